import numpy as np
import pytest
from gnuradio.fa_doa import Geometry, Schedule, estimate
from support.reference import draw, gaussian
from support.streams import Air

ANGLES = (-24.0, 31.0)
EITHER = pytest.mark.parametrize("geometry", [Geometry.ars(3, 2), Geometry.nars(3, 2)], ids=str)


def samples(geometry):
    return draw(geometry, ANGLES, 15, 100, 32, seed=0)


@EITHER
def test_dc_is_flagged_by_channel_or_removed(geometry):
    offset = samples(geometry) + np.array([0, 1.5j, 1])[:, None]
    left = estimate(offset, geometry, dwell=32)
    assert "dc_offset" in left.flags
    assert left.reception.dc_channels == (1, 2)
    removed = estimate(offset, geometry, dwell=32, remove_dc=True)
    assert removed.flags == ()
    np.testing.assert_allclose(removed.angles_deg, ANGLES, atol=0.05)


def test_removing_dc_spares_a_tone_beside_it():
    geometry = Geometry.nars(3, 2)
    times = np.arange(100 * 3 * 32).reshape(100, 3, 32).swapaxes(0, 1).reshape(3, 1, -1)
    tone = np.exp(2j * np.pi * 0.003 * times) * geometry.steering([20])
    noisy = tone + 0.1 * gaussian(np.random.default_rng(0), *tone.shape) + 0.5
    result = estimate(noisy, geometry, dwell=32, remove_dc=True)
    np.testing.assert_allclose([*result.angles_deg, *result.powers_db], [20, 0], atol=0.05)


@EITHER
@pytest.mark.parametrize("full_scale", [None, 8.0])
def test_clipping_is_flagged_by_channel(geometry, full_scale):
    loud = samples(geometry) * np.array([1, 1, 8])[:, None]
    clipped = loud.real.clip(-8, 8) + 1j * loud.imag.clip(-8, 8)
    result = estimate(clipped, geometry, dwell=32, full_scale=full_scale)
    assert "clipping" in result.flags
    assert result.reception.clipped_channels == (2,)


@EITHER
def test_a_channel_with_noise_alone_is_dead(geometry):
    unplugged = samples(geometry)
    unplugged[:, 1] = 0.01 * gaussian(np.random.default_rng(0), 3, 3200)
    result = estimate(unplugged, geometry, dwell=32)
    assert (result.status, result.reception.dead_channels) == ("dead_channel", (1,))


@EITHER
def test_the_squelch_keeps_the_blocks_of_a_burst(geometry):
    bursts = draw(geometry, [20], 20, 100, 32, seed=0, gains=np.arange(100)[None] % 4 == 0)
    result = estimate(bursts, geometry, dwell=32, squelch_db=-10)
    assert result.reception.squelched_blocks == 75
    np.testing.assert_allclose([*result.angles_deg, *result.powers_db], [20, 0], atol=0.1)
    assert estimate(bursts, geometry, dwell=32, squelch_db=10).status == "squelched"


@EITHER
def test_channels_and_states_are_remapped(geometry):
    # Antenna 0 is on input 2, and a block begins with state 1.
    wired = samples(geometry)[[1, 2, 0]][:, [1, 2, 0]]
    result = estimate(wired, geometry, schedule=Schedule(32, 0, (1, 2, 0)), channel_order=(2, 0, 1))
    np.testing.assert_allclose(result.angles_deg, ANGLES, atol=0.05)


def test_a_steady_signal_at_0_hz_is_no_dc_offset():
    geometry = Geometry.ars(1, 7)
    tone = geometry.steering([20]) + 0.1 * gaussian(np.random.default_rng(0), 8, 1, 640)
    assert estimate(tone, geometry, dwell=32).reception.dc_channels == ()


@pytest.mark.parametrize("geometry", [Geometry.ars(2, 3), Geometry.nars(2, 3), Geometry.nars(4, 3)], ids=str)
@pytest.mark.parametrize("snr_db", [0, 30])
def test_the_mean_of_a_steady_pilot_is_no_dc_offset_and_hides_none(geometry, snr_db):
    for seed in range(5):
        samples = Air(geometry, 64, (9,), snr_db, fading=False, waveform="smooth").samples(40, seed)
        assert estimate(samples, geometry, dwell=64).flags == ()
        offsets = 1.5 * np.exp(2j * np.arange(geometry.antennas))[:, None]
        assert "dc_offset" in estimate(samples + offsets, geometry, dwell=64).flags
