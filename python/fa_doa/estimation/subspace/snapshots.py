"""Virtual snapshots: a few columns on the whole virtual array, each a sum of the paths' responses.

Fitting paths to them by least squares is subspace fitting (Viberg and Ottersten, "Sensor array processing
based on subspace fitting"). It works for any shape and for coherent paths, and is cheap enough to
propose the fits that the likelihood then judges.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...model.arrays import Array, add_to_diagonals, adjoint, energy, identity, largest, powers_of, total
from ...model.caching import cached_property
from ...model.linear import orthonormal, solve_positive
from ...model.manifold import REACH, Manifold
from ..observation import LOADING, Observation
from .smoothing import Smoothing
from .spectrum import shift_invariance_phases

MAX_STEPS = 20
CONVERGED = 0.01
"""A step that removes less than this share of the residual ends the fit."""
INSIDE_THE_SPAN = 1e-3
"""A response with less than this share outside the span of the known paths adds nothing but noise."""
USUAL_RESIDUAL = 0.1
"""The share of the signal that element errors of 15 degrees leave."""
OTHER_STARTS, HIGH_LOBE = 3, 0.5
"""If the beam's top leads to no fit, so many lobes above this share of it are tried."""
RIDGE = 1e-8
"""Keeps the normal equations solvable when two paths meet."""


@dataclass(frozen=True, eq=False)
class SnapshotFit:
    """`gains[polarisation, path, column]` leave `residual[polarisation, element, column]`."""

    directions: Array
    response: Array
    gains: Array
    residual: Array

    @cached_property
    def left(self) -> float:
        return energy(self.residual)

    @property
    def paths(self) -> int:
        return len(self.directions)

    @cached_property
    def powers(self) -> Array:
        return (abs(self.gains) ** 2).sum((0, 2)) / len(self.gains)


