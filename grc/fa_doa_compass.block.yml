id: fa_doa_compass
label: DOA Compass
category: '[Fluid Antenna DOA]/Bearings'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: heading_deg
    label: Heading (deg)
    dtype: raw
    default: '0'
-   id: location
    label: Latitude, Longitude
    dtype: raw
    default: None
-   id: side
    label: Sources of a Line
    dtype: enum
    default: both
    options: [both, front, back]
    option_labels: [On either side, In front (+y), Behind]
-   id: heading_std_deg
    label: Heading Error (deg)
    dtype: real
    default: '0'
    hide: part
-   id: station
    label: Station for Logs
    category: Advanced
    dtype: string
    default: ''
    hide: part
-   id: timeout_s
    label: Forget a Fix after (s)
    category: Advanced
    dtype: raw
    default: '5'
    hide: part

inputs:
-   domain: message
    id: doa
-   domain: message
    id: fix
    optional: true

outputs:
-   domain: message
    id: doa
    optional: true

asserts:
- ${ heading_deg is None or -360 <= heading_deg <= 360 }
- ${ location is None or (len(location) == 2 and abs(location[0]) <= 90 and abs(location[1]) <= 180) }
- ${ 0 <= heading_std_deg <= 180 }
- ${ timeout_s is None or timeout_s > 0 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.compass(
            ${setup}.geometry,
            ${heading_deg},
            ${location},
            '${side}',
            station=${station},
            heading_std_deg=${heading_std_deg},
            timeout_s=${timeout_s},
        )
    callbacks:
    - set_heading(${heading_deg})
    - set_location(${location})

documentation: >-
    Passes the results on with compass bearings, the position and the Unix time. The heading is that of the
    array's +y, clockwise from true north. A line gives two bearings for each path, unless you say on which
    side the sources are.


    On a vehicle, set the heading to None, and send dictionaries of heading_deg, latitude_deg and
    longitude_deg to the port fix. A PDU with the same keys as JSON works too.

file_format: 1
