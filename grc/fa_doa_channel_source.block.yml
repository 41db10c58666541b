id: fa_doa_channel_source
label: Fluid Antenna Channel Source
category: '[Fluid Antenna DOA]'
flags: [python, throttle]

parameters:
-   id: setup
    label: Setup
    dtype: raw
    default: fa_doa_setup_0
-   id: angles_deg
    label: Angles (deg)
    dtype: real_vector
    default: '[-20, 12.5]'
-   id: elevations_deg
    label: Elevations (deg)
    dtype: raw
    default: '()'
    hide: ${ 'none' if elevations_deg else 'part' }
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '10'
-   id: powers_db
    label: Powers (dB)
    dtype: raw
    default: '()'
    hide: part
-   id: paths_per_user
    label: Paths per User
    dtype: int
    default: '1'
    hide: part
-   id: static
    label: Static Paths
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: signal
    label: Signal
    dtype: enum
    default: auto
    options: [auto, pilot, data, fm]
    option_labels: [As the mode expects, Pilot, Data, Narrowband FM]
    hide: part
-   id: rate_hz
    label: Real-Time Rate (Hz)
    dtype: raw
    default: '100e3'
-   id: pilot_period
    label: Pilot Period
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
-   id: phases_deg
    label: Static Phases (deg)
    category: Advanced
    dtype: raw
    default: '()'
    hide: part
-   id: ranges_wavelengths
    label: Ranges (wavelengths)
    category: Advanced
    dtype: raw
    default: '()'
    hide: part
-   id: turns_deg
    label: Turns (deg per block)
    category: Advanced
    dtype: raw
    default: '()'
    hide: part
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: blocks
    label: Stop After (blocks)
    category: Advanced
    dtype: raw
    default: 'None'
    hide: part
-   id: carrier_offset
    label: Carrier Offset (cycles/sample)
    category: Faults
    dtype: raw
    default: '0'
    hide: part
-   id: carrier_drift
    label: Carrier Drift (per sample)
    category: Faults
    dtype: real
    default: '0'
    hide: part
-   id: gain_error_db
    label: Channel Gain Error (dB)
    category: Faults
    dtype: real
    default: '0'
    hide: part
-   id: phase_error_deg
    label: Channel Phase Error (deg)
    category: Faults
    dtype: real
    default: '0'
    hide: part
-   id: element_gain_error_db
    label: Element Gain Error (dB)
    category: Faults
    dtype: real
    default: '0'
    hide: part
-   id: element_phase_error_deg
    label: Element Phase Error (deg)
    category: Faults
    dtype: real
    default: '0'
    hide: part
-   id: dc_offset
    label: DC Offset
    category: Faults
    dtype: real
    default: '0'
    hide: part
-   id: clip_level
    label: Clip Level
    category: Faults
    dtype: raw
    default: 'None'
    hide: part
-   id: dead_channels
    label: Dead Channels
    category: Faults
    dtype: raw
    default: '()'
    hide: part
-   id: duty
    label: Duty
    category: Faults
    dtype: real
    default: '1'
    hide: part
-   id: burst_period
    label: Burst Period (samples)
    category: Faults
    dtype: int
    default: '100000'
    hide: part
-   id: channel_order
    label: Channel Order
    category: Faults
    dtype: raw
    default: '()'
    hide: part
-   id: element_error_deg
    label: Element Error (deg RMS)
    category: Faults
    dtype: real
    default: '0'
    hide: part
-   id: coupling_db
    label: Mutual Coupling (dB)
    category: Faults
    dtype: raw
    default: 'None'
    hide: part
-   id: impulse_share
    label: Impulses (share of samples)
    category: Faults
    dtype: real
    default: '0'
    hide: part
-   id: impulse_db
    label: Impulse Level (dB)
    category: Faults
    dtype: real
    default: '30'
    hide: part
-   id: bandwidth
    label: Channel Filter (share of band)
    category: Faults
    dtype: real
    default: '1'
    hide: part
-   id: splitter
    label: Splitter
    category: Faults
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: late_start
    label: Late Start (samples)
    category: Switch Faults
    dtype: int
    default: '0'
    hide: part
-   id: port_order
    label: Port Order
    category: Switch Faults
    dtype: raw
    default: '()'
    hide: part
-   id: dead_ports
    label: Dead Ports
    category: Switch Faults
    dtype: raw
    default: '()'
    hide: part
-   id: skipped_ports
    label: Skipped Ports
    category: Switch Faults
    dtype: raw
    default: '()'
    hide: part
-   id: stuck_port
    label: Stuck Port
    category: Switch Faults
    dtype: raw
    default: 'None'
    hide: part

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ setup.geometry.antennas }

