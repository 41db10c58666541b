"""Bluetooth packets, written from the specification's timing and none of the package's code."""

import json

import numpy as np
from gnuradio.fa_doa import Geometry

CHANNEL_MHZ = [*range(2404, 2426, 2), *range(2428, 2480, 2), 2402, 2426, 2480]
GRID_M = np.array([(0.04 * column, 0.04 * row, 0) for row in range(4) for column in range(4)])
LINE_M = np.array([(0.05 * step, 0, 0) for step in range(6)])


def geometry_of(points_m):
    return Geometry.custom("ars", positions_m=points_m[:, None], frequency_hz=2.44e9)


def response(points_m, azimuth, elevation, frequency_hz):
    azimuth, elevation = np.radians([azimuth, elevation])
    towards = np.array([-np.sin(azimuth), np.cos(azimuth), np.tan(elevation)]) * np.cos(elevation)
    return np.exp(2j * np.pi * frequency_hz / 299_792_458 * points_m @ towards)


def continuous(points_m, direction, channel, slot_us, tone_hz, times_us):
    """Times count from the reference period. The antenna changes as each switch slot begins."""
    slots = np.floor((times_us - 8) / (2 * slot_us)).astype(int)
    gains = response(points_m, *direction, 1e6 * CHANNEL_MHZ[channel])
    return np.where(times_us < 8, gains[-1], gains[slots % len(gains)]) * np.exp(
        2e-6j * np.pi * tone_hz * times_us
    )


def packets(
    points_m, direction, count=40, slot_us=1, tone_hz=250e3, spread_hz=40e3, snr_db=25, channels=None, seed=0
):
    """samples[packet, sample] and channels. Each sample is taken at the end of its period or slot."""
    rng = np.random.default_rng(seed)
    times_us = np.concatenate([np.arange(1, 9), np.arange(8 + 2 * slot_us, 157, 2 * slot_us)]) - 0.5
    channels = rng.integers(0, 37, count) if channels is None else np.resize(channels, count)
    tones_hz = tone_hz + rng.uniform(-spread_hz, spread_hz, count)
    rows = np.array(
        [
            continuous(points_m, direction, *own, times_us)
            for own in zip(channels, [slot_us] * count, tones_hz, strict=True)
        ]
    )
    noise = rng.standard_normal((*rows.shape, 2)) @ [1, 1j] * np.sqrt(10 ** (-snr_db / 10) / 2)
    return 60 * (rows * np.exp(2j * np.pi * rng.random((count, 1))) + noise), channels


def json_lines(samples, channels):
    return [
        json.dumps(
            {"channel": int(channel), "rssi": -60, "samples": row.view(float).round().astype(int).tolist()}
        )
        for row, channel in zip(samples, channels, strict=True)
    ]


def ti_lines(samples, channels, **columns):
    header, rest = "".join(f",{name}" for name in columns), "".join(f",{value}" for value in columns.values())
    return [f"pkt,sample_idx,rssi,ant_array,channel,i,q{header}"] + [
        f"{number},{index},-60,1,{channel},{value.real:.0f},{value.imag:.0f}{rest}"
        for number, (row, channel) in enumerate(zip(samples, channels, strict=True))
        for index, value in enumerate(row)
    ]


def array_file(path, points_m):
    rows = [f"{state},{x},{y}" for state, (x, y, _) in enumerate(points_m)]
    path.write_text("\n".join(["state,x_m,y_m", *rows]))
    return path
