id: fa_doa_movement_tagger
label: Movement Tagger
category: '[Fluid Antenna DOA]/Parts'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: timing
    label: Timing
    dtype: enum
    default: count
    options: [count, time, message, blind]
    option_labels: [Sample count, Device time, Messages, Blind]
-   id: rate_hz
    label: Input Rate (Hz)
    dtype: raw
    default: 'None'
    hide: part
-   id: start_time_s
    label: First Block (device s)
    dtype: real
    default: '0'
    hide: ${ 'part' if timing == 'time' else 'all' }
-   id: offset_s
    label: Offset (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if timing == 'time' else 'all' }
-   id: latency_s
    label: Latency (s)
    dtype: real
    default: '0.05'
    hide: ${ 'none' if timing == 'message' else 'all' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }
-   domain: message
    id: position
    optional: true
    hide: ${ timing != 'message' }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }
-   domain: message
    id: dwell_done
    optional: true
    hide: ${ timing != 'message' }
-   domain: message
    id: lock
    optional: true
    hide: ${ timing != 'blind' }

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.movement_tagger(
            ${setup}.geometry,
            ${setup}.schedule,
            timing='${timing}',
            rate_hz=${rate_hz},
            start_time_s=${start_time_s},
            offset_s=${offset_s},
            latency_s=${latency_s},
        )
    callbacks:
    - set_offset_s(${offset_s})

documentation: >-
    This block passes the streams on, and puts an fa_position tag on output 0 where each dwell begins. A dwell
    is the samples that are taken at one placement of the antennas. After an overflow it finds its place again
    from the rx_time tag. It does not drive the switch. The Fluid Antenna Direction Finder has it built in.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    Timing is how the start of each dwell is known. With Sample count, the first sample begins the first
    dwell, as in the simulator. With Device time, the switch runs on the radio's clock, which the rx_time tags
    give. With Messages, a controller such as the GRBL Stage Mover reports each move. With Blind, the switch
    runs by itself and its dwells are found in the samples, which needs a Blank Port in the Setup, or a line
    of antennas.


    Input Rate (Hz) is the sample rate at this block. None takes it from the stream's rx_rate tag, which is
    wrong behind a decimator, so enter it there. On Device time, the block stops if the radio has rounded the
    rate.


    First Block (device s) is a time on the radio's clock, in seconds, at which a block of dwells begins. It
    is shown for Device time.


    Offset (s) is the delay of the samples behind the switch, in seconds, from -60 to 60. Filters cause most
    of it. It is shown for Device time, and can change while the flowgraph runs.


    Latency (s) is how long to wait after the controller reports an arrival, in seconds. It must exceed the
    time that samples take from the antenna to this block. It is shown for Messages.


    Ports:

    With Messages, the controller sends "moving" and the pair ("arrived" . state) to port position, and may
    move again when port dwell_done says so. With Blind, port lock says whether the switching has been found,
    and the dwell that is measured.

file_format: 1
