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
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.compass(
            ${setup}.geometry,
            ${heading_deg},
            (${location}),
            '${side}',
            station=${station},
            heading_std_deg=${heading_std_deg},
            timeout_s=${timeout_s},
        )
    callbacks:
    - set_heading(${heading_deg})
    - set_location((${location}))

documentation: >-
    This block turns the array's azimuths into compass bearings, and passes the results on with those, the
    position and the Unix time.


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    Heading (deg) is the direction in which the array's azimuth 0 points, clockwise from true north. That is
    the broadside of a line, the first position of a circle, or +y in an array file. It can change while the
    flowgraph runs. On a vehicle, enter None and use port fix.


    Latitude, Longitude is the station's position in degrees, such as (48.0, 11.0). South and west are
    negative. With None it is unknown until a fix gives it.


    Sources of a Line says on which side the transmitters are, since a line cannot tell its front from its
    back. "On either side" gives two bearings for each path.


    Heading Error (deg) is the standard deviation of the heading. It widens the error bar of each bearing.


    Advanced tab:

    Station for Logs is a name that is added to each result, to tell the logs of several receivers apart.


    Forget a Fix after (s) is the time in seconds for which a heading or a position from port fix holds. With
    None it holds until the next.


    Ports:

    Port fix takes a dictionary with heading_deg, or latitude_deg and longitude_deg, or all three. A PDU with
    the same keys as JSON works too.

file_format: 1
