id: fa_doa_recording_source
label: Fluid Antenna Recording Source
category: '[Fluid Antenna DOA]/Files'
flags: [python, throttle]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: recording
    label: File
    dtype: file_open
    default: ''
-   id: start
    label: Start (samples)
    dtype: raw
    default: '0'
    hide: part
-   id: datatype
    label: Raw Data Type
    category: Advanced
    dtype: string
    default: ''
    hide: part

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas }

asserts:
- ${ len(recording) > 0 }
- ${ start == 'auto' or start >= 0 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.recording_source(
            ${setup}.geometry,
            ${setup}.schedule,
            ${recording},
            start=${start},
            datatype=${datatype} or None,
        )

documentation: >-
    Plays a capture (SigMF, File Meta Sink, raw, WAV, NumPy, MATLAB or KrakenSDR), with fa_position
    tags: set the direction finder's Timing to Already tagged. The recorder's files carry their
    positions. In any other, Start is the sample at which a block begins. If you do not know it,
    write 'auto', and set Timing to Blind.


    Raw Data Type is a name such as sc16, cs8 or cu8. Empty goes by the extension, or else means
    cf32_le, as a File Sink writes.

file_format: 1
