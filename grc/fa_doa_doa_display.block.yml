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
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.doa_display(${setup}.geometry, ${history})
        ${ gui_hint() % 'self.{}.widget'.format(id) }

documentation: >-
    This block shows the direction of arrival (DOA) of the strongest path in large type, with an error bar of
    two standard deviations. Beside it are a dial with every direction as seen from above, the MUSIC spectrum,
    and the history.


    The banner is green for a sound frame, amber for one that has a flag or is ambiguous, red for a fault, and
    grey for no signal. It gives the remedy, or the reason why no frame comes. Behind a DOA Compass the dial
    becomes a compass rose, and behind a DOA Tracker each track has its own colour.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    History (frames) is the number of past results that the lower plot shows, from 2 to 100000.


    GUI Hint places the display in the window, as row, column, row span and column span. If it is empty, the
    widgets are stacked.


    Ports:

    Port doa takes the results of a direction finder. Port position may be wired to a GRBL Stage Mover, to
    mark where the antenna is.

file_format: 1
