id: fa_doa_setup
label: Fluid Antenna Setup
category: '[Fluid Antenna DOA]'
flags: [show_id, not_dsp, python]

parameters:
-   id: mode
    label: Mode
    dtype: enum
    default: ars
    options: [ars, nars]
    option_labels: [ARS (pilot), NARS (any signal)]
-   id: antennas
    label: Antennas
    dtype: int
    default: '2'
-   id: moves
    label: Moves
    dtype: int
    default: '3'
-   id: spacing
    label: Step
    dtype: real
    default: '0.5'
-   id: unit
    label: Step Unit
    dtype: enum
    default: wavelengths
    options: [wavelengths, metres]
    option_labels: [Wavelengths, Metres]
    hide: part
-   id: frequency_hz
    label: Frequency (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'none' if frequency_hz else 'part' }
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

value: ${ fa_doa.preview_setup(mode, antennas, moves, spacing, unit, frequency_hz, dwell, settle, state_order) }

asserts:
- ${ antennas >= 1 }
- ${ mode == 'ars' or antennas >= 2 }
- ${ moves >= 0 }
- ${ mode != 'ars' or 2 <= antennas * (moves + 1) <= 2048 }
- ${ mode != 'nars' or (antennas - 1) * (moves + 1) + 1 <= 2048 }
- ${ unit != 'wavelengths' or 0.001 <= spacing <= 100 }
- ${ unit != 'metres' or frequency_hz is not None }
- ${ unit != 'metres' or not frequency_hz or 0.001 <= spacing * frequency_hz / 299792458 <= 100 }
- ${ frequency_hz is None or frequency_hz > 0 }
- ${ 1 <= dwell <= 2**32 }
- ${ 0 <= settle < dwell }
- ${ not state_order or sorted(state_order) == list(range(moves + 1)) }

templates:
    imports: from gnuradio import fa_doa
    var_make: |-
        self.${id} = ${id} = fa_doa.Setup(
            fa_doa.Geometry.${mode}(
                ${antennas},
                ${moves},
                ${ 'spacing_m' if unit() == 'metres' else 'spacing' }=${spacing},
                frequency_hz=${frequency_hz},
            ),
            fa_doa.Schedule(${dwell}, ${settle}, ${state_order}),
        )

documentation: >-
    The array and its schedule. Give this block's ID to the other blocks as their Setup.


    ARS: every antenna moves, and the signal must repeat in each dwell. It finds up to antennas x (moves
    + 1) - 1 paths.


    NARS: antenna 0 stays, and the signal can be anything. It finds up to (antennas - 1) x (moves + 1)
    paths.


    Step is the distance of one move. Above half a wavelength, the search keeps to the unambiguous
    sector. A step in metres, a stage and a calibration file's frequency check need the signal's
    Frequency.


    Dwell is the samples in each state, of which the first Settle are dropped. State Order lists the
    states of a block in time order; empty means 0, 1, 2...

file_format: 1
