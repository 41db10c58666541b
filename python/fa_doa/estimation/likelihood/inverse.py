"""The inverse W of the model B B^H + noise I, by two routes with the same members.

`whitened` is W B, `seen` is R_sample W B, and `data_trace` is tr(W R_sample), summed over the subarrays
like `log_determinant`. Padding rows take no part.
"""

import math

import numpy as np

from ...model.arrays import Array, add_to_diagonals, adjoint, diagonals, energy, total
from ...model.linear import invert_positive
from ...model.manifold import Manifold


class LowRankInverse:
    """W = (I - B K B^H) / noise with K = (B^H B + noise I)^-1 (Woodbury), so nothing large is inverted."""

    def __init__(
        self, manifold: Manifold, covariances: Array, trace: float, factor: Array, noise: float
    ) -> None:
        self.factor_h, self._noise, self._present = (
            adjoint(factor),
            noise,
            manifold.present if manifold.is_padded else 1,
        )
        rank = factor.shape[2]
        self._noise_dimensions = manifold.rows - manifold.groups * rank
        gram: Array = self.factor_h @ factor
        if rank == 1:
            gram = gram.real + noise
            self._core, logarithm = 1 / gram, sum(map(math.log, gram.ravel().tolist()))
            self.whitened = factor * self._core
        else:
            add_to_diagonals(gram, noise)
            self._core, logarithm = invert_positive(gram)
            self.whitened = factor @ self._core
        self.seen = covariances @ self.whitened
        self.log_determinant = logarithm + self._noise_dimensions * math.log(noise)
        self.data_trace = (trace - float(np.vdot(factor, self.seen).real)) / noise

    def whiten(self, columns: Array) -> Array:
        return (columns - self.whitened @ (self.factor_h @ columns)) * (1 / self._noise)

    def matrix(self) -> Array:
        whole: Array = self.whitened * (-1 / self._noise) @ self.factor_h
        add_to_diagonals(whole, self._present / self._noise)
        return whole

    def noise_score(self) -> tuple[float, float]:
        """Gradient and information for the logarithm of the noise: noise tr(W R W - W), noise^2 tr(W W)."""
        expected = self._noise_dimensions + self._noise * total(diagonals(self._core))
        gradient = self.data_trace - np.vdot(self.whitened, self.seen).real - expected
        return gradient, self._noise_dimensions + self._noise**2 * energy(self._core)


class FullInverse:
    """For paths that fill the array. The noise may then vanish, and must not be divided by."""

    def __init__(
        self, manifold: Manifold, covariances: Array, trace: float, factor: Array, noise: float
    ) -> None:
        self.factor_h, self._covariances, self._noise = adjoint(factor), covariances, noise
        model: Array = factor @ self.factor_h
        on_diagonal = np.where(manifold.present, noise, 1) if manifold.is_padded else noise
        add_to_diagonals(model, on_diagonal)
        self._matrix, self.log_determinant = invert_positive(model)
        if manifold.is_padded:
            self._matrix *= manifold.present[..., None]
        self.whitened = self._matrix @ factor
        self.seen = covariances @ self.whitened
        self.data_trace = np.vdot(self._matrix, covariances).real

    def whiten(self, columns: Array) -> Array:
        return self._matrix @ columns

    def matrix(self) -> Array:
        return self._matrix

    def noise_score(self) -> tuple[float, float]:
        gradient = np.vdot(self._matrix, self._matrix @ self._covariances).real - total(
            diagonals(self._matrix)
        )
        return self._noise * float(gradient), self._noise**2 * energy(self._matrix)
