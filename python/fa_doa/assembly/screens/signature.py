"""A product of two samples from which the signal's own phase cancels, and in which the switching shows.

That is x_1(t) conj(x_0(t)) in NARS, and x(t + lag) conj(x(t)) in ARS, where the signal repeats after the
lag. Its mean is constant between switching edges, and repeats with the block.
"""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, powers_of
from .noise import lag_sums

LEAST_BLOCKS = 6
_NEARLY_THE_PEAK = 0.8
_LAGS = np.random.default_rng(0).uniform(0.12, 0.72, (20, 1))
"""As shares of the signature. They are irregular, so that no wrong period meets the peaks at all."""


class Switching(NamedTuple):
    dwell: int
    slots: int

    @property
    def period(self) -> int:
        return self.dwell * self.slots

    def segments(self, times: Array, start: int, lag: int) -> Array:
        """Numbers the parts of a block in which the signature is constant, from 0 to `slots`.

        In ARS, the pairs of samples that lie within one dwell are the same in all, and come last.
        """
        slots, into_dwell = np.divmod((times - start) % self.period, self.dwell)
        return np.where(into_dwell < self.still(lag), self.slots, slots)

    def still(self, lag: int) -> int:
        return max(self.dwell - lag, 0) if lag else 0


def normalised_product(first: Array, second: Array) -> Array:
    """Of magnitude 1 at most, so that neither fades nor the signal's envelope shape it."""
    product = first * second.conj()
    return np.divide(2 * product, powers_of(first) + powers_of(second), out=product, where=product != 0)


def _group_sums(values: Array, groups: Array, count: int) -> tuple[Array, Array]:
    sums = np.bincount(groups, values.real, count) + 1j * np.bincount(groups, values.imag, count)
    return sums, np.bincount(groups, values != 0, count)


def group_means(values: Array, groups: Array, count: int) -> Array:
    """The mean in each group of the values that are not zero."""
    sums, counts = _group_sums(values, groups, count)
    return sums / np.maximum(counts, 1)


class Signature:
    """The signature less whatever repeats every `known` samples. It is zero where a sample is missing."""

    def __init__(self, values: Array, lag: int, known: int = 1) -> None:
        self.times, self.lag, self._present = np.arange(len(values)), lag, values != 0
        phases = self.times % known
        self.values = (values - group_means(values, phases, known)[phases]) * self._present
        self._fits: dict[Switching, tuple[int, float]] = {}

    def period(self) -> int | None:
        """The shortest period whose multiples meet the autocorrelation's peaks, far beyond any fade."""
        count = len(self.values)
        sums, pairs = lag_sums(self.values).real, lag_sums(self._present.astype(np.float32)).real
        periods = np.arange(2, count // LEAST_BLOCKS + 1)
        lags = periods * np.maximum(np.rint(count * _LAGS / periods), 1).astype(int)
        scores = sums[lags].sum(0) / np.maximum(pairs[lags].sum(0), count / 8)
        if not len(scores) or not scores.max() > 0:
            return None
        first = int((scores >= _NEARLY_THE_PEAK * scores.max()).argmax())
        return int(periods[first + scores[first : first + 2 + first // 16].argmax()])

    def periodic_energy(self, period: int) -> float:
        """Of whatever the two halves share at this period."""
        half, phases = len(self.values) // 2, self.times % period
        first, second = (group_means(self.values[part], phases[part], period) for part in np.s_[:half, half:])
        return float(np.vdot(first, second).real / period * self._present.sum())

    def start(self, switching: Switching) -> int:
        """The sample within a dwell at which steps explain the most."""
        return self._fit(switching)[0]

    def step_energy(self, switching: Switching) -> float:
        """What those steps explain, less twice what as many would by chance."""
        return self._fit(switching)[1]

    def _fit(self, switching: Switching) -> tuple[int, float]:
        if switching not in self._fits:
            dwell, period = switching.dwell, switching.period
            edges = np.append(
                np.add.outer(np.arange(0, period, dwell), [0, switching.still(self.lag)]), period
            )
            parts = (
                np.diff(np.append(0, np.tile(folded, 2).cumsum())[np.arange(dwell)[:, None] + edges])
                for folded in _group_sums(self.values, self.times % period, period)
            )
            sums, counts = (np.column_stack([each[:, 1::2], each[:, ::2].sum(1)]) for each in parts)
            by_chance = powers_of(self.values).sum() / max(self._present.sum(), 1)
            energies = (powers_of(sums) / np.maximum(counts, 1) - 2 * by_chance * (counts > 0)).sum(1)
            self._fits[switching] = int(energies.argmax()), float(energies.max())
        return self._fits[switching]

    def less_steps(self, values: Array, switching: Switching) -> Array:
        """Each half of the values, less the steps that the other half shows."""
        segments, half = switching.segments(self.times, self.start(switching), self.lag), len(values) // 2
        predictions = [
            group_means(values[other], segments[other], switching.slots + 1)[segments[own]]
            for own, other in (np.s_[:half, half:], np.s_[half:, :half])
        ]
        return values - np.concatenate(predictions) * self._present
