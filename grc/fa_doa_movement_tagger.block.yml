id: fa_doa_movement_tagger
label: Movement Tagger
category: '[Fluid Antenna DOA]/Parts'
flags: [python]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: timing
    label: Timing
    dtype: enum
    default: count
    options: [count, time, message, blind]
    option_labels: [Sample count, Device time, Messages, Blind]
-   id: rate_hz
    label: Input Rate (Hz)
    dtype: raw
    default: 'None'
    hide: part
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

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas }
-   domain: message
    id: position
    optional: true
    hide: ${ timing != 'message' }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas }
-   domain: message
    id: dwell_done
    optional: true
    hide: ${ timing != 'message' }
-   domain: message
    id: lock
    optional: true
    hide: ${ timing != 'blind' }

asserts:
- ${ rate_hz is None or rate_hz > 0 }
- ${ start_time_s >= 0 }
- ${ -60 <= offset_s <= 60 }
- ${ 0 <= latency_s <= 60 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.movement_tagger(
            ${setup}.geometry,
            ${setup}.schedule,
            timing='${timing}',
            rate_hz=${rate_hz},
            start_time_s=${start_time_s},
            offset_s=${offset_s},
            latency_s=${latency_s},
        )
    callbacks:
    - set_offset_s(${offset_s})

documentation: >-
    Passes the streams on, with an fa_position tag on output 0 where each dwell begins. After an
    overflow it finds its place again from rx_time, and the damaged block is dropped.


    Sample count: sample 0 starts the first state. Device time: blocks start at First Block on the clock
    of the rx_time tags, and Offset delays the tags. Messages: a controller sends "moving" and
    ("arrived" . state) to position, and may move again at dwell_done; Latency allows for samples in
    flight.


    Blind: the switch runs by itself, and its dwells are found in the samples. That takes a blank in the
    array, or a line. Port lock says whether it is locked, and the dwell that it measures.


    Set Input Rate behind a decimator, where the rx_rate tag is wrong. On device time, the block stops
    if the radio has rounded that rate.

file_format: 1
