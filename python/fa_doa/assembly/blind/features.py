"""Products of samples whose means change only when the switch does, whatever the signal."""

import numpy as np

from ...model.arrays import Array
from ...model.geometry import Geometry
from ..magnitudes import as_reals, row_energies, with_powers

MOST_CHANNELS = 4
"""The channels share their edges, so more of them add work and little else."""
_LONGEST_SHORT_LAG = 16
_LIMIT = 1.5
"""Times the mean magnitude. Limiting tames impulses, and the swings of a noise-like signal's own power."""
_PRECISION = 1e-6
"""Added to each variance, as a share of the squared power, so that noise-free input has weights too."""


class Features:
    """Each channel's power, followed by one product for each switched channel.

    The product is x_m(t) conj(x_0(t)) in NARS, and otherwise x_m(t) conj(x_m(t - lag)). In ARS the lag
    is a dwell, after which the signal repeats. In the Doppler mode it is so short that the signal has
    hardly changed, and the product shows the step between two antennas for `pulse` samples after an edge.
    """

    def __init__(self, geometry: Geometry, dwell: int) -> None:
        self.channels = min(geometry.antennas, MOST_CHANNELS)
        self.pulse = int(np.clip(dwell // 16, 1, _LONGEST_SHORT_LAG)) if geometry.mode == "doppler" else 0
        self.lag = (self.pulse or dwell) if geometry.is_ars else 0

    def of(self, samples: Array) -> Array:
        """From samples[channel, time] to [feature, time], scaled to about 1 and softly limited."""
        x, powers = with_powers(samples[: self.channels])
        if not np.isfinite(level := np.sqrt(powers).mean()):
            x, powers = with_powers(np.where(np.isfinite(x), x, 0))
            level = np.sqrt(powers).mean()
        gains = 1 / (max(float(level), 1e-30) ** 2 + powers * (1 / _LIMIT**2))
        features = np.zeros((2 * self.channels - (not self.lag), x.shape[1]), np.complex64)
        np.multiply(powers, gains, out=features[: self.channels].real, casting="same_kind")
        x = x * np.sqrt(gains, out=gains)
        if self.lag:
            np.multiply(x[:, self.lag :], x[:, : -self.lag].conj(), out=features[self.channels :, self.lag :])
        else:
            np.multiply(x[1:], x[0].conj(), out=features[self.channels :])
        return features

    def weights(self, rows: Array) -> Array:
        """For each feature, the log-likelihood that a unit of squared mean is worth in one sample."""
        # Successive blocks differ by noise alone, even where the direction changes or samples are lost.
        changes = np.diff(as_reals(rows[:, :32]), axis=1)
        variances = row_energies(changes).mean(1) / (2 * rows.shape[2]) + _PRECISION
        return np.where(np.arange(len(rows)) < self.channels, 0.5, 1.0) / variances


def by_block(values: Array, period: float) -> Array:
    """From [feature, time] to [feature, block, sample]. Block b begins at round(b * period)."""
    length = round(period)
    starts = np.rint(period * np.arange((values.shape[1] - length) // period + 1)).astype(int)
    return np.stack([values[:, start : start + length] for start in starts.tolist()], axis=1)
