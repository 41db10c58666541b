"""The carrier offset of a periodic pilot, which ARS would otherwise read as a direction."""

from collections import deque

import numpy as np
from scipy import fft

from ..model.arrays import Array, powers_of

MEMORY_FRAMES = 64


class CarrierTracker:
    """Measures the phase advance from one pilot period to the next, inside dwells only.

    Between dwells the antenna moves, so there the offset cannot be told from the direction.
    `offset` and `std` are in cycles per sample.
    """

    def __init__(self, period: int, samples: int, remove_dc: bool) -> None:
        self._period, self._periods, self._remove_dc = period, samples // period, remove_dc
        self._bins = fft.next_fast_len(2 * self._periods)
        self._history: deque[tuple[float, float]] = deque(maxlen=MEMORY_FRAMES)
        self.offset, self.std, self.locked = 0.0, 0.0, False
        self.clear()

    def add(self, blocks: Array, used: Array) -> None:
        """Take in blocks indexed [antenna, slot, block, sample], whose blanks are zero."""
        whole_periods = blocks[..., : self._periods * self._period].astype(complex)
        folded = whole_periods.reshape(len(blocks), -1, self._periods, self._period)
        spectra = fft.fft(folded.swapaxes(2, 3), self._bins).reshape(-1, self._bins)
        self._power += powers_of(spectra).sum(0)
        self._sequences += len(spectra) // used.size * int(used.sum())
        self._each: Array = self._each + len(spectra) // used.size * used.sum(1, keepdims=True)
        if self._remove_dc:
            self._totals: Array = self._totals + folded.sum((1, 3))

    @property
    def has_measured(self) -> bool:
        return bool(self._history)

    def preview(self) -> float:
        """The best offset so far, with the blocks of the open frame."""
        measured = self._measure()
        return self.offset if measured is None else self._combined([*self._history, measured])[0]

    def update(self, oversampling: float = 1.0) -> None:
        """Close a frame. One without a pilot leaves the estimate as it was."""
        measured = self._measure(max(1.0, oversampling / self._period))
        self.clear()
        self.locked = measured is not None
        if measured is not None:
            self._history.append(measured)
            self.offset, self.std = self._combined(list(self._history))

    def clear(self) -> None:
        self._power, self._sequences = np.zeros(self._bins), 0
        self._each = np.zeros((1, 1))
        self._totals = np.zeros((1, self._periods), complex)

    def _measure(self, colour: float = 1.0) -> tuple[float, float] | None:
        """The periodogram's peak in radians a period, and its variance.

        Filtered noise is `colour` times as dense there as white noise of its power.
        """
        periods, power = self._periods, self._power
        if self._remove_dc and self._sequences:
            each = np.maximum(self._each, 1)
            means = self._totals.mean(1, keepdims=True) / each * np.ones(periods)
            with_dc, without = fft.fft([self._totals, self._totals - each * means], self._bins)
            power = power - ((abs(with_dc) ** 2 - abs(without) ** 2) / each).sum(0)
        lags = fft.ifft(power)[:periods]
        total = lags[0].real
        if not 0 < total < np.inf:
            return None
        phase, peak, curvature = periodogram_peak(lags / total)
        floor = max((periods - peak) / (periods - 1), 1e-12)
        if (
            peak / (floor * colour) - 1
            < 6 / np.sqrt(self._sequences) + (8 + np.log(periods)) / self._sequences
        ):
            return None
        return float(phase), float(colour * floor / (self._sequences * curvature) * peak / (peak - floor))

    def _combined(self, measurements: list[tuple[float, float]]) -> tuple[float, float]:
        """The mean over the longest run of recent frames that agrees with every shorter one.

        A steady oscillator is averaged for long; a drifting or retuned one is followed at once.
        """
        phases, variances = np.array(measurements[::-1]).T
        weights = np.cumsum(1 / variances)
        means = np.cumsum(np.angle(np.exp(1j * (phases - phases[0]))) / variances) / weights
        stds = weights**-0.5
        agrees = (means >= np.maximum.accumulate(means - 3 * stds)) & (
            means <= np.minimum.accumulate(means + 3 * stds)
        )
        # A disagreement shows only some frames after the change that caused it.
        last = len(means) - 1 if agrees.all() else (int(agrees.argmin()) - 1) // 2
        per_sample = 1 / (2 * np.pi * self._period)
        return float(np.angle(np.exp(1j * (phases[0] + means[last]))) * per_sample), stds[last] * per_sample


def periodogram_peak(lags: Array) -> tuple[float, float, float]:
    """The phase p that maximises P(p) = 1 + 2 Re sum_k r_k exp(-j k p), with P and -P'' there.

    `lags` is the autocorrelation r from k = 0 on, where it is 1. A grid is refined by Newton's method.
    """
    steps = np.arange(len(lags))
    fine = fft.hfft(lags, fft.next_fast_len(16 * len(lags)))
    phase, cell = 2 * np.pi * fine.argmax() / len(fine), 2 * np.pi / len(fine)
    for _ in range(3):
        turned = lags * np.exp(-1j * steps * phase)
        curvature = max(2 * float(turned.real @ steps**2), 1e-300)
        phase += np.clip(2 * float(turned.imag @ steps) / curvature, -cell, cell)
    return float(phase), float(2 * turned.real.sum() - 1), curvature


def as_if_evenly_spaced(
    block: Array, starts: Array, nominal: Array, offset: float, period: int | None
) -> Array:
    """A block whose dwells began at samples `starts`, as it would have been with the `nominal` starts."""
    evened = np.zeros_like(block)
    length = block.shape[3] // (period or 1) * (period or 1)
    for state, (start, due) in enumerate(zip(starts, nominal, strict=True)):
        sources = (np.arange(length) - start % (period or 1)) % length
        delays = start + sources - due - np.arange(length)
        evened[:, state, :, :length] = block[:, state][..., sources] * np.exp(-2j * np.pi * offset * delays)
    return evened
