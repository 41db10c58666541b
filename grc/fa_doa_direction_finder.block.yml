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
    default: '25'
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
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }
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
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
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
            pilot=(${pilot}),
            remove_dc=${remove_dc},
            squelch_db=${squelch_db},
            full_scale=${full_scale},
            channel_order=(${channel_order}),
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
    This block finds the directions from which signals arrive. Wire one stream to it for each antenna of the
    Setup, and wire port doa to a QT GUI DOA Display or a DOA Log. DOA stands for direction of arrival.


    A dwell is the samples that are taken at one placement of the antennas. A block of dwells is one pass over
    all the placements, and a frame is the blocks that give one estimate.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    Blocks per Frame is the number of passes over the antenna positions that go into each estimate. More of
    them give smaller errors and find weaker paths, but results come less often. A frame lasts this number
    times the dwells of a block times the Dwell, in samples.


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


    Timing is how the start of each dwell is known. With Sample count, the first sample begins the first
    dwell, as in the simulator. With Device time, the switch runs on the radio's clock, which the rx_time tags
    give. With Messages, a controller such as the GRBL Stage Mover reports each move. With Blind, the switch
    runs by itself and its dwells are found in the samples, which needs a Blank Port in the Setup, or a line
    of antennas. Choose Already tagged behind a USRP GPIO Mover, a Movement Tagger or a Recording Source.


    Input Rate (Hz) is the sample rate at this block. None takes it from the stream's rx_rate tag, which is
    wrong behind a decimator, so enter it there. On Device time, the block stops if the radio has rounded the
    rate.


    First Block (device s) is a time on the radio's clock, in seconds, at which a block of dwells begins. It
    is shown for Device time.


    Offset (s) is the delay of the samples behind the switch, in seconds, from -60 to 60. Filters cause most
    of it. It is shown for Device time, and can change while the flowgraph runs.


    Latency (s) is how long to wait after the controller reports an arrival, in seconds. It must exceed the
    time that samples take from the antenna to this block. It is shown for Messages.


    Pilot Period is the number of samples after which the transmitted signal repeats, or 1 for a plain
    carrier. It must divide the Dwell. In ARS (aligned received signals), a carrier offset looks like a
    direction, so enter the period of a real transmitter, and its offset is tracked and removed. With None, a
    period is looked for in each frame.


    Advanced tab:

    Hop (blocks) is the number of new blocks between two estimates. A value below Blocks per Frame makes the
    frames overlap, so that results come more often. None means a whole frame.


    Known Offset (cycles/sample) is a carrier offset to remove in ARS, in place of the measured one. It is the
    offset in hertz divided by the sample rate, from -0.5 to 0.5. None measures it, and 0 turns the search
    off.


    Pilot is a list of the complex samples of one period of the transmitted signal, or one such list for each
    transmitter. In ARS it turns on matched filtering, which finds weaker signals and gives each transmitter
    its own result. None leaves that off.


    Remove DC subtracts the mean of each frame, so that the receiver's DC offset does not show as a path. It
    also removes a carrier that lies exactly at 0 Hz.


    Squelch (dB) leaves out the blocks whose power is below this level, where 0 dB is a sample magnitude of 1.
    Set it between the noise and a transmitter that comes and goes. None keeps every block.


    Full Scale is the value of I and Q at which the receiver clips, such as 1 for a USRP. With None, clipping
    is recognised by its flat tops.


    Channel Order lists the input that carries each antenna, so that (0, 1, 3, 2) makes up for swapped cables
    at inputs 2 and 3. An empty list, (), means that antenna 0 is on input 0, and so on.


    Drop Frames if Slow says what happens when estimating cannot keep up. Yes skips frames and counts them,
    and No holds up the stream. The default skips them only if the samples come in real time, as from a radio.


    Counter is the way in which paths are counted. Likelihood can count more paths than there are antennas.
    The two MDL (minimum description length) counters go by the eigenvalues of the covariance, and suit
    comparisons with published results.


    Subspace is the way in which MUSIC separates signal from noise. The Nystrom approximation is the faster
    above 36 positions, and a full eigendecomposition up to there. "The faster" chooses by that rule.


    Dynamic Range (dB) makes the count ignore paths that are more than this far below the strongest. It runs
    from 0 to 120. Lower it if coupling or distortion shows as weak paths.


    Calibration tab:

    Load From is a calibration file to begin with, which this block or fa_doa_calibrate.py has saved. Leave it
    empty to begin with none.


    Save To is the file to which each new calibration is written. Leave it empty to save none.


    Frames to Measure is the number of frames that go into a calibration, from 1 to 1000. They give no result.


    Source Elevation (deg) is the elevation of the transmitter from which you calibrate. None takes the Held
    Elevation, or else 0.


    Ports:

    Port doa sends a dictionary for each frame, with status, flags, angles_deg, std_deg, powers_db, snr_db and
    more. A frame that fails has a status and no angle. Do not trust the angles of a frame that has a flag.


    A message on port calibrate starts a calibration, and a QT GUI Msg Push Button can send it. Send
    "splitter" while one power splitter feeds every channel. Or send the azimuth of a lone transmitter in
    degrees, or a vector of its azimuth and elevation.


    With Messages, the controller sends "moving" and the pair ("arrived" . state) to port position, and may
    move again when port dwell_done says so. With Blind, port lock says whether the switching has been found,
    and the dwell that is measured.


    Port settings is for a Fluid Antenna Recorder, which stores them with the samples.

file_format: 1
