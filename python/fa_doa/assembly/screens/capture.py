"""A frame's samples and their covariances, in the form that the screens work on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, adjoint, diagonals, powers_of
from ...model.caching import cached_property
from ...model.schedule import Schedule
from ..sums import outer_sums
from ..visits import Visits

LOADING = 1e-6
"""Share of the mean power added to the diagonal: single precision leaves errors nearly this large."""
_NOISE_MARGIN = 1.15
"""An eigenvalue is a signal's if it exceeds the largest that white noise gives by this factor."""


def spread_evenly(count: int, most: int) -> slice:
    """At most `most` of `count` items. An odd stride does not lock on to a power-of-two pilot period."""
    return slice(None, None, -(-count // max(most, 1)) | 1)


@dataclass(frozen=True, eq=False)
class Capture:
    """`samples[antenna, slot, block, sample]`, and the visits' `covariances[matrix, row, row]`.

    The covariances average `snapshots` snapshots from `blocks` blocks, which can be more than are held.
    `keep[slot or 1, block, sample]` is false where a screen has put zeros; None keeps all.
    """

    samples: Array
    covariances: Array
    snapshots: int
    blocks: int
    visits: Visits
    schedule: Schedule
    oversampling: float = 1.0
    keep: Array | None = None

    @property
    def rows(self) -> Array:
        """The samples, indexed [matrix, row, block, sample]."""
        return self.visits.rows(self.samples)

    @property
    def length(self) -> int:
        """Samples held of each dwell."""
        return self.samples.shape[3]

    @property
    def independent(self) -> float:
        """The number of independent noise samples behind the covariances."""
        return self.snapshots / self.oversampling

    @cached_property
    def modes(self) -> Modes:
        return Modes(self.covariances, self.visits.examined)

    @cached_property
    def noise_and_rank(self) -> tuple[float, int]:
        return self.modes.noise_and_rank(self.independent)

    @cached_property
    def is_one_wave(self) -> bool:
        """Whether each matrix is one eigenvalue above even noise. Two rows cannot tell."""
        modes = self.modes
        if self.noise_and_rank[1] != 1 or modes.size < 3 or not modes.live.all():
            return False
        edge = modes.noise_edge(self.independent, margin=1 + 2 / self.independent**0.5)
        return bool((modes.values[:, -2] < edge * modes.values[:, :-1].mean(1)).all())

    def has_coherence(self) -> bool:
        """Whether the rows are more alike than independent noise, for which N mean |rho_ij|^2 is 1."""
        powers = diagonals(self.covariances)
        products = powers[:, :, None] * powers[:, None, :]
        pairs = (products > 0) & ~np.eye(powers.shape[1], dtype=bool)
        squares = powers_of(self.covariances[pairs]) / products[pairs]
        return bool(pairs.any() and squares.mean() * self.independent > 1 + 8 * (2 / len(squares)) ** 0.5)

    def with_oversampling(self, oversampling: float) -> Capture:
        changed = replace(self, oversampling=oversampling)
        vars(changed)["modes"] = self.modes
        return changed

    def keeping(self, keep: Array) -> Capture:
        """With zeros where `keep` is false, and covariances summed anew from the rest, if any is left.

        Covariances that were joined from short bursts are no such sums, and stay as they are.
        """
        shape = (1 if self.visits.coherent else self.visits.slots, *self.samples.shape[2:])
        if self.keep is not None and len(self.keep) > shape[0]:
            return self
        keep = np.broadcast_to(keep if self.keep is None else keep & self.keep, shape)
        samples, counts = self.samples * keep, keep.sum((1, 2))
        snapshots = int(counts[self.visits.rows(self.visits.used).any(1)].min())
        if snapshots < 2 or not self.visits.rows(samples)[:, self.visits.examined].any():
            return self
        return replace(
            self,
            samples=samples,
            covariances=outer_sums(self.visits.rows(samples)) / np.maximum(counts, 1)[:, None, None],
            snapshots=snapshots,
            blocks=min(int(keep.any(2).sum(1).max()), snapshots),
            keep=keep,
        )

    def innovation_filter(self, together: int = 1) -> Array:
        """W[matrix, row, row], where W x is the part of each group of rows that the others do not predict.

        A group is `together` rows, evenly spaced as the antennas of one dwell are. With P = R^-1 and
        P_gg = V D V^H, group g has the rows D^(-1/2) V^H P_g. Each output has power 1, or 0 for a blank.
        """
        size, powers = self.covariances.shape[1], diagonals(self.covariances)
        inverse = np.linalg.inv(self.covariances + LOADING * powers.mean() * np.eye(size))
        groups = np.arange(size).reshape(together, -1).T
        values, vectors = np.linalg.eigh(inverse[:, groups[:, :, None], groups[:, None, :]])
        weights = (adjoint(vectors) @ inverse[:, groups] / np.sqrt(abs(values))[..., None]).swapaxes(1, 2)
        return weights.reshape(inverse.shape).astype(self.samples.dtype)


def filtered(weights: Array, rows: Array) -> Array:
    """weights[matrix, output, row] applied to rows[matrix, row, block, sample]."""
    return (weights @ rows.reshape(*rows.shape[:2], -1)).reshape(*weights.shape[:2], *rows.shape[2:])


class Modes:
    """Eigenvalues, ascending, and eigenvectors of the covariances between the rows `examined`.

    A row of zeros is given the largest eigenvalue, so that it does not pass for the noise.
    """

    def __init__(self, covariances: Array, examined: Array | slice) -> None:
        matrices = covariances[:, examined][:, :, examined]
        powers = diagonals(matrices)
        self.size, self.live = powers.shape[1], powers > 0
        self.power = float(powers.sum() / max(self.live.sum(), 1))
        filling = np.where(self.live, LOADING, 2 * self.size)[..., None] * self.power * np.eye(self.size)
        self._examined, self._matrices = examined, matrices.copy()
        self.values, self.vectors = np.linalg.eigh(matrices + filling)
        self._real = np.arange(self.size) < self.live.sum(1, keepdims=True)

    def noise_edge(self, independent: float, margin: float = _NOISE_MARGIN) -> float:
        """White noise's largest eigenvalue over its power: (1 + sqrt(n / N))^2 (Marchenko and Pastur)."""
        return margin * (1 + (self.size / independent) ** 0.5) ** 2

    def noise_and_rank(self, independent: float) -> tuple[float, int]:
        """The noise power, and the most eigenvalues that stand above it in any matrix."""
        values, edge = self.values[self._real], self.noise_edge(independent)
        noise = values.min() / max(1 - (self.size / independent) ** 0.5, 0.3) ** 2
        for _ in range(2):
            noise = values[values <= edge * noise].mean()
        return float(noise), self.count_above(edge * noise)

    def count_above(self, level: float) -> int:
        return int(((self.values > level) & self._real).sum(1).max())

    def distance_to(self, covariances: Array) -> float:
        """The mean over the matrices of |R^(-1/2) C R^(-1/2) - I|^2, for other covariances C."""
        change = covariances[:, self._examined][:, :, self._examined] - self._matrices
        left, right = self._whitening
        difference = left @ change @ right
        return float(np.vdot(difference, difference).real) / len(change)

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        right = self.vectors / np.sqrt(abs(self.values))[:, None, :]
        return adjoint(right).copy(), right
