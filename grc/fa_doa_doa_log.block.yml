id: fa_doa_doa_log
label: DOA Log
category: '[Fluid Antenna DOA]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: doa.jsonl
-   id: format
    label: Format
    dtype: enum
    default: auto
    options: [auto, jsonl, csv]
    option_labels: [By the name, JSON Lines, CSV]
    hide: part
-   id: spectrum
    label: Include Spectrum
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   domain: message
    id: doa

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.doa_log(
            ${path},
            '${format}',
            ${spectrum},
        )

documentation: >-
    This block appends each direction-of-arrival (DOA) result to a file, with the time of day.


    Fields:

    File is the log to write. An earlier log of that name is continued. A name without a folder lies in the
    folder in which the flowgraph runs.


    Format is JSON Lines, with one line per frame, or CSV, with one row per path. "By the name" takes CSV if
    the File ends in .csv.


    Advanced tab:

    Include Spectrum adds the MUSIC spectrum to each result. Only JSON Lines can hold it.

file_format: 1
