id: fa_doa_setup
label: Fluid Antenna Setup
category: '[Fluid Antenna DOA]'
flags: [show_id, not_dsp, python]

parameters:
-   id: mode
    label: Mode
    dtype: enum
    default: ars
    options: [ars, nars, doppler]
    option_labels: [ARS (pilot), NARS (any signal), Doppler (narrowband)]
-   id: shape
    label: Shape
    dtype: enum
    default: line
    options: [line, circle, file]
    option_labels: [Line, Circle, Array file]
-   id: array_file
    label: Array File
    dtype: file_open
    default: ''
    hide: ${ 'none' if shape == 'file' else 'all' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '2'
    hide: ${ 'all' if shape == 'file' else 'none' }
-   id: moves
    label: Moves
    dtype: int
    default: '3'
    hide: ${ 'all' if shape == 'file' else 'none' }
-   id: spacing
    label: ${ 'Step (%s)' % unit }
    dtype: string
    default: '0.5'
    hide: ${ 'none' if shape == 'line' else 'all' }
-   id: radius
    label: ${ 'Radius (%s)' % unit }
    dtype: string
    default: '0.4'
    hide: ${ 'none' if shape == 'circle' else 'all' }
-   id: unit
    label: Unit
    dtype: enum
    default: wavelengths
    options: [wavelengths, metres]
    option_labels: [Wavelengths, Metres]
    hide: ${ 'all' if shape == 'file' else 'part' }
-   id: frequency_hz
    label: Frequency (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'none' if frequency_hz or shape == 'file' or unit == 'metres' else 'part' }
-   id: blank
    label: Blank Port
    dtype: bool
    default: 'False'
    hide: ${ 'all' if shape == 'file' else 'none' if blank else 'part' }
-   id: dwell
    label: Dwell (samples)
    dtype: int
    default: '1024'
-   id: settle
    label: Settle (samples)
    dtype: int
    default: '0'
-   id: state_order
    label: State Order
    category: Advanced
    dtype: raw
    default: '()'
    hide: part

value: >-
    ${ fa_doa.preview_setup(mode, antennas, moves, fa_doa.companion.number(spacing, globals()), unit,
    frequency_hz, dwell, settle, state_order, shape=shape, radius=fa_doa.companion.number(radius, globals()),
    array_file=array_file, blank=blank) }

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    var_make: |-
        self.${id} = ${id} = fa_doa.Setup(
        % if shape() == 'file':
            fa_doa.load_array(${array_file}, '${mode}', ${frequency_hz}),
        % elif shape() == 'circle':
            fa_doa.Geometry.circle(
                '${mode}',
                ${antennas},
                ${moves},
                ${ 'radius_m' if unit() == 'metres' else 'radius' }=${radius()},
                frequency_hz=${frequency_hz},
            )${ '.with_blank()' if blank() else '' },
        % else:
            fa_doa.Geometry.${mode}(
                ${antennas},
                ${moves},
                ${ 'spacing_m' if unit() == 'metres' else 'spacing' }=${spacing()},
                frequency_hz=${frequency_hz},
            )${ '.with_blank()' if blank() else '' },
        % endif
            fa_doa.Schedule(${dwell}, ${settle}, (${state_order})),
        )

documentation: >-
    This block describes the antenna array and the way in which it is switched or moved. The other blocks
    refer to it by its ID, and take their number of streams from it.


    A few antennas step through several positions, and so act as a larger array. One placement of the antennas
    is a state. A dwell is the samples that are taken in one state. A block of dwells is one pass over all the
    states, and a frame is the blocks that give one estimate.


    Fields:

    ID is the name that the other blocks have in their Setup field. Companion does not change those fields
    when you rename this block: they stay red until you enter the new ID, and their blocks keep their wires.


    Mode depends on the signal. ARS (aligned received signals) needs a signal that repeats in every dwell,
    such as a pilot or a carrier. Every antenna moves, and one is enough. NARS (non-aligned received signals)
    takes any signal, and needs antenna 0 to stay fixed as a reference while at least one other moves. Doppler
    takes any narrowband signal, such as FM voice, on one channel behind a switch.


    Shape is the pattern of the positions. A line gives one angle from broadside, positive towards its first
    position, and cannot tell front from back. A circle gives the azimuth all round, and the elevation. Its
    first position lies at azimuth 0, the others follow counter-clockwise, and in NARS antenna 0 stands at the
    centre. An array file gives any other shape.


    Array File is a CSV file with one row for each antenna in each state. Its columns are state, antenna, x_m,
    y_m, z_m and polarisation, of which only state, x_m and y_m are required. It needs the Frequency. A name
    without a folder is looked for beside the flowgraph.


    Antennas is the number of receive channels, each with its own antenna or switch. NARS needs at least 2,
    and Doppler exactly 1.


    Moves is one less than the number of states, so a four-way switch makes 3 moves. ARS has Antennas x (Moves
    + 1) positions, and NARS has (Antennas - 1) x (Moves + 1) + 1. The array can locate one path fewer than it
    has positions, of which there may be 2048.


    Step is the distance between neighbouring positions of a line, in the chosen Unit. Half a wavelength is
    usual. With a larger step, a source far to the side appears in a wrong direction. Step and Radius take
    a variable or an expression, like any number. The block shows them as typed, and not their value.


    Radius is that of the circle, in the chosen Unit. Keep neighbouring positions less than half a wavelength
    apart.


    Unit is that of Step and Radius. Metres need the Frequency.


    Frequency (Hz) is that of the signal, such as 2.44e9. It is needed for lengths in metres, for a stage, and
    to check that a calibration file fits. Otherwise it may be None. It does not tune the radio.


    Blank Port adds a last state in which the switch selects a 50 ohm load. Blind timing recognises the first
    dwell by it.


    Dwell (samples) is the number of samples in each state, counted at the input of the direction finder,
    after any decimation.


    Settle (samples) is the number of samples at the start of each dwell that are thrown away while the switch
    and the filters settle. It must be less than the Dwell.


    Advanced tab:

    State Order lists the states in the order in which the switch takes them, such as (0, 2, 1, 3). An empty
    list, (), means 0, 1, 2 and so on. A state may come more than once.

file_format: 1
