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
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }
-   domain: message
    id: settings
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }
    hide: ${ not pass_through }

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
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
    This block writes the streams to a SigMF recording, together with the array and the start of each dwell.
    Put it behind a Movement Tagger or a USRP GPIO Mover. If the disk fills, the recording ends and the
    flowgraph goes on.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    File is the recording's name, to which .sigmf-data and .sigmf-meta are added.


    Input Rate (Hz) is the sample rate to note in the recording. With None, it comes from the stream's tags.


    Description is any text that you want stored with the recording.


    Overwrite allows an earlier recording of the same name to be replaced. Without it, the flowgraph refuses
    to start.


    Pass Through gives the block outputs. Put it before the direction finder, and the recording holds every
    frame that was shown. Beside the direction finder, it can lose the last samples when the flowgraph stops.


    Ports:

    Wire port settings to that of the direction finder, and "fa_doa_replay.py FILE" gives the same angles with
    no further options.

file_format: 1
