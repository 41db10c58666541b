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
- ${ coast_frames >= 0 }
- ${ coast_s >= 0 }

templates:
    imports: from gnuradio import fa_doa
    make: fa_doa.tracker(${setup}.geometry, ${coast_frames}, ${coast_s})

documentation: >-
    Gives each source an identity from frame to frame, smooths its direction by the error bars, and passes
    the results on with the tracks added. Flagged frames do not steer it.


    A track that has had no path for both Coast limits is dropped. On a vehicle, put the tracker behind the
    compass, so that it knows of the turns.

file_format: 1
