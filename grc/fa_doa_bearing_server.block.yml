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
- ${ 0 <= port <= 65535 }
- ${ len(host) > 0 }

templates:
    imports: from gnuradio import fa_doa
    make: fa_doa.bearing_server(${port}, ${station}, ${host})

documentation: >-
    Serves the latest bearing over HTTP: /doa.xml and /DOA_value.html as a KrakenSDR does, and the whole
    result as /doa.json. Put it behind a compass, or behind a tracker that follows one. A stale or flagged
    bearing has confidence 0.


    It is read-only, and only this computer can reach it. With 0.0.0.0 it listens on every network, where
    anyone can then read the bearings and the station's position.

file_format: 1
