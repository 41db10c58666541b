id: fa_doa_doa_display
label: QT GUI DOA Display
category: '[Fluid Antenna DOA]'
flags: [need_qt_gui, python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: history
    label: History (frames)
    dtype: int
    default: '200'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    default: ''
    hide: part

inputs:
-   domain: message
    id: doa
-   domain: message
    id: position
    optional: true

asserts:
- ${ 2 <= history <= 100000 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.doa_display(${setup}.geometry, ${history})
        ${ gui_hint() % 'self.{}.widget'.format(id) }

documentation: >-
    Shows the strongest direction in large type, every direction on a dial, the spectrum and the history.
    A coloured banner gives the status and the flags with their remedies, or the reason why no frame comes.
    Behind a compass it shows bearings on a compass rose, and behind a tracker each track has its colour.


    Connect position to a stage mover to mark the state that the antenna is in.

file_format: 1
