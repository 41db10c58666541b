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
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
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
    This block plays a file of Bluetooth direction-finding packets as frames. Wire it to a TMRLS-MUSIC Sink,
    or to a Calibrator in front of one.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here. Its Mode must be ARS (aligned received signals), with one
    antenna and a Frequency such as 2.44e9. Its states are the switching cycle from sample 8 of each packet,
    and its Dwell and Settle are not used.


    File holds the packets, as Silicon Labs' JSON lines or TI's CSV. It is read when the flowgraph starts, and
    the console says if that fails.


    Packets per Frame is the number of packets that go into each estimate.


    Packets per Second paces the file, so that a display can be watched. None plays it at full speed.


    Advanced tab:

    Hop (packets) is the number of new packets between two estimates. A value below Packets per Frame makes
    the frames overlap. None means a whole frame.


    Slot Length is that of the switching and sampling slots, which is 1 or 2 microseconds. Choose it if the
    file does not tell.

file_format: 1
