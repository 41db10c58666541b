id: fa_doa_direction_finder
label: Fluid Antenna Direction Finder
category: '[Fluid Antenna DOA]'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: blocks
    label: Blocks per Frame
    dtype: int
    default: '200'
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
-   id: timing
    label: Timing
    dtype: enum
    default: count
    options: [count, time, message, blind, tags]
    option_labels: [Sample count, Device time, Messages, Blind, Already tagged]
-   id: rate_hz
    label: Input Rate (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if timing != 'tags' else 'all' }
-   id: start_time_s
    label: First Block (device s)
    dtype: real
    default: '0'
    hide: ${ 'part' if timing == 'time' else 'all' }
-   id: offset_s
    label: Offset (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if timing == 'time' else 'all' }
-   id: latency_s
    label: Latency (s)
    dtype: real
    default: '0.05'
    hide: ${ 'none' if timing == 'message' else 'all' }
-   id: pilot_period
    label: Pilot Period
    dtype: raw
    default: 'None'
    hide: ${ 'none' if pilot_period else 'part' }
-   id: hop
    label: Hop (blocks)
    category: Advanced
    dtype: raw
    default: 'None'
    hide: part
-   id: known_offset
    label: Known Offset (cycles/sample)
    category: Advanced
    dtype: raw
    default: 'None'
    hide: part
-   id: pilot
    label: Pilot
    category: Advanced
    dtype: raw
    default: 'None'
    hide: part
-   id: remove_dc
    label: Remove DC
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: squelch_db
    label: Squelch (dB)
    category: Advanced
    dtype: raw
    default: 'None'
    hide: part
-   id: full_scale
    label: Full Scale
    category: Advanced
    dtype: raw
    default: 'None'
    hide: part
-   id: channel_order
    label: Channel Order
    category: Advanced
    dtype: raw
    default: '()'
    hide: part
-   id: live
    label: Drop Frames if Slow
    category: Advanced
    dtype: raw
    default: 'None'
    options: ['None', 'True', 'False']
    option_labels: [With a live source, 'Yes', 'No']
    hide: part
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
-   id: calibration
    label: Load From
    category: Calibration
    dtype: file_open
    default: ''
    hide: part
-   id: save_calibration_to
    label: Save To
    category: Calibration
    dtype: file_save
    default: ''
    hide: part
-   id: calibration_frames
    label: Frames to Measure
    category: Calibration
    dtype: int
    default: '4'
    hide: part
-   id: calibration_elevation_deg
    label: Source Elevation (deg)
    category: Calibration
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas }
-   domain: message
    id: calibrate
    optional: true
-   domain: message
    id: position
    optional: true
    hide: ${ timing != 'message' }

outputs:
-   domain: message
    id: doa
    optional: true
-   domain: message
    id: settings
    optional: true
-   domain: message
    id: dwell_done
    optional: true
    hide: ${ timing != 'message' }
-   domain: message
    id: lock
    optional: true
    hide: ${ timing != 'blind' }

asserts:
- ${ sources in (None, 'auto') or 1 <= sources <= setup.geometry.max_paths }
- ${ 0 <= dynamic_range_db <= 120 }
- ${ elevation_deg is None or -89 <= elevation_deg <= 89 }
- ${ rate_hz is None or rate_hz > 0 }
- ${ start_time_s >= 0 }
- ${ -60 <= offset_s <= 60 }
- ${ 0 <= latency_s <= 60 }
- ${ blocks >= 1 }
- ${ blocks * setup.schedule.block_length(setup.geometry) <= 2**32 }
- ${ hop is None or 1 <= hop <= blocks }
- ${ pilot_period is None or 1 <= pilot_period <= 65536 }
- ${ not pilot_period or setup.schedule.dwell % pilot_period == 0 }
- ${ known_offset is None or -0.5 <= known_offset <= 0.5 }
- ${ pilot is None or setup.geometry.mode == 'ars' }
- ${ full_scale is None or full_scale > 0 }
- ${ not channel_order or sorted(channel_order) == list(range(setup.geometry.antennas)) }
- ${ 1 <= calibration_frames <= 1000 }
- ${ calibration_elevation_deg is None or -90 <= calibration_elevation_deg <= 90 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.direction_finder(
            ${setup}.geometry,
            ${setup}.schedule,
            ${blocks},
            sources=${sources},
            refine=${refine},
            channel='${channel}',
            counter='${counter}',
            subspace='${subspace}',
            dynamic_range_db=${dynamic_range_db},
            elevation_deg=${elevation_deg},
            timing='${timing}',
            rate_hz=${rate_hz},
            start_time_s=${start_time_s},
            offset_s=${offset_s},
            latency_s=${latency_s},
            pilot_period=${pilot_period},
            hop=${hop},
            known_offset=${known_offset},
            pilot=${pilot},
            remove_dc=${remove_dc},
            squelch_db=${squelch_db},
            full_scale=${full_scale},
            channel_order=${channel_order},
            live=${live},
            calibration=${calibration},
            save_calibration_to=${save_calibration_to},
            calibration_frames=${calibration_frames},
            calibration_elevation_deg=${calibration_elevation_deg},
        )
    callbacks:
    - set_sources(${sources})
    - set_offset_s(${offset_s})

documentation: >-
    The whole chain: tagger, assembler, calibrator, and TMRLS-MUSIC (ARS) or TMR-MUSIC (NARS).


    Each doa message is a dictionary with status, angles_deg, std_deg, powers_db, snr_db, fit, flags and
    the spectrum. A failed estimate has a status and no angle.


    An array that is more than a line gives the azimuth all round, and elevations_deg. Where the
    elevation is known, such as 0 for sources on the ground, Held Elevation saves estimating it.


    Paths can change while it runs. Counting ignores paths more than Dynamic Range below the strongest.


    Timing: choose Already tagged behind a GPIO Mover, a Movement Tagger or a Recording Source. Sample
    count: sample 0 starts the first state. Device time: blocks start at First Block on the clock of the
    rx_time tags, and Offset delays the tags. Messages: a controller sends "moving" and ("arrived" .
    state) to position, and may move again at dwell_done; Latency allows for samples in flight.


    Set Input Rate behind a decimator, where the rx_rate tag is wrong.


    In ARS with a real transmitter, set Pilot Period (1 for a tone), or a carrier offset reads as a
    direction. Known Offset replaces the tracking. Pilot is one period, or one row a user, for matched
    filtering.


    A Hop below Blocks per Frame slides the window. Squelch leaves out blocks below that power (0 dB is
    power 1). Channel Order lists the input that carries each antenna. Full Scale is the receiver's
    limit for I and Q.


    A message on calibrate measures the next frames, which give no result. Send "splitter" with every
    channel fed from one power splitter, or the angle in degrees of a lone source. A QT GUI Msg Push
    Button can send either. The source lies at Source Elevation, unless the message is a vector of
    azimuth and elevation. Load From also takes the files of fa_doa_calibrate.py, with mutual coupling.

file_format: 1
