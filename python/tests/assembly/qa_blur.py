"""A channel filter behind the switch, which mixes the states at each edge."""

import numpy as np
import pytest
from gnuradio.fa_doa import estimate
from scipy import signal
from support import built
from support.reference import gaussian

DWELL, BLOCKS = 128, 20


@pytest.mark.parametrize("name", ["circle", "ARS 1x8", "NARS 4x4"])
def test_blurred_edges_are_no_path_and_no_fault(name, record_property):
    (mode, positions), found = built.NAMED[name], []
    states, antennas, _ = positions.shape
    for seed in range(30):
        rng = np.random.default_rng(seed)
        true = built.one_angle(rng)
        waves = np.tile(built.waves(positions, true)[..., 0].T.repeat(DWELL, axis=1), BLOCKS + 2)
        tone = np.exp(2j * np.pi * 2 / DWELL * np.arange(waves.shape[1]))
        sent = tone if mode == "ars" else gaussian(rng, len(tone))
        streams = signal.fftconvolve(
            waves * sent + 0.3 * gaussian(rng, *waves.shape), signal.firwin(63, 0.1)[None], "same"
        )
        samples = streams.reshape(antennas, -1, states, DWELL)[:, 1:-1].transpose(2, 0, 1, 3)
        found.append(
            (
                true,
                estimate(
                    samples.reshape(states, antennas, -1), built.geometry_of(mode, positions), dwell=DWELL
                ),
            )
        )
    summary = built.share(found, built.right), built.coverage(found), built.share(found, built.flagged)
    record_property("right_covered_flagged", summary)
    assert summary[0] >= 0.9
    assert summary[1] >= 0.85
    assert summary[2] <= 0.05
