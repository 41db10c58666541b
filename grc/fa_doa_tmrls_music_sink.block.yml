id: fa_doa_tmrls_music_sink
label: TMRLS-MUSIC Sink (ARS)
category: '[Fluid Antenna DOA]/Parts'
flags: [python]

parameters:
-   id: sources
    label: Paths
    dtype: raw
    default: 'None'
    options: ['None', '1', '2', '3']
    option_labels: [Count them, '1', '2', '3']
-   id: refine
    label: Refinement
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Maximum likelihood, None (MUSIC alone)]
    hide: part
-   id: channel
    label: Channel
    dtype: enum
    default: auto
    options: [auto, fading, static]
    option_labels: [Auto, Fading, Static]
    hide: part
-   id: elevation_deg
    label: Held Elevation (deg)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if elevation_deg is None else 'none' }
-   id: counter
    label: Counter
    category: Advanced
    dtype: enum
    default: likelihood
    options: [likelihood, mdl, ls-mdl]
    option_labels: [Likelihood, Eigenvalue MDL, Linear-shrinkage MDL]
    hide: part
-   id: subspace
    label: Subspace
    category: Advanced
    dtype: enum
    default: auto
    options: [auto, nystrom, full]
    option_labels: [The faster, Nystrom, Full eigendecomposition]
    hide: part
-   id: dynamic_range_db
    label: Dynamic Range (dB)
    category: Advanced
    dtype: real
    default: '35'
    hide: part

inputs:
-   domain: message
    id: frames

outputs:
-   domain: message
    id: doa
    optional: true
-   domain: message
    id: settings
    optional: true

asserts:
- ${ sources in (None, 'auto') or 1 <= sources <= 2047 }
- ${ 0 <= dynamic_range_db <= 120 }
- ${ elevation_deg is None or -89 <= elevation_deg <= 89 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.tmrls_music_sink(
            sources=${sources},
            refine=${refine},
            channel='${channel}',
            counter='${counter}',
            subspace='${subspace}',
            dynamic_range_db=${dynamic_range_db},
            elevation_deg=${elevation_deg},
        )
    callbacks:
    - set_sources(${sources})

documentation: >-
    Estimates directions from the ARS frames of a Snapshot Assembler.


    Each doa message is a dictionary with status, angles_deg, std_deg, powers_db, snr_db, fit, flags and
    the spectrum. A failed estimate has a status and no angle.


    An array that is more than a line gives the azimuth all round, and elevations_deg. Where the
    elevation is known, such as 0 for sources on the ground, Held Elevation saves estimating it.


    Paths can change while it runs. Counting ignores paths more than Dynamic Range below the strongest.

file_format: 1
