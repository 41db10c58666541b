id: fa_doa_gpio_mover
label: USRP GPIO Mover
category: '[Fluid Antenna DOA]/Movers'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: usrp
    label: USRP Source ID
    dtype: name
    default: uhd_usrp_source_0
-   id: rate_hz
    label: Input Rate (Hz)
    dtype: real
    default: samp_rate
-   id: device
    label: Device
    dtype: enum
    default: b210
    options: [b210, b200mini, n210, x310, n310, e320, e310, x410, x440]
    option_labels: [B200 or B210, B200mini or B205mini, N200 or N210, X300 or X310, N3xx, E320, E31x, X410, X440]
-   id: table
    label: Table
    dtype: raw
    default: '''binary'''
    options: ['''binary''', '''one-hot''']
    option_labels: [Binary, One-hot]
-   id: pins
    label: Pins
    dtype: raw
    default: '()'
    hide: part
-   id: offset_s
    label: Offset (s)
    dtype: real
    default: '0'
-   id: bank
    label: Bank
    category: Advanced
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.gpio_mover(
            ${setup}.geometry,
            ${setup}.schedule,
            lambda: self.${usrp},
            ${rate_hz},
            device='${device}',
            table=(${table}),
            pins=(${pins}),
            bank=${bank},
            offset_s=${offset_s},
        )
    callbacks:
    - set_offset_s(${offset_s})

documentation: >-
    This block drives an antenna switch from a USRP's GPIO pins by timed commands, and marks in the streams
    where each dwell begins. Put it before a direction finder whose Timing is Already tagged. A block of
    dwells in which a command may have run late is dropped. No physical radio has run this block yet.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    USRP Source ID is the ID of the UHD: USRP Source block whose radio has the switch on its pins.


    Input Rate (Hz) is the sample rate at this block, after any decimation. The block stops if the radio does
    not give it exactly.


    Device is the radio's family. A dwell must last at least 4 ms on a B2xx, 0.54 ms on an N2xx, and 0.25 ms
    on the others. On an X410 or X440, run fa_doa_rx.py --check once after each boot, which connects the pins
    to the radio.


    Table gives the code that selects each state. Binary puts the state's number on the pins, and One-hot
    raises one pin per state. You can also type a list with one code per state, such as [1, 2, 3, 0]. States
    that repeat a position may share a code.


    Pins lists the GPIO pins that carry the code, lowest bit first, such as (4, 5). An empty list, (), means
    pins 0, 1 and so on.


    Offset (s) is the delay of the samples behind the pins, in seconds, which fa_doa_rx.py --check measures.
    It can change while the flowgraph runs.


    Advanced tab:

    Bank is UHD's name of the GPIO connector, such as FP0. If it is empty, the usual one of the Device is
    taken.

file_format: 1
