"""The simulated receiver's channel filter."""

import numpy as np

from .arrays import Array

_SIDE_LOBES = 4


class ChannelFilter:
    """A low-pass filter for a stream: a sinc under a Hamming window, which keeps white noise's power.

    Its output lags by `delay` samples. The first call must bring `missing` more samples than it takes.
    """

    def __init__(self, bandwidth: float) -> None:
        self.delay = round(_SIDE_LOBES / bandwidth)
        taps = np.sinc(bandwidth * np.arange(-self.delay, self.delay + 1)) * np.hamming(2 * self.delay + 1)
        self._taps = taps / np.linalg.norm(taps)
        self._earlier: Array | None = None

    @property
    def missing(self) -> int:
        return 2 * self.delay if self._earlier is None else 0

    def __call__(self, samples: Array) -> Array:
        """Both are indexed [sample, channel]."""
        joined = samples if self._earlier is None else np.vstack([self._earlier, samples])
        self._earlier = joined[-2 * self.delay :]
        return np.column_stack([np.convolve(channel, self._taps, "valid") for channel in joined.T])
