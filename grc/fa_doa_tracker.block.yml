id: fa_doa_tracker
label: DOA Tracker
category: '[Fluid Antenna DOA]/Bearings'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: coast_frames
    label: Coast (frames)
    dtype: int
    default: '30'
    hide: part
-   id: coast_s
    label: Coast (s)
    dtype: real
    default: '10'
    hide: part

inputs:
-   domain: message
    id: doa

outputs:
-   domain: message
    id: doa
    optional: true

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: fa_doa.tracker(${setup}.geometry, ${coast_frames}, ${coast_s})

documentation: >-
    This block follows each source from frame to frame, gives it a number, and smooths its direction. It
    passes the results on with these tracks added. Frames with a flag do not steer it. On a vehicle, put it
    behind the DOA Compass, so that it knows of the turns.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    Coast (frames) is the number of frames for which a track goes on after its signal has gone.


    Coast (s) is the same limit in seconds. A track is dropped once both limits have passed.

file_format: 1
