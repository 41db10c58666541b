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
- ${ setup.geometry.frequency_hz is not None }
- ${ len(travel_mm) == 2 * len(axis) }
- ${ all(low < high for low, high in zip(travel_mm[::2], travel_mm[1::2])) }
- ${ hasattr(origin_mm, '__len__') or max(travel_mm[::2]) <= origin_mm <= min(travel_mm[1::2]) }
- ${ not hasattr(origin_mm, '__len__') or len(origin_mm) in (1, len(axis)) }
- ${ not setup.geometry.frequency_hz or setup.geometry.points is not None or hasattr(origin_mm, '__len__') or len(axis) > 1 or travel_mm[0] <= origin_mm + (-1e3 if reverse else 1e3) * setup.geometry.spacing_m * setup.geometry.moves <= travel_mm[1] }
- ${ feed_mm_min >= 1 }
- ${ settle_s >= 0 }
- ${ timeout_s > 0 }
- ${ baud >= 300 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.grbl_mover(
            ${setup}.geometry,
            ${setup}.schedule,
            ${port},
            ${travel_mm},
            origin_mm=${origin_mm},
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
    Moves the antennas on a GRBL, grblHAL or FluidNC stage of one to three axes. Connect position and
    dwell_done to a tagger or a direction finder whose Timing is Messages. No physical stage has run this
    block yet.


    The Setup needs its Frequency. Lengths are machine coordinates, which GRBL makes negative after
    homing. Travel is the lowest and the highest that the carriage may reach, for each of the Axes in
    turn. State 0 takes one coordinate, or a list with one per axis. Reverse puts higher positions at
    lower coordinates; letters such as 'Y' reverse only those axes.


    Without homing, the first run takes the carriage's position as zero, and each later run goes on from
    where the last one stopped. If you move the carriage by hand, put it at zero and set Zero Here for
    one run.


    Stopping holds the feed. An alarm, a timeout or an unplugged cable stops the stage, with a message.

file_format: 1
