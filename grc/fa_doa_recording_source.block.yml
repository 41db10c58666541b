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
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.recording_source(
            ${setup}.geometry,
            ${setup}.schedule,
            ${recording},
            start=${start},
            datatype=${datatype} or None,
        )

documentation: >-
    This block plays a capture, and marks in the streams where each dwell begins. Set the Timing of the
    direction finder behind it to Already tagged.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    File is the capture: SigMF, File Meta Sink, raw, WAV, NumPy, MATLAB or KrakenSDR. It is opened when the
    flowgraph starts, and the console says if that fails.


    Start (samples) is a sample at which the antennas begin a pass over their positions. The files of a Fluid
    Antenna Recorder need none. If you do not know it, type 'auto' with the quotes, and set the direction
    finder's Timing to Blind.


    Advanced tab:

    Raw Data Type is the sample format of a raw file, such as sc16, cs8 or cu8. If it is empty, the file's
    extension decides, or else it is cf32_le, as a File Sink writes.

file_format: 1
