"""The received power along a frame, and the pauses between bursts."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...model.arrays import Array, powers_of
from .capture import Capture

SHORTEST_CELL, _CELL = 8, 32
"""Independent samples over which a level is judged: a quarter of a dwell, within these limits."""
_LEAST_CONTRAST = 2.0
"""Power in a burst over power in a pause."""
_ABOVE_THE_NOISE = 1.5
"""A floor this far above the covariances' noise is a steady signal, and no pause."""
_LEAST_PAUSE = 0.05
"""Share of the frame."""
_STEADY, _MOST_RIPPLE = 4.0, 0.1
"""A steady power varies by no more than so many times what noise causes, and by this share of itself."""


class Pauses(NamedTuple):
    """For cells indexed [slot, block, cell]: which hold noise alone, and the others' power above `floor`."""

    dark: Array
    signal: Array
    floor: float

    @property
    def inside(self) -> Array:
        """The cells that have no dark one beside them in time, and so no edge of a burst within."""
        in_time = self.dark.swapaxes(0, 1)
        padded = np.pad(in_time.ravel(), 1)
        return ~(padded[:-2] | padded[1:-1] | padded[2:]).reshape(in_time.shape).swapaxes(0, 1)

    @property
    def is_clear(self) -> bool:
        """Whether the bursts stand so far above the noise that fades cannot explain the pauses."""
        return bool(self.dark.mean() > 0.2 and self.signal[~self.dark].mean() > 10 * self.floor)

    def share(self, cells: Array) -> float:
        """Of the signal's energy."""
        return float((self.signal * cells).sum() / self.signal.sum())


def quantile(values: Array, share: float) -> float:
    """Of the finite values; several times faster than NumPy's on the few that there are."""
    values = np.sort(values[np.isfinite(values)])
    return float(values[int(share * len(values))]) if len(values) else np.nan


class Levels:
    """`powers[slot, block, cell]`, NaN in blanks and where nothing was kept. A cell is part of a dwell."""

    def __init__(self, capture: Capture, whole_dwells: bool = False) -> None:
        length, antennas = capture.length, capture.visits.used.sum(0)[:, None, None]
        cell = min(round(_CELL * capture.oversampling), max(length // 4, min(length, SHORTEST_CELL)))
        cell = min(length, 8 * cell) if whole_dwells else cell
        self._edges = np.arange(0, length - cell + 1, cell)
        self._sizes = np.diff(self._edges, append=length)
        self._counts = self._sizes if capture.keep is None else self._sums(capture.keep)
        self.independent = max(cell / capture.oversampling, 1)
        self.samples = self.independent * capture.visits.antennas
        self._noise = capture.noise_and_rank[0]
        self.powers = self.means(powers_of(capture.samples).sum(0)) / antennas

    def _sums(self, by_sample: Array) -> Array:
        return np.add.reduceat(by_sample, self._edges, -1, dtype=np.float64)

    def means(self, by_sample: Array) -> Array:
        return self._sums(by_sample) / self._counts

    def by_sample(self, by_cell: Array) -> Array:
        return by_cell.repeat(self._sizes, -1)

    def steady_blocks(self) -> Array:
        """Which blocks have a strong signal of one power in every state, and so no edge of a burst.

        The mean power of n samples of a signal S in noise N has the variance (2 S + N) N / n.
        """
        means = np.nanmean(self.powers, 0)
        by_noise = 2 * means * self._noise / self.samples
        allowed = np.minimum(_STEADY * by_noise, (_MOST_RIPPLE * means) ** 2)
        return (np.nanvar(self.powers, 0) < allowed).all(1)

    def pauses(self) -> Pauses | None:
        """The floor is the mean of the cells that noise of that power explains, sought from below."""
        powers = self.powers
        above = special.gammaincinv(self.samples, 0.998) / self.samples
        floor = quantile(powers, _LEAST_PAUSE / 2)
        for _ in range(4):
            floor = powers[powers <= above * floor].mean()
        dark, lit = powers <= above * floor, powers > above * floor
        if not (dark.sum() >= _LEAST_PAUSE * lit.sum() and powers[lit].mean() >= _LEAST_CONTRAST * floor):
            return None
        if floor > _ABOVE_THE_NOISE * self._noise:
            return None
        return Pauses(dark, np.where(lit, powers - floor, 0), float(floor))
