"""The ways in which a real array differs from its drawing, as parameters with Gaussian priors.

Each parameter changes some rows' log-amplitude, phase or log-noise in proportion. A family is a set of
parameters that is either all in the model or all left out.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...model.arrays import Array
from ...model.manifold import Manifold

AMPLITUDE, PHASE, NOISE = range(3)
ELEMENTS, UNEVEN, CHANNELS, CARRIER = "elements", "uneven", "channels", "carrier"

NEPERS_PER_RADIAN = 0.66
"""An element's gain error goes with its phase error: a tenth of a dB for each degree."""
CHANNEL_NOISE_STD, ROW_NOISE_STD = 0.5, 0.15
"""Of the logarithm of the noise power: 2 dB between receive channels, and 0.7 dB between positions."""
STATE_LEVEL_STD = 0.15
"""Of the log-amplitude of the signal in one state of NARS, whose states hear different stretches of it."""
CHANNEL_GAIN_STD = 0.4
"""Of the log-amplitude of a receive channel that has not been calibrated: 3.5 dB."""
ANY_PHASE_STD = 2.5
"""The Gaussian with this deviation is as high as a phase that is spread evenly over the circle."""


@dataclass(frozen=True, eq=False)
class Family:
    """`design[subarray, kind, row, parameter]`, with the kinds AMPLITUDE, PHASE and maybe NOISE.

    The prior of each parameter has this `mean` and `std`. That of ELEMENTS is learnt from the frame.
    """

    name: str
    design: Array
    mean: Array
    std: Array


class Families:
    """Several families side by side. `design` is indexed [subarray, kind * row, parameter]."""

    def __init__(self, members: tuple[Family, ...]) -> None:
        self.members, self.places, count = members, {}, 0
        for family in members:
            self.places[family.name] = slice(count, count := count + len(family.mean))
        self.nowhere = slice(count, count)
        self.moves_noise = any(family.design.shape[1] > NOISE for family in members)
        groups, _, rows, _ = members[0].design.shape if members else (0, 0, 0, 0)
        design = np.zeros((groups, 2 + self.moves_noise, rows, count))
        self.means, self.precisions = np.empty(count), np.empty(count)
        for family, place in zip(members, self.places.values(), strict=True):
            design[:, : family.design.shape[1], :, place] = family.design
            self.means[place], self.precisions[place] = family.mean, family.std**-2
        self.design = design.reshape(groups, design.shape[1] * rows, count)


_side_by_side = lru_cache(maxsize=8)(Families)


class ArrayErrors:
    """Families and a value for each of their parameters. ELEMENTS, if it is there, comes last."""

    def __init__(self, together: Families, values: Array) -> None:
        self.together, self.values = together, values
        self.families, self.design, self.moves_noise = together.members, together.design, together.moves_noise

    @classmethod
    def of(cls, parts: list[tuple[Family, Array]]) -> ArrayErrors:
        if not parts:
            return NO_ERRORS
        families, values = zip(*sorted(parts, key=lambda part: part[0].name == ELEMENTS), strict=True)
        return cls(_side_by_side(families), np.concatenate(values))

    def _parts(self) -> list[tuple[Family, Array]]:
        return [(family, self.values[self.place(family.name)]) for family in self.families]

    def plus(self, family: Family, values: Array | None = None) -> ArrayErrors:
        """With this family in place of any of its name, starting from `values` or from its mean."""
        others = [part for part in self._parts() if part[0].name != family.name]
        return self.of([*others, (family, family.mean if values is None else values)])

    def without(self, *names: str) -> ArrayErrors:
        return self.of([part for part in self._parts() if part[0].name not in names])

    def moved(self, step: Array) -> ArrayErrors:
        return ArrayErrors(self.together, self.values + step) if self.families else self

    def has(self, name: str) -> bool:
        return name in self.together.places

    def place(self, name: str) -> slice:
        """Where a family's parameters lie among `values`; nowhere if it is not there."""
        return self.together.places.get(name, self.together.nowhere)

    def on_rows(self) -> tuple[Array, Array | None]:
        """Each row's complex gain, and the logarithm of its relative noise if that is uneven."""
        logs = (self.design @ self.values).reshape(len(self.design), 2 + self.moves_noise, -1)
        return np.exp(logs[:, AMPLITUDE] + 1j * logs[:, PHASE]), logs[:, NOISE] if self.moves_noise else None


NO_ERRORS = ArrayErrors(Families(()), np.empty(0))


def _family(name: str, *parts: tuple[Array, tuple[float, ...], float]) -> Family:
    """Each part is patterns[subarray, row, parameter], their weight in each kind, and their prior's std."""
    design = np.concatenate(
        [np.einsum("grp,k->gkrp", patterns, weights) for patterns, weights, _ in parts], 3
    )
    std = np.concatenate([np.full(patterns.shape[2], std) for patterns, _, std in parts])
    return Family(name, design, np.zeros(len(std)), std)


def channel_patterns(manifold: Manifold) -> Array:
    """1 where a row belongs to a receive channel, indexed [subarray, row, channel]."""
    channels = manifold.layout.antennas
    return (
        (channels[manifold.elements][..., None] == np.arange(channels.max() + 1))
        * manifold.present[..., None]
        * 1.0
    )


@lru_cache(maxsize=16)
def element_family(manifold: Manifold) -> Family:
    """The gain of each element, then the phase of each. Both are in radians of phase error."""
    own = manifold.element_rows.reshape(*manifold.elements.shape, -1)
    return _family(ELEMENTS, (own, (NEPERS_PER_RADIAN, 0), np.inf), (own, (0, 1), np.inf))


@lru_cache(maxsize=16)
def uneven_family(manifold: Manifold) -> Family:
    """Noise that differs by channel and by position, and a signal level that differs by subarray."""
    own = manifold.element_rows.reshape(*manifold.elements.shape, -1)
    parts = [(channel_patterns(manifold), (0, 0, 1), CHANNEL_NOISE_STD), (own, (0, 0, 1), ROW_NOISE_STD)]
    if manifold.groups > manifold.polarisation_count:
        by_subarray = np.eye(manifold.groups)[:, None] * manifold.present[..., None]
        parts.append((by_subarray, (1, 0, 0), STATE_LEVEL_STD))
    return _family(UNEVEN, *parts)


@lru_cache(maxsize=16)
def channel_family(manifold: Manifold) -> Family:
    """The log-amplitude of each receive channel, which scales its noise too, and then the phase of each."""
    channels = channel_patterns(manifold)
    return _family(CHANNELS, (channels, (1, 0, 2), CHANNEL_GAIN_STD), (channels, (0, 1, 0), ANY_PHASE_STD))


def carrier_family(manifold: Manifold, dwells: Array) -> Family:
    """The phase that a carrier offset adds per dwell, where element e is sampled in dwell `dwells[e]`."""
    times = (dwells - dwells.mean())[manifold.elements] * manifold.present
    return _family(CARRIER, (times[..., None], (0, 1), ANY_PHASE_STD))
