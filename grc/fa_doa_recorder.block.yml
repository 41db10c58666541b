id: fa_doa_recorder
label: Fluid Antenna Recorder
category: '[Fluid Antenna DOA]/Files'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: path
    label: File
    dtype: file_save
    default: ''
-   id: rate_hz
    label: Input Rate (Hz)
    dtype: raw
    default: 'None'
    hide: part
-   id: description
    label: Description
    dtype: string
    default: ''
    hide: part
-   id: overwrite
    label: Overwrite
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: pass_through
    label: Pass Through
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas }
-   domain: message
    id: settings
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas }
    hide: ${ not pass_through }

asserts:
- ${ len(path) > 0 }
- ${ rate_hz is None or rate_hz > 0 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.recorder(
            ${setup}.geometry,
            ${setup}.schedule,
            ${path},
            rate_hz=${rate_hz},
            description=${description},
            overwrite=${overwrite},
            pass_through=${pass_through},
        )

documentation: >-
    Writes tagged streams as SigMF, with the geometry, the schedule, the position changes and the gaps.
    Put it behind a tagger or a mover. Connect settings to the direction finder's, and "fa_doa_replay.py
    FILE" gives the same angles with no flags.


    Beside the direction finder, it can lose the last samples when the flowgraph stops. With Pass Through,
    put it before the direction finder, and the recording holds every frame that was shown.


    It refuses an existing file unless Overwrite is set. If the disk fills, the recording ends and the
    flowgraph goes on.

file_format: 1
