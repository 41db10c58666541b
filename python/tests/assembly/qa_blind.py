"""Blind timing against a switch whose true edges the test knows."""

import numpy as np
import pytest
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.assembly.blind.tracker import BlindTiming
from support.switched import RATE_HZ, gaussian, receive, ring_with_blank

RING = ring_with_blank("doppler")


def follow(samples, geometry, schedule, piece=8192):
    """The timing, its marks, and how many samples it had taken when it first locked."""
    timing, locked_at = BlindTiming(geometry, schedule), None
    for start in range(0, samples.shape[1], piece):
        timing.feed(samples[:, start : start + piece])
        locked_at = locked_at or (timing.fed if timing.lock.locked else None)
    timing.finish()
    assert timing.decided == samples.shape[1]
    return timing, np.array([mark for mark in timing.marks if mark[1] >= 0], int).reshape(-1, 2), locked_at


def errors(marks, places, states, dwell=125):
    """In samples, from the true edge of the state that each mark names."""
    return ((places[marks[:, 0]] - marks[:, 1] + states / 2) % states - states / 2) * dwell - 0.5


@pytest.mark.parametrize("ppm", [-200, 200])
@pytest.mark.parametrize(
    ("geometry", "kind"),
    [
        (RING, "fm"),
        (RING, "fm_tone"),
        (RING, 12e3),
        (ring_with_blank("ars"), "pilot"),
        (Geometry.circle("nars", 2, 7).with_blank(), RATE_HZ),
    ],
    ids=str,
)
def test_with_a_blank_at_0_db_it_locks_within_a_second_and_two_samples(geometry, kind, ppm):
    samples, places = receive(geometry, -130, kind, ppm=ppm, start=431.6, carrier_hz=3100, error_deg=5)
    timing, marks, locked_at = follow(samples, geometry, Schedule(125))
    assert locked_at < RATE_HZ
    assert abs(errors(marks, places, 9)).max() <= 2
    assert len(marks) >= 9 * 220
    assert timing.lock.dwell == pytest.approx(125 * (1 + ppm * 1e-6), abs=0.005)


@pytest.mark.parametrize(
    ("geometry", "kind"),
    [(Geometry.nars(2, 3), RATE_HZ), (Geometry.ars(2, 3), "pilot"), (Geometry.doppler(1, 3), "fm")],
    ids=str,
)
@pytest.mark.parametrize("azimuth", [-50, 20])
def test_a_line_needs_no_blank(geometry, kind, azimuth):
    samples, places = receive(
        geometry, azimuth, kind, count=60_000, snr_db=5, ppm=150, start=300, error_deg=3
    )
    samples[-1] *= np.exp(2j)  # The channels are not calibrated.
    _, marks, _ = follow(samples, geometry, Schedule(125))
    assert len(marks) > 4 * 110
    assert abs(errors(marks, places, 4)).max() <= 2


@pytest.mark.parametrize(("dwell", "ppm"), [(39, 1600), (1000, -3000)])
def test_a_dwell_need_not_be_a_whole_number_of_samples(dwell, ppm):
    samples, places = receive(RING, 10, "fm", dwell=dwell, count=300 * dwell, snr_db=10, ppm=ppm, start=77)
    timing, marks, _ = follow(samples, RING, Schedule(dwell))
    assert len(marks) > 270
    assert abs(errors(marks, places, 9, dwell)).max() <= 2
    assert timing.lock.dwell == pytest.approx(dwell * (1 + ppm * 1e-6), rel=1e-4)


@pytest.mark.parametrize("lost", [8, 61, 250, 16384])
@pytest.mark.parametrize("at", [14_000, 70_000])
def test_after_an_untagged_loss_it_locks_again_and_misplaces_nothing(lost, at):
    samples, places = receive(RING, 70, "fm", count=160_000, snr_db=5, ppm=-200, start=90, seed=lost)
    kept = np.r_[:at, at + lost : len(places)]
    _, marks, _ = follow(samples[:, kept], RING, Schedule(125))
    # Before the clock is known, a loss of a few samples looks like a clock that is a little faster.
    assert abs(errors(marks, places[kept], 9)).max() <= (lost if (lost, at) == (8, 14_000) else 2)
    assert len(marks) * 125 > 0.8 * len(kept)
    assert (np.diff(marks[:, 1]) > 0).all()


