"""Finds the period of an ARS signal, and from it a carrier offset that all its paths share."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, powers_of
from ..carrier import periodogram_peak
from .capture import Capture, spread_evenly
from .noise import lag_sums

_FIRST_LOOK_VALUES, _SECOND_LOOK_VALUES = 2**12, 2**17
_MOST_TRANSMITTERS = 4
_LEAST_PAIRS = (3, 6)
"""Pairs of samples in a dwell that show a tone, and a longer period. Fewer look like one by chance."""
_EXPLAINED = 0.95
"""Share of the signal that must repeat. An oversampled pilot is smooth, but loses this over a dwell."""
_EXPLAINED_IN_NOISE, _UNEVEN_NOISE = 0.8, 0.1
"""Noise that differs by a tenth between rows passes for signal, so a weak one need only repeat by 80%."""
_BY_CHANCE = 4.0
"""In standard deviations."""
_BLUR_TURNS = 0.3
"""Times the square of the share of a dwell that a filter blurs. It is about the largest that a sharp
low-pass filter feigns on a line."""


class Offset(NamedTuple):
    """In cycles per sample."""

    value: float
    std: float

    def is_significant(self, dwell: int) -> bool:
        """A whole number of turns in each dwell does no harm."""
        turns = self.value * dwell
        return abs(turns - round(turns)) > _BY_CHANCE * self.std * dwell


class Repetition:
    """The autocorrelation within dwells, where the antennas stand still."""

    def __init__(self, capture: Capture, margin: int = 0) -> None:
        self._capture = capture
        # A filter carries each switching edge some samples into the dwells, where it looks like an offset.
        self.margin = (
            min(round(2 * capture.oversampling), capture.length // 4) if capture.oversampling > 1.5 else 0
        )
        self.margin = max(self.margin, margin)
        self.length = capture.length - 2 * self.margin
        self._noise = capture.noise_and_rank[0]

    def _measure(self, values: int) -> None:
        capture, inner = self._capture, slice(self.margin, self.margin + self.length)
        used = capture.visits.used
        antennas, slots = (axis[spread_evenly(len(axis), values // self.length)] for axis in np.nonzero(used))
        blocks = spread_evenly(capture.samples.shape[2], max(2, values // (len(slots) * self.length)))
        self._sums = lag_sums(capture.samples[:, :, blocks, inner][antennas, slots])
        if capture.keep is None:
            dwells = len(slots) * len(range(capture.samples.shape[2])[blocks])
            self._pairs = dwells * np.arange(self.length, 0.0, -1)
        else:
            kept = np.broadcast_to(capture.keep, capture.samples.shape[1:])[:, blocks, inner][slots]
            self._pairs = np.maximum(lag_sums(kept.astype(np.float32)).real, 1)

    def _blur_turns(self) -> float:
        """What a filter's blur of the edges can feign, in turns per dwell, beyond the margin."""
        capture = self._capture
        return _BLUR_TURNS * (capture.oversampling / capture.schedule.dwell) ** 2 * (capture.oversampling > 1)

    def periods(self) -> list[int]:
        """Divisors of the dwell at whose multiples the signal may repeat, shortest first.

        K equal transmitters with different offsets leave a mean |r|^2 of at least 1 / K of one's.
        """
        if self.length <= min(_LEAST_PAIRS):
            return []
        weakness = self._noise / max(self._capture.modes.power - self._noise, 1e-3 * self._noise)
        self._measure(int(_FIRST_LOOK_VALUES * np.clip(weakness**2, 1, 32)))
        dwell, signal = self._capture.schedule.dwell, self._sums[0].real / self._pairs[0] - self._noise
        divisors = np.arange(1, 2 * self.length // 3 + 1)
        divisors = divisors[self.length - divisors >= np.where(divisors == 1, *_LEAST_PAIRS)]
        found = []
        for period in divisors[dwell % divisors == 0].tolist():
            sums, pairs = self._sums[period::period], self._pairs[period::period]
            repeated = (powers_of(sums) / pairs).sum() / pairs.sum()
            if signal > 0 and repeated > signal**2 / (4 * _MOST_TRANSMITTERS) and period > self.margin // 2:
                found.append(period)
        return found

    def shared_offset(self, periods: list[int]) -> tuple[int, Offset] | None:
        """The shortest period after which the whole signal returns, turned by one phase; and that offset."""
        if not periods:
            return None
        self._measure(_SECOND_LOOK_VALUES)
        power = self._sums[0].real / self._pairs[0]
        signal, noise = power - self._noise, self._noise
        uneven = 0 if self._capture.is_one_wave else _UNEVEN_NOISE * noise
        for period in periods:
            sums, pairs = self._sums[::period], self._pairs[::period]
            phase, peak, curvature = periodogram_peak(sums / sums[0].real)
            repeated = (peak - 1) * sums[0].real / (2 * pairs[1:].sum())
            by_chance = _BY_CHANCE * noise * (self._capture.oversampling / pairs[1:].sum()) ** 0.5
            needed = max(_EXPLAINED * signal - uneven - by_chance, _EXPLAINED_IN_NOISE * signal)
            if self.length - period < _LEAST_PAIRS[1]:
                needed = _EXPLAINED * signal + by_chance / 2  # A few samples of any pilot are nearly a tone.
            if repeated > max(needed, by_chance):
                # Whatever does not repeat disturbs the phase as noise does.
                floor = max(noise, power - repeated) * self._capture.oversampling
                variance = floor * (len(sums) + floor / repeated) / (sums[0].real * curvature)
                variance += (self._blur_turns() * 2 * np.pi * period / self._capture.schedule.dwell) ** 2
                per_sample = 1 / (2 * np.pi * period)
                return period, Offset(
                    float(np.angle(np.exp(1j * phase))) * per_sample, variance**0.5 * per_sample
                )
        return None


def away_from_edges(capture: Capture, period: int, offset: Offset) -> Offset:
    """The offset as the middle of the dwells gives it, if that disagrees with the whole dwells.

    A switch that is slow or a few samples late puts a phase step near the edge, which is no offset.
    """
    for margin in (capture.length // 8, capture.length // 4):
        inner = Repetition(capture, margin)
        if inner.length >= 2 * period and (found := inner.shared_offset([period])):
            turns = (found[1].value - offset.value) * period
            if abs(turns - round(turns)) > 3 * found[1].std * period:
                offset = found[1]
    return offset


def offset_between_visits(capture: Capture) -> Offset | None:
    """From positions that a block visits more than once: the smallest offset that turns them as seen.

    None if there are none, or if the signal does not return unchanged to them.
    """
    visits, covariance = capture.visits, capture.covariances[0]
    earlier, later = visits.returns()
    gaps = (later - earlier) % visits.slots
    products, noise = covariance[later, earlier], capture.noise_and_rank[0]
    signal = max(covariance[later, later].real.sum() - noise * len(later), 1e-300)
    sums = np.zeros(visits.slots, complex)
    np.add.at(sums, gaps, products / signal)
    step = int(np.gcd.reduce(gaps))
    phase, peak, curvature = periodogram_peak(np.append(1, sums[step::step]))
    by_chance = _BY_CHANCE * noise * (len(later) / capture.independent) ** 0.5 / signal
    if (peak - 1) / 2 < max(_EXPLAINED_IN_NOISE, _EXPLAINED - by_chance, by_chance):
        return None
    variance = (
        2 * noise / (signal * capture.independent * curvature) * (1 + noise * len(later) / (2 * signal))
    )
    per_sample = 1 / (2 * np.pi * step * capture.schedule.dwell)
    return Offset(float(np.angle(np.exp(1j * phase))) * per_sample, variance**0.5 * per_sample)


def turn_between_blocks(capture: Capture, follows: Array) -> float | None:
    """The steady phase in radians by which the signal turns from block to block, if it has one.

    `follows[b]` says that block b + 1 comes right after block b. The test is among the blocks, so that
    fading does not pass it: Rayleigh's for a common phase, and Student's for one that is not zero.
    """
    rows = capture.rows[0, :, -256:, spread_evenly(capture.length, 16)][:32]
    products = (rows[:, 1:] * rows[:, :-1].conj()).sum((0, 2))[follows[-255:]]
    products = products[products != 0]
    if len(products) < 8:
        return None
    mean = (products / abs(products)).mean()
    spread = max(-2 * np.log(min(abs(mean), 1)), 1e-12) ** 0.5
    steady = abs(mean) > 0.7 and abs(mean) ** 2 * len(products) > min(12, 0.9 * len(products))
    return (
        float(np.angle(mean)) if steady and abs(np.angle(mean)) * len(products) ** 0.5 > 6 * spread else None
    )
