"""The switching cycle by its harmonics: its period, whether it is there, and where it breaks."""

import numpy as np
from scipy import fft, ndimage

from ...model.arrays import Array

_HARMONICS_PER_DWELL = 3
_BINS_PER_DWELL = 12
_FINE_BINS_PER_DWELL = 64
"""So many means keep the harmonics to 0.4%, and spare a long dwell most of its transform."""
_BY_CHANCE = 6.0
"""Standard deviations by which the harmonics must stand out from noise."""
_LONE_LINE_CHANCE = 1e-5
"""A line can put nearly all its switching into one harmonic. Noise makes one as steady this often."""
_BREAK_EVIDENCE = 20.0
"""The log-likelihood of a shift that counts as lost samples. Noise reaches about 8."""
_NEARLY_AS_LIKELY = 10.0
_LEAST_SHIFT = 0.03
"""Of a dwell. The clock's own wander explains a smaller shift, and the tracking follows it."""
_FLOOR = 1e-4
"""No harmonic's noise is taken as less than this share of the mean harmonic's power."""


def _harmonics(slots: int, dwell: float) -> Array:
    """Multiples of the dwell's own rate are left out: a pilot has them too."""
    numbers = np.arange(1, int(slots * min(_HARMONICS_PER_DWELL, dwell / 2)))
    return numbers[numbers % slots > 0]


def find_period(values: Array, slots: int, dwell: int, tolerance: float) -> float:
    """The block length, within `tolerance` of nominal, at whose harmonics values[feature, time] peak.

    Each line counts by the logarithm of its height above the noise, so that no lone tone decides.
    """
    step, nominal = max(1, dwell // _BINS_PER_DWELL), slots * dwell
    binned = values[:, : values.shape[1] // step * step].reshape(len(values), -1, step).sum(2)
    size = fft.next_fast_len(8 * binned.shape[1])
    powers = abs(fft.fft(binned - binned.mean(1, keepdims=True), size)) ** 2 + 1e-30
    logs, spacing = np.log(powers), size * step / nominal
    noise = ndimage.uniform_filter1d(logs, int(2 * spacing), axis=1, mode="wrap")
    heights = np.logaddexp(1, logs - noise).sum(0)
    numbers = _harmonics(slots, dwell)
    steps = int(np.ceil(tolerance * spacing * numbers[-1]))
    rates = 1 + tolerance * np.arange(-steps, steps + 1) / steps
    lines = np.rint(np.outer(rates, numbers) * spacing).astype(int) % size
    scores = ndimage.uniform_filter1d((heights[lines] + heights[-lines]).sum(1), 3)
    return float(nominal / rates[scores.argmax()])


def _coarse(rows: Array, bins: int) -> Array:
    """Means over equal parts of the last axis, if that has two samples or more for each."""
    if rows.shape[-1] < 2 * bins:
        return rows
    edges = np.arange(bins + 1) * rows.shape[-1] // bins
    return np.add.reduceat(rows, edges[:-1], axis=-1) * (1 / np.diff(edges)).astype(np.float32)


class Cycle:
    """The harmonics of each block of rows[feature, block, sample], scaled to noise of unit variance."""

    def __init__(self, rows: Array, period: float, slots: int) -> None:
        self._slots, self.blocks = slots, rows.shape[1]
        positive = _harmonics(slots, period / slots)
        self._numbers = np.concatenate([positive, -positive])
        lines = fft.fft(_coarse(rows, _FINE_BINS_PER_DWELL * slots))[..., self._numbers].astype(complex)
        # Undo the rounding of each block's start, which a strong signal would show as noise.
        late = np.rint(period * np.arange(self.blocks)) - period * np.arange(self.blocks)
        lines *= np.exp(-2j * np.pi * np.outer(late, self._numbers) / period)
        noise = (abs(np.diff(lines, axis=1)) ** 2).mean(1, keepdims=True) / 2
        self._lines = lines / np.sqrt(noise + _FLOOR * (abs(lines) ** 2).mean() + 1e-30)

    def is_seen(self, blocks: slice) -> bool:
        """Whether these blocks have more in common than noise has."""
        lines = self._lines[:, blocks]
        own = (abs(lines) ** 2).sum(1) + 1e-30
        shared = abs(lines.sum(1)) ** 2 / own
        # Noise's `shared` over the number of blocks n has the distribution Beta(1, n - 1).
        count = lines.shape[1]
        if max(1 - shared.max() / count, 0) ** (count - 1) * shared.size < _LONE_LINE_CHANCE:
            return True
        # A real feature's negative harmonics repeat its positive ones.
        return bool(shared.mean() > 1 + _BY_CHANCE * np.sqrt(2 / shared.size))

    def find_break(self) -> tuple[int, int] | None:
        """The blocks [low, high) among which samples were lost, if the later ones are shifted.

        For each split into n and m blocks with mean harmonics H and T, a shift by s has the log-likelihood
        2 n m / (n + m) Re sum(conj(H) T (exp(2 pi j k s) - 1)).
        """
        sums = self._lines.cumsum(1)
        head, tail = sums[:, :-1], sums[:, -1:] - sums[:, :-1]
        size = 64 * self._slots
        crossed = np.zeros((self.blocks - 1, size), complex)
        crossed[:, self._numbers] = (head.conj() * tail).sum(0) / self.blocks
        match = fft.fft(crossed).real  # Without the 2: half of the lines are repeats, at worst.
        gains = match - match[:, :1]
        split, shift = np.unravel_index(gains.argmax(), gains.shape)
        share = (split + 1) / self.blocks
        noise_alone = 4 * np.sqrt(2 * self._lines[:, 0].size * share * (1 - share))
        is_small = min(shift, size - shift) <= _LEAST_SHIFT * 64
        if is_small or gains[split, shift] < max(_BREAK_EVIDENCE, noise_alone):
            return None
        likely = np.flatnonzero(gains[:, shift] > gains[split, shift] - _NEARLY_AS_LIKELY)
        return int(likely[0]), int(likely[-1]) + 2
