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
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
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
    This block estimates directions in ARS (aligned received signals), in which the signal repeats at every
    antenna position, and in the Doppler mode. TMRLS-MUSIC is multiple signal classification (MUSIC) after
    Toeplitz matrix reconstruction (TMR) and linear shrinkage (LS), which steady a covariance that has few
    samples behind it. It takes the frames of a Snapshot Assembler or a Calibrator. The Fluid Antenna
    Direction Finder has this block built in.


    Fields:

    Paths is the number of directions to find. Each transmitter and each strong echo is one path. "Count them"
    finds the number anew in each frame, and you can also type any number that the array can locate. It can
    change while the flowgraph runs.


    Refinement chooses how the angles are found. Maximum likelihood is the more accurate, learns the array's
    own errors, and recognises wrong wiring. "None" stops at the peaks of the MUSIC spectrum, as the published
    method does.


    Channel says how the paths change over a frame. Fading paths vary independently from block to block.
    Static paths keep their phases, as a transmitter and its echoes do in a still room. Auto decides for each
    frame.


    Held Elevation (deg) is the elevation of all sources, if you know it, such as 0 for sources on the ground.
    It runs from -89 to 89. With None, an array that is more than a line estimates the elevation too.


    Advanced tab:

    Counter is the way in which paths are counted. Likelihood can count more paths than there are antennas.
    The two MDL (minimum description length) counters go by the eigenvalues of the covariance, and suit
    comparisons with published results.


    Subspace is the way in which MUSIC separates signal from noise. The Nystrom approximation is the faster
    above 36 positions, and a full eigendecomposition up to there. "The faster" chooses by that rule.


    Dynamic Range (dB) makes the count ignore paths that are more than this far below the strongest. It runs
    from 0 to 120. Lower it if coupling or distortion shows as weak paths.


    Ports:

    Port doa sends a dictionary for each frame, with status, flags, angles_deg, std_deg, powers_db, snr_db and
    more. A frame that fails has a status and no angle. Do not trust the angles of a frame that has a flag.


    Port settings is for a Fluid Antenna Recorder, which stores them with the samples.

file_format: 1
