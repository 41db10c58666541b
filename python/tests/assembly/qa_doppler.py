"""The Doppler mode on signals from an independent generator."""

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from support.switched import RATE_HZ, receive, ring, ring_with_blank

RING = ring_with_blank("doppler")


def estimate(samples, geometry, order=(), **options):
    slots = len(order) or geometry.states
    by_slot = samples.reshape(-1, slots, 1, 125).transpose(1, 2, 0, 3).reshape(slots, 1, -1)
    return fa_doa.estimate(by_slot, geometry, schedule=Schedule(125, 0, order), **options)


def trials(geometry, kind, count, blocks, span=180, **conditions):
    """The azimuths' errors, and their error bars."""
    found = []
    for seed in range(count):
        azimuth, carrier_hz = np.random.default_rng(seed).uniform(-1, 1, 2) * (span, 5e3)
        length = blocks * 125 * len(conditions.get("order", range(geometry.states)))
        samples, _ = receive(
            geometry, azimuth, kind, count=length, seed=seed, carrier_hz=carrier_hz, **conditions
        )
        result = estimate(samples, geometry, conditions.get("order", ()))
        assert (result.status, result.reception.stream_flags) == ("ok", ())
        strongest = result.powers_db.argmax()
        assert result.snr_db == pytest.approx(conditions.get("snr_db", 0), abs=1.5)
        found.append(((result.angles_deg[strongest] - azimuth + 180) % 360 - 180, result.std_deg[strongest]))
    return np.array(found).T


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_one_second_of_fm_at_0_db_gives_a_degree_and_a_half():
    errors, _ = trials(RING, "fm", 8, 222)
    assert rms(errors) <= 1.5


@pytest.mark.parametrize(
    ("kind", "conditions"),
    [
        ("fm", {"snr_db": 0}),
        ("fm", {"snr_db": 30}),
        ("tone", {"snr_db": 0}),
        ("fm_tone", {"snr_db": 25}),  # Its period is two dwells, so its modulation never averages out.
        (12e3, {"snr_db": 25}),
        ("fm", {"snr_db": 20, "error_deg": 5}),
    ],
    ids=str,
)
def test_the_error_bars_are_honest(kind, conditions):
    errors, bars = trials(RING, kind, 16, 40, **conditions)
    assert 0.4 < rms(errors / bars) < 1.5


@pytest.mark.parametrize(
    ("geometry", "conditions"),
    [
        (Geometry.doppler(1, 3), {"span": 60}),
        (Geometry.circle("doppler", 1, 3, 0.2), {}),
        (Geometry.custom("doppler", [*ring()[:3], [None], *ring()[3:]]), {}),
        (Geometry.circle("doppler", 1, 4), {"order": (0, 1, 0, 2, 0, 3, 0, 4)}),
    ],
    ids=["line", "square", "blank in the middle", "reference slots"],
)
def test_any_shape_and_order(geometry, conditions):
    errors, _ = trials(geometry, "fm", 3, 40, snr_db=20, **conditions)
    assert abs(errors).max() < 1


@pytest.mark.parametrize("width_hz", [50e3, RATE_HZ])
def test_a_signal_that_is_too_wide_is_flagged(width_hz):
    result = estimate(receive(RING, 20, width_hz, count=45_000, snr_db=10)[0], RING)
    assert "too_wide" in result.flags
    assert "too wide" in result.detail


def test_without_a_blank_a_wide_signal_is_flagged_too():
    circle = Geometry.circle("doppler", 1, 7)
    assert "too_wide" in estimate(receive(circle, 20, 60e3, count=40_000, snr_db=10)[0], circle).flags


def test_noise_zeros_and_nan_give_no_angle():
    noise = receive(RING, 20, "fm", count=45_000, snr_db=-60)[0]
    results = [estimate(samples, RING) for samples in (noise, 0 * noise, np.nan * noise)]
    assert [(result.status, result.flags) for result in results] == [
        ("no_signal", ()),
        ("no_signal", ()),
        ("bad_input", ()),
    ]


def test_impulses_do_little_harm():
    samples = receive(RING, 20, "fm", count=45_000, snr_db=20)[0]
    samples[0, np.random.default_rng(0).integers(45_000, size=40)] += 10
    result = estimate(samples, RING)
    assert (result.angles_deg, result.flags) == (pytest.approx([20], abs=1), ())


def test_a_second_signal_and_a_wrong_start_are_flagged():
    first, second = (receive(RING, az, "fm", count=90_000, snr_db=15, seed=az)[0] for az in (20, 120))
    assert "several_signals" in estimate(first + 0.6 * second, RING).flags
    assert "wrong_start" in estimate(np.roll(first, 50), RING).flags


def test_a_blank_removes_the_receivers_offset_and_without_one_it_is_flagged():
    circle = Geometry.circle("doppler", 1, 7)
    blanked, plain = (
        receive(geometry, 20, "fm", count=45_000, snr_db=20, carrier_hz=4e3)[0] + 0.1
        for geometry in (RING, circle)
    )
    assert estimate(blanked, RING).angles_deg == pytest.approx([20], abs=1)
    assert "dc_offset" in estimate(plain, circle).flags
    assert estimate(plain, circle, remove_dc=True).angles_deg == pytest.approx([20], abs=1)


def test_a_calibration_corrects_it():
    def frame(azimuth):
        samples = receive(RING, azimuth, "fm", count=90_000, snr_db=25, error_deg=25)[0]
        by_slot = samples.reshape(-1, 9, 1, 125).transpose(1, 2, 0, 3).reshape(9, 1, -1)
        return fa_doa.make_frames(by_slot, RING, dwell=125)[0]

    calibration = fa_doa.calibrate([frame(0)], 0)
    result = fa_doa.estimate_frame(calibration.apply(frame(110)), fa_doa.EstimatorSettings())
    assert result.angles_deg == pytest.approx([110], abs=0.5)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Geometry.doppler(2, 3), "one receive channel"),
        (lambda: fa_doa.snapshot_assembler(RING, Schedule(125), 4), "8 blocks or more"),
        (lambda: fa_doa.snapshot_assembler(RING, Schedule(125, 64)), "a dwell of 136"),
        (lambda: fa_doa.snapshot_assembler(RING, Schedule(125), pilot_period=5), "no pilot"),
        (lambda: fa_doa.snapshot_assembler(RING, Schedule(125, 0, (0, 1, 2, 8, 3, 4, 5, 6, 7, 8))), "blanks"),
    ],
)
def test_what_it_cannot_do_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
