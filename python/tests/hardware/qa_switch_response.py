import numpy as np
import pytest
from gnuradio.fa_doa.hardware.switch_response import step_responses, transition
from support import reference

DWELL, REPEATS = 1024, 16


def windows(rng, channels, delay, snr_db, turn=0.54 + 0.84j):
    """The last channel turns `delay` samples after the command. One channel gets a pilot, two get data."""
    times = np.arange(2 * DWELL)
    pilot = np.tile(reference.gaussian(rng, 64), 2 * DWELL // 64) * np.exp(0.03j * times)
    signal = pilot if channels == 1 else reference.gaussian(rng, REPEATS, 1, 2 * DWELL)
    clean = signal * np.ones((REPEATS, channels, 1))
    clean[:, -1, 3 * DWELL // 2 + delay :] *= turn
    return clean + reference.gaussian(rng, *clean.shape) * 10 ** (-snr_db / 20)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("snr_db", [0, 10, 30])
def test_the_margin_covers_the_true_delay(channels, snr_db):
    rng = np.random.default_rng(snr_db)
    for delay in rng.integers(-200, 200, 10).tolist():
        found = transition([step_responses(windows(rng, channels, delay, snr_db))])
        assert found.first - found.margin <= delay <= found.end + found.margin
        assert found.end - found.first + found.margin < 30


@pytest.mark.parametrize("channels", [1, 2])
def test_a_switch_that_does_nothing_shows_no_step(channels):
    rng = np.random.default_rng(1)
    assert not any(len(step_responses(windows(rng, channels, 0, snr_db, 1))) for snr_db in range(-20, 60, 2))


def test_a_delay_beyond_the_range_is_not_guessed():
    assert transition([step_responses(windows(np.random.default_rng(2), 2, 330, 20))]) is None
