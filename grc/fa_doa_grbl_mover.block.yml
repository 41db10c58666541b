id: fa_doa_grbl_mover
label: GRBL Stage Mover
category: '[Fluid Antenna DOA]/Movers'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: port
    label: Serial Port
    dtype: string
    default: '/dev/ttyUSB0'
-   id: travel_mm
    label: Travel (mm)
    dtype: real_vector
    default: '[0, 300]'
-   id: origin_mm
    label: State 0 at (mm)
    dtype: raw
    default: '0'
-   id: axis
    label: Axes
    dtype: enum
    default: X
    options: [X, 'Y', Z, XY, XZ, YZ, YX, XYZ]
    option_labels: [X axis, Y axis, Z axis, X and Y, X and Z, Y and Z, Y and X, 'X, Y and Z']
    hide: part
-   id: reverse
    label: Reverse
    dtype: raw
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: feed_mm_min
    label: Feed (mm/min)
    dtype: real
    default: '1000'
    hide: part
-   id: home
    label: Home First
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: zero_here
    label: Zero Here
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'all' if home else 'none' if zero_here else 'part' }
-   id: settle_s
    label: Settle (s)
    category: Advanced
    dtype: real
    default: '0.2'
    hide: part
-   id: timeout_s
    label: Timeout (s)
    category: Advanced
    dtype: real
    default: '10'
    hide: part
-   id: baud
    label: Baud
    category: Advanced
    dtype: int
    default: '115200'
    hide: part

inputs:
-   domain: message
    id: dwell_done

outputs:
-   domain: message
    id: position

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.grbl_mover(
            ${setup}.geometry,
            ${setup}.schedule,
            ${port},
            (${travel_mm}),
            origin_mm=(${origin_mm}),
            axis='${axis}',
            reverse=${reverse},
            feed_mm_min=${feed_mm_min},
            home=${home},
            zero_here=${zero_here} and not ${home},
            settle_s=${settle_s},
            timeout_s=${timeout_s},
            baud=${baud},
        )

documentation: >-
    This block moves the antennas on a stage of one to three axes, whose controller runs GRBL, grblHAL or
    FluidNC. Wire position and dwell_done to a direction finder whose Timing is Messages. Stopping the
    flowgraph holds the feed. An alarm, a timeout or an unplugged cable stops the stage with a message. No
    physical stage has run this block yet.


    Lengths are the machine's coordinates in millimetres, which most controllers make negative after homing.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here. The Setup needs its Frequency.


    Serial Port is the controller's device, such as /dev/ttyUSB0.


    Travel (mm) lists the lowest and the highest coordinate that the carriage may reach, for each of the Axes
    in turn.


    State 0 at (mm) is where the carriage stands for the first position. Give one coordinate, or a list with
    one per axis.


    Axes are those of the stage that carry the array's x, y and z. A line needs one, and a circle two.


    Reverse puts the later positions at lower coordinates. To reverse only some axes, type their letters in
    quotes, such as 'Y'.


    Feed (mm/min) is the speed of the carriage.


    Home First runs the controller's homing cycle at the start, which drives every axis to its switch. Without
    it, the first run takes the carriage's position as zero, and each later run goes on from where the last
    one stopped.


    Zero Here takes the carriage's present position as zero. If you have moved the carriage by hand, put it at
    zero and set this for one run. It is hidden when the stage homes.


    Advanced tab:

    Settle (s) is the pause after each move, in seconds, in which vibration dies down.


    Timeout (s) is how many seconds longer than expected a move may take before it counts as a fault.


    Baud is the speed of the serial port, in bits per second.

file_format: 1
