id: fa_doa_bearing_server
label: DOA Bearing Server
category: '[Fluid Antenna DOA]/Bearings'
flags: [python]

parameters:
-   id: port
    label: Port
    dtype: int
    default: '8081'
-   id: station
    label: Station
    dtype: string
    default: fa_doa
-   id: host
    label: Listen on
    dtype: string
    default: 127.0.0.1
    hide: part

inputs:
-   domain: message
    id: doa

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: fa_doa.bearing_server(${port}, ${station}, ${host})

documentation: >-
    This block serves the latest bearing to map software over HTTP. It offers /doa.xml and /DOA_value.html as
    a KrakenSDR does, and the whole result as /doa.json. Put it behind a DOA Compass, or behind a DOA Tracker
    that follows one. A stale or flagged bearing has the confidence 0.


    Fields:

    Port is the TCP port to listen on, up to 65535. With 0, the system chooses one.


    Station is the name under which the map shows this receiver.


    Listen on is the network address to serve. With 127.0.0.1, only this computer can reach it. With 0.0.0.0,
    anyone on any of its networks can read the bearings and the station's position. Nobody can change anything
    through it.

file_format: 1
