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
- ${ 1 <= frames <= 1000 }
- ${ -90 <= elevation_deg <= 90 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.calibrator(
            ${setup}.geometry,
            ${calibration},
            save_to=${save_to},
            frames=${frames},
            elevation_deg=${elevation_deg},
        )

documentation: >-
    Removes the receiver's gain and phase errors from frames. It goes between the assembler and a sink.


    A message on calibrate measures the next frames, which give no result. Send "splitter" with every
    channel fed from one power splitter, or the angle in degrees of a lone source. A QT GUI Msg Push
    Button can send either. The source lies at Source Elevation, unless the message is a vector of
    azimuth and elevation. Load From also takes the files of fa_doa_calibrate.py, with mutual coupling.

file_format: 1
