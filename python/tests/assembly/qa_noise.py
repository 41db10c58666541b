"""Filtered and impulsive noise."""

import numpy as np
import pytest
from gnuradio.fa_doa import Geometry, estimate, make_frames
from scipy import signal
from support.streams import Air, finds

ARS, NARS = Geometry.ars(1, 7), Geometry.nars(4, 3)
EITHER = pytest.mark.parametrize("geometry", [ARS, NARS], ids=str)


@EITHER
@pytest.mark.parametrize("band", [0.1, 0.5])
def test_oversampling_is_the_filters_own(geometry, band):
    taps = signal.firwin(63, band)
    expected = (np.correlate(taps, taps, "full") ** 2).sum() / (taps @ taps) ** 2
    assert Air(geometry, 256, band=band).frame(20).oversampling == pytest.approx(expected, rel=0.15)


def test_oversampling_needs_no_dwell():
    fixed = Geometry.ars(4, 0)
    [frame] = make_frames(Air(fixed, 8000, (), band=0.1).samples(1), fixed)
    assert frame.oversampling == pytest.approx(10, rel=0.2)


@pytest.mark.parametrize("angles", [(20,), (-30, 20)])
def test_tones_in_white_noise_are_not_filtered_noise(angles):
    offsets = (0.01, -0.03)[: len(angles)]
    assert Air(Geometry.nars(2, 3), 128, angles, waveform="tone", offsets=offsets).frame(40).oversampling == 1


@pytest.mark.parametrize("geometry", [ARS, Geometry.nars(2, 3)], ids=str)
def test_filtered_noise_gives_no_bearing_and_no_flag(geometry):
    results = [
        estimate(Air(geometry, 32, (), band=0.1).samples(40, seed), geometry, dwell=32) for seed in range(30)
    ]
    assert {(result.status, result.flags) for result in results} == {("no_signal", ())}


@EITHER
def test_error_bars_hold_behind_a_filter(geometry):
    air = Air(geometry, 64, waveform="smooth", band=0.1, snr_db=5)
    results = [estimate(air.samples(20, seed), geometry, 1, dwell=64) for seed in range(40)]
    assert np.mean([abs(result.angles_deg[0] - 20) < 2 * result.std_deg[0] for result in results]) >= 0.85


@EITHER
@pytest.mark.parametrize("shared", [False, True], ids=["on each channel", "on all channels"])
@pytest.mark.parametrize("impulses", [(0.02, 30), (0.0005, 60)], ids=["many", "rare"])
def test_impulses_are_left_out(geometry, shared, impulses):
    assert finds(Air(geometry, 64, impulses=impulses, shared_impulses=shared), within_deg=0.1)


def test_pulses_with_nothing_between_them_are_the_signal():
    assert finds(Air(NARS, 64, snr_db=30, fading=False, bursts=(101, 2)))
