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
    multiplicity: ${ setup.geometry.antennas }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas }

asserts:
- ${ rate_hz > 0 }
- ${ device not in ('b210', 'b200mini') or setup.schedule.dwell >= 0.004 * rate_hz - 1e-6 }
- ${ device != 'n210' or setup.schedule.dwell >= 0.008 / 15 * rate_hz - 1e-6 }
- ${ setup.schedule.dwell >= 0.00025 * rate_hz - 1e-6 }
- ${ table in ('binary', 'one-hot') or len(table) == setup.geometry.states }
- ${ table in ('binary', 'one-hot') or setup.geometry.points is not None or len(set(table)) == len(table) }
- ${ len(set(pins)) == len(pins) }
- ${ -60 <= offset_s <= 60 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.gpio_mover(
            ${setup}.geometry,
            ${setup}.schedule,
            lambda: self.${usrp},
            ${rate_hz},
            device='${device}',
            table=${table},
            pins=${pins},
            bank=${bank},
            offset_s=${offset_s},
        )
    callbacks:
    - set_offset_s(${offset_s})

documentation: >-
    Switches the antenna by timed GPIO commands, and tags the dwells. Use it in place of the Movement
    Tagger. A block whose command may have run late is dropped. No physical radio has run this block
    yet.


    Table is binary, one-hot, or a list with one code per state. Bit i of a code goes to the i-th of
    Pins, by default pin i. States that repeat a position may share a code.


    Input Rate is the rate at this block, after any decimation; the block stops if the radio does not
    give it exactly. Offset is the delay of the samples behind the pins, which fa_doa_rx.py --check
    measures. A dwell must last at least 4 ms on a B2xx, 0.54 ms on an N210, and 0.25 ms on the others.


    On an X410 or X440, run fa_doa_rx.py --check once after each boot: it connects the pins to the radio.

file_format: 1
