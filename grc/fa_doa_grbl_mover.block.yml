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
    dtype: real
    default: '0'
-   id: axis
    label: Axis
    dtype: enum
    default: X
    options: [X, 'Y', Z]
    option_labels: [X axis, Y axis, Z axis]
    hide: part
-   id: reverse
    label: Reverse
    dtype: bool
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
- ${ len(travel_mm) == 2 and travel_mm[0] < travel_mm[1] }
- ${ travel_mm[0] <= origin_mm <= travel_mm[-1] }
- ${ not setup.geometry.frequency_hz or travel_mm[0] <= origin_mm + (-1e3 if reverse else 1e3) * setup.geometry.spacing_m * setup.geometry.moves <= travel_mm[-1] }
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
            settle_s=${settle_s},
            timeout_s=${timeout_s},
            baud=${baud},
        )

documentation: >-
    Moves the antennas on a GRBL 1.1 linear stage. Connect position and dwell_done to a tagger or a
    direction finder whose Timing is Messages. No physical stage has run this block yet.


    The Setup needs its Frequency. Lengths are machine coordinates, which GRBL makes negative after
    homing. Travel is the lowest and the highest that the carriage may reach. Reverse puts higher
    positions at lower coordinates.


    An alarm, a timeout or an unplugged cable stops the stage, with a message.

file_format: 1