class VirtualSnapshots:
    """`columns[polarisation, element, column]` on `manifold`, from the `rank` strongest signals.

    In ARS they are the eigenvectors, scaled by the root of their power. In NARS, each state's covariance
    with the fixed antenna is one piece of a single column.
    `variance` is about what the noise adds to each entry.
    """

    def __init__(self, observation: Observation, rank: int) -> None:
        values, vectors = observation.eigen
        self.noise = max(total(values[:, rank:]) / values[:, rank:].size, LOADING / 2)
        powers = np.maximum(values[:, None, :rank] - self.noise, 1e-12)
        self.factors = vectors[..., :rank] * np.sqrt(powers)
        """B[subarray, row, rank], such that B B^H is the covariance without the noise."""
        weakest = total(powers[..., -1]) / len(powers)
        self.variance = self.noise / observation.snapshots * (1 + self.noise / weakest)
        if observation.frame.geometry.is_ars:
            self.manifold, self.columns = observation.manifold, self.factors
        else:
            joined, weights = _joined(observation.view.manifold)
            self.manifold = joined.near_field if observation.manifold.near else joined
            pieces = self._pieces(observation)
            self.columns = (weights @ pieces.reshape(-1, 1))[None]
            self.variance *= 2  # The fixed antenna's noise is in every piece.
        self.energy = energy(self.columns)
        self.numbers = 2 * self.manifold.rows * self.columns.shape[2]
        self._forecasts: dict[SnapshotFit, tuple[Array, float]] = {}

    def _pieces(self, observation: Observation) -> Array:
        """Each row's covariance with the fixed antenna, without the noise, over that antenna's amplitude."""
        if observation.is_full:  # Only the least of all eigenvalues is near the noise.
            noise = observation.eigen[0].min()
            pieces = observation.covariances[..., :1] - noise * np.eye(observation.size, 1)
        else:
            pieces = self.factors @ adjoint(self.factors[:, :1])
        return pieces / np.sqrt(np.maximum(pieces[:, :1].real, 1e-24))

    @cached_property
    def smoothing(self) -> Smoothing | None:
        """On a uniform line."""
        lattice = self.manifold.lattice
        if lattice is None or self.manifold.groups > 1 or self.manifold.size != lattice.length:
            return None
        return Smoothing(self.columns[0][lattice.steps[0].argsort()])

    @property
    def most_paths(self) -> int:
        """The most that these snapshots can separate."""
        if self.smoothing:
            return self.smoothing.most_paths
        manifold = self.manifold
        each = manifold.dimensions + 2 * manifold.groups * self.columns.shape[2]
        return max(1, min(manifold.size - 1, (self.numbers - 1) // each))

    def at(self, directions: Array) -> SnapshotFit:
        """The least-squares gains A^+ X for these directions."""
        response = self.manifold.response(directions)
        gains = _least_squares(response, self.columns)
        return SnapshotFit(directions, response, gains, self.columns - response @ gains)

    def fit(self, directions: Array) -> SnapshotFit:
        """The nearest minimum of the residual E, by Gauss-Newton steps with the gains C projected out.

        With D the derivatives of A and P the projection off A, the gradient is Re diag(D^H E C^H), and
        the curvature Re (D^H P D) * conj(C C^H), elementwise (Kaufman's variable projection).
        """
        manifold, best = self.manifold, self.at(self.manifold.placed(directions))
        for _ in range(MAX_STEPS):
            slopes = manifold.derivatives(best.directions, best.response)
            slopes = slopes - best.response @ _least_squares(best.response, slopes)
            gains, slopes_h = best.gains.repeat(manifold.dimensions, 1), adjoint(slopes)
            gradient = ((slopes_h @ best.residual) * gains.conj()).real.sum((0, 2))
            curvature = ((slopes_h @ slopes) * (gains @ adjoint(gains)).conj()).real.sum(0)
            ridge = RIDGE * total(curvature.diagonal()) + 1e-300
            step = solve_positive(curvature + ridge * identity(len(gradient)), gradient)
            if step.dot(gradient) < CONVERGED * best.left:
                break
            for share in (1, 0.25):
                trial = self.at(
                    manifold.moved(best.directions, share * step.reshape(best.paths, -1), share * REACH)
                )
                if trial.left < best.left:
                    break
            else:
                break
            best = trial
        return best

    @cached_property
    def beam(self) -> Array:
        """|a^H X|^2 on the grid."""
        return powers_of(self.manifold.scan.of_columns(self.columns)).sum((0, 1))

    def strongest(self) -> Array:
        """Near the top of the beam."""
        return self.manifold.scan.top(self.beam)

    def other_starts(self) -> Array:
        """The beam's next lobes. Off a uniform line, side lobes of several paths can add up to its top."""
        count = 0 if self.smoothing else OTHER_STARTS
        return self.manifold.other_lobes(self.beam, self.strongest(), HIGH_LOBE * self.beam.max(), count)

    def next_path(self, fit: SnapshotFit, let_move: bool = True) -> tuple[Array, float]:
        """The direction that would lower the residual most, and by how much: |a^H E|^2 / |P a|^2.

        With `let_move`, P projects off the derivatives too, as if the other paths were fitted again.
        """
        manifold, known = self.manifold, fit.response
        if (
            let_move
            and self.columns.shape[2] == 1
            and fit.paths * (1 + manifold.dimensions) < manifold.size - 1
        ):
            known = np.concatenate([known, manifold.derivatives(fit.directions, known)], 2)
        basis = orthonormal(known)
        residual: Array = fit.residual - basis @ (adjoint(basis) @ fit.residual)
        beams = powers_of(manifold.scan.of_columns(np.concatenate([basis, residual], 2)))
        sizes = manifold.sizes
        outside = np.maximum(sizes - beams[:, : basis.shape[2]].sum(1), INSIDE_THE_SPAN * sizes)
        gained = (beams[:, basis.shape[2] :].sum(1) / outside).sum(0)
        return manifold.placed(manifold.scan.top(gained)), largest(gained) + fit.left - energy(residual)

    def forecast(self, fit: SnapshotFit) -> tuple[Array, float]:
        """`next_path`, kept because a search first asks what it promises, and then starts from it."""
        if fit not in self._forecasts:
            self._forecasts[fit] = self.next_path(fit)
        return self._forecasts[fit]

    def smoothed(self, paths: int) -> Array | None:
        """Directions by ESPRIT after smoothing, on a uniform line."""
        lattice = self.manifold.lattice
        if self.smoothing is None or lattice is None or paths > self.smoothing.most_paths:
            return None
        phases = shift_invariance_phases(self.smoothing.subspace(paths))
        return self.manifold.space.canonical(lattice.directions(phases))

    def grown(self, fit: SnapshotFit) -> SnapshotFit:
        """The best fit with one more path."""
        start = self.smoothed(fit.paths + 1)
        if start is None:
            start = np.concatenate([fit.directions, self.next_path(fit, let_move=False)[0]])
        best = self.fit(start)
        if not self.is_explained(best):
            other = self.fit(np.concatenate([fit.directions, self.forecast(fit)[0]]))
            best = other if other.left < best.left else best
        return best if self.is_explained(best) or self.smoothing or best.paths < 3 else self._traded(best)

    def locate(self, paths: int) -> SnapshotFit:
        fits = []
        for start in [*self.strongest(), *self.other_starts()]:
            fits.append(self.fit(start[None]))
            while fits[-1].paths < paths:
                fits[-1] = self.grown(fits[-1])
            if self.is_plausible(fits[-1]):
                break
        return min(fits, key=lambda fit: fit.left)

    def is_plausible(self, fit: SnapshotFit) -> bool:
        """Whether noise and the errors of a working array could leave so much."""
        return fit.left < USUAL_RESIDUAL * self.energy + self.variance * self.numbers

    def is_explained(self, fit: SnapshotFit) -> bool:
        """Whether no more is left than the noise would leave on average."""
        return fit.left < self.variance * self.numbers / 2

    def _traded(self, fit: SnapshotFit) -> SnapshotFit:
        """Each path in turn is dropped and sought again, which frees one that sits on a side lobe."""
        for path in range(fit.paths - 1):
            others = self.at(np.delete(fit.directions, path, 0))
            found = self.next_path(others, let_move=False)[0]
            if self.manifold.separations(found, fit.directions[[path]])[0, 0] > REACH:
                fit = min(fit, self.fit(np.insert(others.directions, path, found, 0)), key=lambda f: f.left)
        return fit


def _least_squares(response: Array, columns: Array) -> Array:
    response_h = adjoint(response)
    gram: Array = response_h @ response
    if gram.shape[1] == 1:
        return response_h @ columns / gram
    add_to_diagonals(gram, RIDGE * response.shape[1])
    return solve_positive(gram, response_h @ columns)


@lru_cache(maxsize=16)
def _joined(manifold: Manifold) -> tuple[Manifold, Array]:
    """The elements of NARS that are sampled with the first, as one subarray; and the matrix that averages
    the rows of each."""
    reference = manifold.elements[:, 0].min()
    rows = manifold.present & (manifold.elements[:, :1] == reference)
    elements = np.unique(manifold.elements[rows])
    belongs = (manifold.elements.ravel() == elements[:, None]) & rows.ravel()
    return manifold.over(elements[None]), belongs / belongs.sum(1, keepdims=True)
