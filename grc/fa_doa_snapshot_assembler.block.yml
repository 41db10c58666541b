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
    default: '200'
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
    multiplicity: ${ setup.geometry.antennas }

outputs:
-   domain: message
    id: frames
-   domain: message
    id: settings
    optional: true

asserts:
- ${ blocks >= 1 }
- ${ blocks * setup.schedule.block_length(setup.geometry) <= 2**32 }
- ${ hop is None or 1 <= hop <= blocks }
- ${ pilot_period is None or 1 <= pilot_period <= 65536 }
- ${ not pilot_period or setup.schedule.dwell % pilot_period == 0 }
- ${ known_offset is None or -0.5 <= known_offset <= 0.5 }
- ${ pilot is None or setup.geometry.mode == 'ars' }
- ${ full_scale is None or full_scale > 0 }
- ${ not channel_order or sorted(channel_order) == list(range(setup.geometry.antennas)) }
- ${ not keep_y or setup.geometry.mode == 'ars' }
- ${ not keep_y or setup.geometry.elements * blocks * setup.schedule.usable <= 2**24 }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.snapshot_assembler(
            ${setup}.geometry,
            ${setup}.schedule,
            ${blocks},
            pilot_period=${pilot_period},
            hop=${hop},
            known_offset=${known_offset},
            pilot=${pilot},
            remove_dc=${remove_dc},
            squelch_db=${squelch_db},
            full_scale=${full_scale},
            channel_order=${channel_order},
            live=${live},
            keep_y=${keep_y},
        )

documentation: >-
    Turns tagged streams into one message a frame, with the covariances. It follows the fa_position
    tags, drops the settling samples, and discards and counts incomplete blocks. Keep Y adds the ARS
    matrix Y to each frame.


    In ARS with a real transmitter, set Pilot Period (1 for a tone), or a carrier offset reads as a
    direction. Known Offset replaces the tracking. Pilot is one period, or one row a user, for matched
    filtering.


    A Hop below Blocks per Frame slides the window. Squelch leaves out blocks below that power (0 dB is
    power 1). Channel Order lists the input that carries each antenna. Full Scale is the receiver's
    limit for I and Q.

file_format: 1
