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
- ${ len(path) > 0 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.doa_log(
            ${path},
            '${format}',
            ${spectrum},
        )

documentation: >-
    Appends each result to a file, with the time of day: JSON Lines, or CSV with one row a path. Only
    JSON Lines can hold the spectrum.

file_format: 1
