"""Products of samples whose means change only when the switch does, whatever the signal."""

import numpy as np

from ...model.arrays import Array
from ...model.geometry import Geometry
from ..magnitudes import as_reals, row_energies, with_sizes
from ..scratch import Scratch, parts

MOST_CHANNELS = 4
"""The channels share their edges, so more of them add work and little else."""
_LONGEST_SHORT_LAG = 16
_COMPARED_BLOCKS, _COMPARED_SAMPLES, _LEAST_COMPARED = 31, 2**15, 5
"""So many samples give a variance to 1%, if they come from several blocks: the signal may fade."""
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
        self._sizes, self._limited, self._features = Scratch(), Scratch(), Scratch()

    def of(self, samples: Array) -> Array:
        """From samples[channel, time] to [feature, time], scaled to about 1 and softly limited.

        The result holds until the next call.
        """
        channels, lag, length = self.channels, self.lag, samples.shape[1]
        x, sizes, power = with_sizes(samples[:channels], self._sizes)
        if not np.isfinite(power):
            x, sizes, _ = with_sizes(np.where(np.isfinite(x), x, 0), self._sizes)
        floor = max(float(sizes.mean()), 1e-30) ** 2
        limited = self._limited.empty(x.shape)
        features = self._features.empty((2 * channels - (not lag), length))
        features[channels:, :lag] = 0
        for part in parts(length, channels):
            powers = sizes[:, part] ** 2
            gains = 1 / (floor + powers * (1 / _LIMIT**2))
            features[:channels, part] = powers * gains
            np.multiply(x[:, part], np.sqrt(gains), out=limited[:, part], casting="same_kind")
            if not lag:
                np.multiply(limited[1:, part], limited[0, part].conj(), out=features[channels:, part])
            elif (first := max(part.start, lag)) < part.stop:
                later, earlier = limited[:, first : part.stop], limited[:, first - lag : part.stop - lag]
                np.multiply(later, earlier.conj(), out=features[channels:, first : part.stop])
        return features

    def weights(self, rows: Array) -> Array:
        """For each feature, the log-likelihood that a unit of squared mean is worth in one sample."""
        # Successive blocks differ by noise alone, even where the direction changes or samples are lost.
        pairs = min(rows.shape[1] - 1, _COMPARED_BLOCKS)
        step = max(1, min(pairs * rows.shape[2] // _COMPARED_SAMPLES, pairs // _LEAST_COMPARED))
        changes = as_reals(rows[:, 1 : pairs + 1 : step]) - as_reals(rows[:, :pairs:step])
        variances = row_energies(changes).mean(1) / (2 * rows.shape[2]) + _PRECISION
        return np.where(np.arange(len(rows)) < self.channels, 0.5, 1.0) / variances


def by_block(values: Array, period: float, room: Scratch) -> Array:
    """From [feature, time] to [feature, block, sample]. Block b begins at round(b * period)."""
    length = round(period)
    starts = np.rint(period * np.arange((values.shape[1] - length) // period + 1)).astype(int).tolist()
    rows = room.empty((len(values), len(starts), length), values.dtype)
    return np.stack([values[:, start : start + length] for start in starts], axis=1, out=rows)
