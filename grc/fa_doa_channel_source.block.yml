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
    hide: ${ 'part' if str(elevations_deg) in ('()', '[]') else 'none' }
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
    default: '400e3'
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
    multiplicity: ${ setup.geometry.antennas if hasattr(setup, 'schedule') else fa_doa.companion.kept_ports(setup) }

asserts:
- '${ fa_doa.companion.check_block()  # Companion must be able to import gnuradio.fa_doa. }'

templates:
    imports: |-
        from gnuradio import fa_doa
        import gnuradio.fa_doa.companion.plain_errors
    make: |-
        fa_doa.channel_source(
            ${setup}.geometry,
            ${setup}.schedule,
            (${angles_deg}),
            ${snr_db},
            elevations_deg=(${elevations_deg}),
            ranges_wavelengths=(${ranges_wavelengths}),
            turns_deg=(${turns_deg}),
            powers_db=(${powers_db}),
            paths_per_user=${paths_per_user},
            static=${static},
            signal='${signal}',
            rate_hz=${rate_hz},
            pilot_period=${pilot_period},
            pilot=(${pilot}),
            phases_deg=(${phases_deg}),
            seed=${seed},
            blocks=${blocks},
            impairments=fa_doa.Impairments(
                carrier_offset=(${carrier_offset}),
                carrier_drift=${carrier_drift},
                gain_error_db=${gain_error_db},
                phase_error_deg=${phase_error_deg},
                element_gain_error_db=${element_gain_error_db},
                element_phase_error_deg=${element_phase_error_deg},
                dc_offset=${dc_offset},
                clip_level=${clip_level},
                dead_channels=(${dead_channels}),
                duty=${duty},
                burst_period=${burst_period},
                channel_order=(${channel_order}),
                element_error_deg=${element_error_deg},
                coupling_db=${coupling_db},
                impulse_share=${impulse_share},
                impulse_db=${impulse_db},
                bandwidth=${bandwidth},
                late_start=${late_start},
                port_order=(${port_order}),
                dead_ports=(${dead_ports}),
                skipped_ports=(${skipped_ports}),
                stuck_port=${stuck_port},
            ),
        )
        self.${id}.set_splitter(${splitter})
    callbacks:
    - set_angles_deg((${angles_deg}))
    - set_elevations_deg((${elevations_deg}))
    - set_ranges_wavelengths((${ranges_wavelengths}))
    - set_snr_db(${snr_db})
    - set_powers_db((${powers_db}))
    - set_splitter(${splitter})

documentation: >-
    This block simulates transmitters, the moving antennas and the receiver. It gives one stream for each
    antenna, to be wired to a Fluid Antenna Direction Finder. A dwell is the samples that are taken at one
    placement of the antennas. A block of dwells is one pass over all the placements, and a frame is the
    blocks that give one estimate.


    Angles, Elevations, Ranges, SNR, Powers and Splitter can change while the flowgraph runs. A list with one
    value per path may also be empty, written ().


    Fields:

    Setup is the ID of the Fluid Antenna Setup block that describes the array, such as fa_doa_setup_0. If you
    rename that block, enter its new ID here.


    Angles (deg) lists the azimuth of each path. On a line they run from -90 to 90, and otherwise all round.


    Elevations (deg) has one value per path, from -90 to 90. If it is empty, all paths are level.


    SNR (dB) is the signal-to-noise ratio of a path of 0 dB, at one antenna and in one sample.


    Powers (dB) has one value per path, where 0 dB is a sample magnitude of 1. If it is empty, all paths have
    0 dB.


    Paths per User is the number of consecutive paths that carry the same transmitter's signal, as its echoes
    do. It must divide the number of paths.


    Static Paths keeps the gain and phase of each path fixed, as in a still room. Otherwise the paths fade,
    and are drawn anew for each block of dwells.


    Signal is what the transmitters send. By default it is a repeating pilot in ARS (aligned received
    signals), random QPSK data in NARS (non-aligned received signals), and narrowband FM in the Doppler mode.


    Real-Time Rate (Hz) is the sample rate at which the streams are paced, as by a radio, so no Throttle is
    needed. It sets how often results come, and does not change them. None runs at full speed.


    Advanced tab:

    Pilot Period is the number of samples after which the pilot repeats. It must divide the Dwell, and None
    makes it as long as the Dwell.


    Pilot is a list of the complex samples of one period, or one such list for each transmitter. None uses
    built-in chirps.


    Static Phases (deg) has the phase of each static path. If it is empty, the phases are random.


    Ranges (wavelengths) has each source's distance from the centre of the array, for a curved wavefront. If
    it is empty, the sources are far away.


    Turns (deg per block) has each path's change of azimuth from one block of dwells to the next, for moving
    sources.


    Seed is a whole number that chooses the random noise, fading and errors. The same seed gives the same
    samples.


    Stop After (blocks) ends the streams after this many blocks of dwells. With None they never end.


    Faults tab:

    Carrier Offset (cycles/sample) is the transmitter's frequency error in hertz, divided by the sample rate.
    Give one value, or one for each transmitter.


    Carrier Drift (per sample) is the change of the Carrier Offset from one sample to the next.


    Channel Gain Error (dB) gives each receive channel a random gain error, within plus or minus this value.


    Channel Phase Error (deg) gives each receive channel a random phase error, within plus or minus this
    value. Use 180 for channels that start at any phase.


    Element Gain Error (dB) gives each antenna position a random gain error, within plus or minus this value.


    Element Phase Error (deg) gives each antenna position a random phase error, within plus or minus this
    value, as unequal cables do.


    DC Offset is the magnitude of a constant that is added to each channel. A path of 0 dB has the magnitude
    1.


    Clip Level is the value at which I and Q are limited, on the same scale. None means no clipping.


    Dead Channels lists the outputs that carry no signal, such as [1].


    Duty is the share of the time for which the transmitters are on, from 0 to 1.


    Burst Period (samples) is the time from the start of one burst to the next, when the Duty is below 1.


    Channel Order lists the output that carries each antenna, so that (1, 0) swaps two cables.


    Element Error (deg RMS) gives each antenna position a Gaussian phase error of this size, and a gain error
    of a tenth as many dB.


    Mutual Coupling (dB) is the coupling between the nearest two positions, such as -15. It falls with
    distance. None means no coupling.


    Impulses (share of samples) is the share of the samples that impulsive noise hits, from 0 to 1.


    Impulse Level (dB) is the level of those impulses above the usual noise.


    Channel Filter (share of band) is the share of the sampled band that the receiver's filter passes, from
    0.001 to 1. A narrow filter blurs the edges between dwells.


    Splitter feeds every channel the same signal, as a power splitter in place of the antennas would. It is
    for trying out calibration.


    Switch Faults tab:

    Late Start (samples) is the sample at which the first block of dwells really begins.


    Port Order lists the state that the switch really takes in place of each, so that (0, 2, 1, 3) swaps the
    cables of ports 1 and 2. The simulated switch also obeys the Setup's State Order, so entering the order
    that the display suggests does not mend this fault here, as it would with a switch that runs by itself.


    Dead Ports lists the states in which the moving antennas receive nothing, such as [2].


    Skipped Ports lists the states that the switch fails to take. It then stays where it was.


    Stuck Port is a state that the switch never leaves. With None the switch works.

file_format: 1
