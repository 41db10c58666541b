id: fa_doa_snapshot_assembler
label: Snapshot Assembler
category: '[Fluid Antenna DOA]/Parts'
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
-   id: keep_y
    label: Keep Y
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }

outputs:
-   domain: message
    id: frames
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
        fa_doa.snapshot_assembler(
            ${setup}.geometry,
            ${setup}.schedule,
            ${blocks},
            pilot_period=${pilot_period},
            hop=${hop},
            known_offset=${known_offset},
            pilot=(${pilot}),
            remove_dc=${remove_dc},
            squelch_db=${squelch_db},
            full_scale=${full_scale},
            channel_order=(${channel_order}),
            live=${live},
            keep_y=${keep_y},
        )

documentation: >-
    This block cuts tagged streams into dwells, and sends their covariances as one message per frame. It drops
    the settling samples, and counts and discards incomplete blocks. Put it behind a Movement Tagger or a USRP
    GPIO Mover. The Fluid Antenna Direction Finder has it built in.


    A dwell is the samples that are taken at one placement of the antennas. A block of dwells is one pass over
    all the placements, and a frame is the blocks that give one estimate.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    Blocks per Frame is the number of passes over the antenna positions that go into each estimate. More of
    them give smaller errors and find weaker paths, but results come less often. A frame lasts this number
    times the dwells of a block times the Dwell, in samples.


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


    Keep Y adds the frame's samples to each message in ARS, as a matrix with one row per antenna position. It
    is for estimators of your own, and may hold 2^24 values.


    Ports:

    Port frames goes to a Calibrator or a MUSIC Sink.


    Port settings is for a Fluid Antenna Recorder, which stores them with the samples.

file_format: 1
