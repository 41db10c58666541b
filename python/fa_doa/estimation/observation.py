"""A frame in the form that the estimators work on."""

from __future__ import annotations

import math
from copy import copy
from typing import Any

import numpy as np

from ..model.arrays import Array, add_to_diagonals, diagonals, largest, smallest, total
from ..model.caching import cached_property
from ..model.frame import Frame
from ..model.linear import eigh
from ..model.scan import LatticeScan
from ..model.view import View
from .subspace.counting import signal_rank

LOADING = 1e-6
"""Noise added to the scaled covariances, so that noise-free input has an inverse."""
DETECTION_MARGIN, SECOND_ANGLE_MARGIN = 7.0, 1.5
"""Log-likelihood beyond the logarithm of the number of beams that noise alone reaches in about 0.1% of
frames, and what a search over a second angle adds to that."""
SNAPSHOTS_PER_ROW = 2
"""With fewer, the least eigenvalues are too near zero for their logarithms to mean anything."""
EVEN_FLOOR_DEVIATIONS, EVEN_FLOOR_SHARE = 4.0, 0.4
"""The subarrays' least eigenvalues are noise if they agree within so many deviations and this share."""
UNEVEN_LEVELS = 1.25
"""Rows whose amplitudes differ by less, 2 dB, cannot raise a noise eigenvalue to `CLEAR_EIGENVALUE`."""
CLEAR_EIGENVALUE = 2.0
"""Channels whose noise differs by a few dB give eigenvalues up to this many times the rest."""


class Observation:
    """Covariances[subarray, row, row] of a manifold, scaled to a mean power of 1.

    The scaling keeps every threshold independent of the signal's level. `snapshots` counts only
    independent samples.
    """

    def __init__(self, frame: Frame, view: View) -> None:
        self.frame, self.view, self.manifold = frame, view, view.manifold
        manifold = view.manifold
        self.groups, self.size, self.rows = manifold.groups, manifold.size, manifold.rows
        self.snapshots = max(frame.snapshots / frame.oversampling, 1)
        self.blocks = min(frame.blocks, self.snapshots)
        covariances = view.take(frame.covariances)
        self.scale = total(diagonals(covariances)) / self.rows
        self.covariances = np.multiply(covariances, 1 / self.scale, dtype=complex, order="C")
        add_to_diagonals(self.covariances, LOADING * manifold.present if manifold.is_padded else LOADING)
        self.is_tempered = False
        self.has_full_rank = self.snapshots >= SNAPSHOTS_PER_ROW * self.size
        self.trace = self.rows * (1 + LOADING)
        self.penalty = (
            math.log(manifold.beams)
            + DETECTION_MARGIN
            + SECOND_ANGLE_MARGIN * (manifold.space.dimensions - 1)
        )
        """Log-likelihood that a path must add."""
        self.paper_estimates: dict[tuple[int, str], Any] = {}
        """Kept because the search starts from one, and the result shows its spectrum."""

    def in_near_field(self) -> Observation:
        """The same frame, seen as spherical waves."""
        near = copy(self)
        near.manifold = self.manifold.near_field
        return near

    def with_snapshots(self, snapshots: float) -> Observation:
        """The same covariances, trusted as if they had only so many snapshots."""
        fewer = copy(self)
        fewer.is_tempered = True
        fewer.snapshots, fewer.blocks = snapshots, min(self.blocks, snapshots)
        return fewer

    @cached_property
    def beam(self) -> Array:
        """a^H R a on the grid, summed over the subarrays."""
        scan = self.manifold.scan
        return (
            scan.of_lag_sums(self.lag_sums)
            if isinstance(scan, LatticeScan)
            else scan.of_matrices(self.covariances)
        )

    @cached_property
    def lag_sums(self) -> Array:
        """Of the covariances' entries, on a lattice."""
        assert self.manifold.lattice is not None
        return self.manifold.lattice.lag_sums(self.covariances)

    @cached_property
    def eigen(self) -> tuple[Array, Array]:
        """Eigenvalues and eigenvectors of each covariance, largest first. Padding repeats the least value."""
        if not self.manifold.is_padded:
            values, vectors = eigh(self.covariances)
            return values[:, ::-1], vectors[:, :, ::-1]
        values, vectors = np.empty((self.groups, self.size)), np.zeros_like(self.covariances)
        for group, size in enumerate(self.manifold.present.sum(1)):
            own_values, own_vectors = eigh(self.covariances[group, :size, :size])
            values[group] = np.pad(own_values[::-1], (0, self.size - size), "edge")
            vectors[group, :size, :size] = own_vectors[:, ::-1]
        return values, vectors

    @cached_property
    def log_determinant(self) -> float:
        """Summed over the subarrays. Without full rank, that of the diagonal, which scales the same way."""
        values = self.eigen[0] if self.has_full_rank else diagonals(self.covariances)
        return float(np.log(np.maximum(values[self.manifold.present], LOADING / 2)).sum())

    @cached_property
    def rank(self) -> int:
        """How many signals there surely are, whatever the array's errors: at least 1, and below `size`."""
        rank = signal_rank(self.eigen[0], self.snapshots, CLEAR_EIGENVALUE)
        if rank <= 1 or self.manifold.is_padded:
            return max(rank, 1)
        levels = np.sqrt(diagonals(self.covariances))
        if largest(levels) > UNEVEN_LEVELS * smallest(levels):
            # A channel with more gain has more noise too, which equal powers on the diagonal undo.
            evened = self.covariances / (levels[:, :, None] * levels[:, None, :])
            rank = min(
                rank, signal_rank(np.linalg.eigvalsh(evened)[:, ::-1], self.snapshots, CLEAR_EIGENVALUE)
            )
        return max(rank, 1)

    @cached_property
    def is_full(self) -> bool:
        """Whether there are signals in every dimension, as least eigenvalues that differ by state show."""
        if self.frame.geometry.is_ars or self.rank < self.size - 1:
            return False
        least = self.eigen[0][:, -1]
        allowed = EVEN_FLOOR_DEVIATIONS / math.sqrt(self.snapshots) + EVEN_FLOOR_SHARE
        return bool(abs(least / least.mean() - 1).max() > allowed)

    def has_signal(self) -> bool:
        """Whether one path explains the frame clearly better than noise alone."""
        return self.lone_path_gain(largest(self.beam)) > self.penalty

    def lone_path_gain(self, height: float) -> float:
        """The log-likelihood that one path adds to noise alone, where the beam has this height.

        It is -N (log p + (n - 1) log q) for each subarray of n rows, where p is the power along the
        response and q the mean power across it.
        """
        size = self.rows / self.groups
        peak = max(height / self.trace, 1.0)
        rest = max((size - peak) / (size - 1), LOADING / 2)
        return -self.snapshots * self.groups * (math.log(peak) + (size - 1) * math.log(rest))