def test_impulses_and_losses_in_quick_succession_misplace_nothing():
    samples, places = receive(RING, 70, 12e3, count=120_000, snr_db=30, ppm=60, start=90)
    samples[0, np.random.default_rng(0).integers(120_000, size=50)] += 10
    kept = np.r_[:40_000, 40_300:43_000, 43_160:120_000]
    _, marks, _ = follow(samples[:, kept], RING, Schedule(125))
    assert abs(errors(marks, places[kept], 9)).max() <= 2
    assert len(marks) * 125 > 0.8 * len(kept)


@pytest.mark.parametrize("azimuth", [-33, 27, 43])
def test_a_strong_signal_in_a_short_capture_is_not_taken_for_a_loss(azimuth):
    geometry = Geometry.nars(2, 7)
    samples, places = receive(geometry, azimuth, RATE_HZ, dwell=32, count=30 * 256, snr_db=20, start=77)
    _, marks, _ = follow(samples, geometry, Schedule(32))
    assert len(marks) == 29 * 8
    assert abs(errors(marks, places, 8, 32)).max() <= 1


def test_it_finds_a_transmission_between_silences():
    samples, places = receive(RING, 70, "fm", count=600_000, snr_db=10, ppm=100, start=90)
    noise = 0.03 * gaussian(np.random.default_rng(1), 600_000)
    samples[0, :300_000], samples[0, 450_000:] = noise[:300_000], noise[450_000:]
    timing, marks, _ = follow(samples, RING, Schedule(125))
    assert ((marks[:, 0] > 300_000) & (marks[:, 0] < 450_000)).sum() * 125 > 0.85 * 150_000
    assert abs(errors(marks, places, 9)).max() <= 3
    assert not timing.lock.locked


def test_a_line_keeps_its_lock_while_the_source_crosses_an_angle_that_hides_the_start():
    geometry = Geometry.nars(2, 3)
    samples, places = receive(
        geometry, np.linspace(20, 30, 150_000), RATE_HZ, count=150_000, snr_db=10, start=9
    )
    _, marks, _ = follow(samples, geometry, Schedule(125))
    assert len(marks) > 4 * 295
    assert abs(errors(marks, places, 4)).max() <= 2


@pytest.mark.parametrize(
    ("geometry", "azimuth", "snr_db", "reason"),
    [
        (Geometry.circle("doppler", 1, 7), 40, 20, "the first dwell cannot be known"),
        (Geometry.nars(2, 3), 30, 20, "the first dwell cannot be told"),
        (RING, 40, -60, "no switching is seen"),
    ],
)
def test_it_says_why_it_cannot_lock_and_never_guesses(geometry, azimuth, snr_db, reason):
    samples, _ = receive(geometry, azimuth, "fm", count=60_000, snr_db=snr_db, start=200, error_deg=2)
    timing, marks, _ = follow(samples, geometry, Schedule(125))
    assert len(marks) == 0
    assert not timing.lock.locked
    assert reason in timing.lock.detail


def test_the_marks_do_not_depend_on_how_the_stream_is_cut_and_survive_nan():
    samples, _ = receive(RING, 5, "fm", count=80_000, ppm=200, start=17)
    samples[0, 40_000] = np.nan
    first, second = (follow(samples, RING, Schedule(125), piece)[1] for piece in (997, 80_000))
    assert len(first) > 9 * 65
    np.testing.assert_array_equal(first, second)


def test_a_change_that_a_filter_smears_falls_within_the_settling_time():
    samples, places = receive(RING, 5, "tone", count=60_000, snr_db=30, start=17)
    samples = np.convolve(samples[0], np.ones(9) / 9, "same")[None]
    _, marks, _ = follow(samples, RING, Schedule(125, 12))
    early = -errors(marks, places, 9)
    assert 3 <= early.min() <= early.max() <= 9
