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
    label: Step
    dtype: real
    default: '0.5'
    hide: ${ 'none' if shape == 'line' else 'all' }
-   id: radius
    label: Radius
    dtype: real
    default: '0.4'
    hide: ${ 'none' if shape == 'circle' else 'all' }
-   id: unit
    label: Unit
    dtype: enum
    default: wavelengths
    options: [wavelengths, metres]
    option_labels: [Wavelengths, Metres]
    hide: ${ 'all' if shape == 'file' else 'part' }
-   id: blank
    label: Blank Port
    dtype: bool
    default: 'False'
    hide: ${ 'all' if shape == 'file' else 'none' if blank else 'part' }
-   id: frequency_hz
    label: Frequency (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'none' if frequency_hz or shape == 'file' else 'part' }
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

value: ${ fa_doa.preview_setup(mode, antennas, moves, spacing, unit, frequency_hz, dwell, settle, state_order, shape, radius, array_file, blank) }

asserts:
- ${ antennas >= 1 }
- ${ shape == 'file' or mode != 'nars' or antennas >= 2 }
- ${ shape == 'file' or mode != 'doppler' or antennas == 1 }
- ${ moves >= 0 }
- ${ shape == 'file' or mode != 'ars' or 2 <= antennas * (moves + 1) <= 2048 }
- ${ shape == 'file' or mode != 'nars' or (antennas - 1) * (moves + 1) + 1 <= 2048 }
- ${ shape != 'line' or unit != 'wavelengths' or 0.001 <= spacing <= 100 }
- ${ shape != 'circle' or radius > 0 }
- ${ shape != 'file' or frequency_hz is not None }
- ${ unit != 'metres' or frequency_hz is not None }
- ${ shape != 'line' or unit != 'metres' or not frequency_hz or 0.001 <= spacing * frequency_hz / 299792458 <= 100 }
- ${ frequency_hz is None or frequency_hz > 0 }
- ${ 1 <= dwell <= 2**32 }
- ${ 0 <= settle < dwell }
- ${ shape == 'file' or not state_order or set(state_order) == set(range(moves + 1 + bool(blank))) }
- ${ isinstance(fa_doa.preview_setup(mode, antennas, moves, spacing, unit, frequency_hz, dwell, settle, state_order, shape, radius, array_file, blank), fa_doa.Setup) }

templates:
    imports: from gnuradio import fa_doa
    var_make: |-
        self.${id} = ${id} = fa_doa.Setup(
        % if shape() == 'file':
            fa_doa.load_array(${array_file}, '${mode}', ${frequency_hz}),
        % elif shape() == 'circle':
            fa_doa.Geometry.circle(
                '${mode}',
                ${antennas},
                ${moves},
                ${ 'radius_m' if unit() == 'metres' else 'radius' }=${radius},
                frequency_hz=${frequency_hz},
            )${ '.with_blank()' if blank() else '' },
        % else:
            fa_doa.Geometry.${mode}(
                ${antennas},
                ${moves},
                ${ 'spacing_m' if unit() == 'metres' else 'spacing' }=${spacing},
                frequency_hz=${frequency_hz},
            )${ '.with_blank()' if blank() else '' },
        % endif
            fa_doa.Schedule(${dwell}, ${settle}, ${state_order}),
        )

documentation: >-
    The array and its schedule. Give this block's ID to the other blocks as their Setup.


    ARS: every antenna moves, and the signal must repeat in each dwell. It finds up to antennas x (moves
    + 1) - 1 paths.


    NARS: antenna 0 stays, and the signal can be anything. It finds up to (antennas - 1) x (moves + 1)
    paths.


    Doppler: one channel behind a switch, and any narrowband signal. Set Antennas to 1.


    Blank Port adds a last state in which the switch selects a terminated port. Blind timing finds the
    first dwell by it.


    A line gives one angle. A circle gives the azimuth all round, and the elevation: its first position
    lies at azimuth 0, the others follow counter-clockwise, and in NARS antenna 0 stands at the centre.


    An array file gives any shape, and needs the Frequency. It is CSV with the columns state, antenna,
    x_m, y_m, z_m and polarisation. If it cannot be read, the console says why.


    Step is the distance of one move. Above half a wavelength, the search keeps to the unambiguous
    sector. A step in metres, a stage and a calibration file's frequency check need the signal's
    Frequency.


    Dwell is the samples in each state, of which the first Settle are dropped. State Order lists the
    states of a block in time order; empty means 0, 1, 2... A state may come more than once.

file_format: 1
