id: fa_doa_packet_source
label: Bluetooth Packet Source
category: '[Fluid Antenna DOA]/Files'
flags: [python, throttle]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: packets
    label: File
    dtype: file_open
    default: ''
-   id: blocks
    label: Packets per Frame
    dtype: int
    default: '100'
-   id: rate_hz
    label: Packets per Second
    dtype: raw
    default: 'None'
    hide: part
-   id: hop
    label: Hop (packets)
    category: Advanced
    dtype: raw
    default: 'None'
    hide: part
-   id: slot_us
    label: Slot Length
    category: Advanced
    dtype: enum
    default: 'None'
    options: ['None', '1', '2']
    option_labels: [As the packets tell, 1 us, 2 us]
    hide: part

outputs:
-   domain: message
    id: frames

asserts:
- ${ len(packets) > 0 }
- ${ setup.geometry.mode == 'ars' and setup.geometry.antennas == 1 }
- ${ setup.geometry.frequency_hz is not None }
- ${ blocks >= 1 }
- ${ hop is None or 1 <= hop <= blocks }
- ${ rate_hz is None or rate_hz > 0 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.packet_source(
            ${setup}.geometry,
            ${packets},
            ${blocks},
            hop=${hop},
            slot_us=${slot_us},
            state_order=${setup}.schedule.state_order,
            rate_hz=${rate_hz},
        )

documentation: >-
    Plays Bluetooth direction-finding packets, from Silicon Labs' JSON lines or TI's CSV. Connect frames
    to a TMRLS-MUSIC Sink, or to a Calibrator in front of one.


    The Setup must be ARS with one antenna and a Frequency, such as 2.44e9. Its states are the switching
    cycle from sample 8 of each packet. Its Dwell and Settle are not used.


    Packets per Second paces the file for a display; None runs at full speed. A Hop below Packets per
    Frame slides the window.

file_format: 1