asserts:
- ${ setup.geometry.points is not None or all(-90 <= angle <= 90 for angle in angles_deg) }
- ${ all(-360 <= angle <= 360 for angle in angles_deg) }
- ${ len(elevations_deg) in (0, len(angles_deg)) and all(-90 <= up <= 90 for up in elevations_deg) }
- ${ len(ranges_wavelengths) in (0, len(angles_deg)) }
- ${ len(turns_deg) in (0, len(angles_deg)) }
- ${ -200 <= snr_db <= 200 }
- ${ len(powers_db) in (0, len(angles_deg)) }
- ${ len(phases_deg) in (0, len(angles_deg)) }
- ${ paths_per_user >= 1 and len(angles_deg) % paths_per_user == 0 }
- ${ rate_hz is None or rate_hz > 0 }
- ${ blocks is None or blocks >= 1 }
- ${ seed >= 0 }
- ${ pilot_period is None or 1 <= pilot_period <= 65536 }
- ${ not pilot_period or setup.schedule.dwell % pilot_period == 0 }
- ${ 0 <= duty <= 1 }
- ${ 0 <= element_error_deg <= 180 }
- ${ coupling_db is None or -200 <= coupling_db <= 0 }
- ${ 0 <= impulse_share <= 1 and 0 <= impulse_db <= 100 }
- ${ 0.001 <= bandwidth <= 1 }
- ${ late_start >= 0 }
- ${ not port_order or sorted(port_order) == list(range(setup.geometry.states)) }
- ${ {*dead_ports, *skipped_ports, stuck_port or 0} <= set(range(setup.geometry.states)) }

templates:
    imports: from gnuradio import fa_doa
    make: |-
        fa_doa.channel_source(
            ${setup}.geometry,
            ${setup}.schedule,
            ${angles_deg},
            ${snr_db},
            elevations_deg=${elevations_deg},
            ranges_wavelengths=${ranges_wavelengths},
            turns_deg=${turns_deg},
            powers_db=${powers_db},
            paths_per_user=${paths_per_user},
            static=${static},
            signal='${signal}',
            rate_hz=${rate_hz},
            pilot_period=${pilot_period},
            pilot=${pilot},
            phases_deg=${phases_deg},
            seed=${seed},
            blocks=${blocks},
            impairments=fa_doa.Impairments(
                carrier_offset=${carrier_offset},
                carrier_drift=${carrier_drift},
                gain_error_db=${gain_error_db},
                phase_error_deg=${phase_error_deg},
                element_gain_error_db=${element_gain_error_db},
                element_phase_error_deg=${element_phase_error_deg},
                dc_offset=${dc_offset},
                clip_level=${clip_level},
                dead_channels=${dead_channels},
                duty=${duty},
                burst_period=${burst_period},
                channel_order=${channel_order},
                element_error_deg=${element_error_deg},
                coupling_db=${coupling_db},
                impulse_share=${impulse_share},
                impulse_db=${impulse_db},
                bandwidth=${bandwidth},
                late_start=${late_start},
                port_order=${port_order},
                dead_ports=${dead_ports},
                skipped_ports=${skipped_ports},
                stuck_port=${stuck_port},
            ),
        )
        self.${id}.set_splitter(${splitter})
    callbacks:
    - set_angles_deg(${angles_deg})
    - set_elevations_deg(${elevations_deg})
    - set_ranges_wavelengths(${ranges_wavelengths})
    - set_snr_db(${snr_db})
    - set_powers_db(${powers_db})
    - set_splitter(${splitter})

documentation: >-
    Simulates a fluid antenna: one stream an antenna, with sample 0 at the start of a block. Path gains
    are drawn anew each block, unless they are static. The Settle samples of each dwell are unusable.


    Angles, Elevations, Ranges, SNR, Powers and Splitter can change while it runs. SNR is that of a 0 dB
    path, per antenna and sample.


    Elevations, Ranges and Turns are empty, or have one value per path. A range counts from the array's
    centre. A turn is the change of azimuth from one block to the next.


    Real-Time Rate paces the stream as a radio would, so no Throttle is needed; None runs at full speed.


    The Faults tab adds what a real receiver does. Splitter feeds every channel the same signal, for
    calibration. Element Error is Gaussian in phase, with a tenth of its value in dB. Mutual Coupling is
    that between the nearest elements, such as -15.


    Switch Faults: with a Late Start, the first block begins at that sample. Port Order lists the state
    that is really taken in place of each. A dead port receives nothing. At a skipped port, the switch
    stays where it was. It never leaves a Stuck Port.

file_format: 1
