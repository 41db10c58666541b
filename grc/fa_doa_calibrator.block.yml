id: fa_doa_calibrator
label: Calibrator
category: '[Fluid Antenna DOA]/Parts'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: calibration
    label: Load From
    dtype: file_open
    default: ''
-   id: save_to
    label: Save To
    dtype: file_save
    default: ''
-   id: frames
    label: Frames to Measure
    category: Advanced
    dtype: int
    default: '4'
    hide: part
-   id: elevation_deg
    label: Source Elevation (deg)
    category: Advanced
    dtype: real
    default: '0'
    hide: part

inputs:
-   domain: message
    id: frames
-   domain: message
    id: calibrate
    optional: true

outputs:
-   domain: message
    id: corrected
-   domain: message
    id: settings
    optional: true

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.calibrator(
            ${setup}.geometry,
            ${calibration},
            save_to=${save_to},
            frames=${frames},
            elevation_deg=${elevation_deg},
        )

documentation: >-
    This block measures the gain and phase errors of the receive channels and the antennas, and removes them
    from the frames. It goes between a Snapshot Assembler and a MUSIC Sink. The Fluid Antenna Direction Finder
    has it built in.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    Load From is a calibration file to begin with, which this block or fa_doa_calibrate.py has saved. Leave it
    empty to begin with none.


    Save To is the file to which each new calibration is written. Leave it empty to save none.


    Advanced tab:

    Frames to Measure is the number of frames that go into a calibration, from 1 to 1000. They give no result.


    Source Elevation (deg) is the elevation of the transmitter from which you calibrate.


    Ports:

    A message on port calibrate starts a calibration, and a QT GUI Msg Push Button can send it. Send
    "splitter" while one power splitter feeds every channel. Or send the azimuth of a lone transmitter in
    degrees, or a vector of its azimuth and elevation.


    Port settings is for a Fluid Antenna Recorder, which stores them with the samples.

file_format: 1
