"""The inverse W of the model B B^H + noise I, by two routes with the same members.

`whitened` is W B, `seen` is R_sample W B, and `data_trace` is tr(W R_sample), summed over the subarrays
like `log_determinant`. Padding rows take no part.
"""

import math

import numpy as np

from ...model.arrays import Array, adjoint, diagonals, energy
from ...model.manifold import Manifold


class LowRankInverse:
    """W = (I - B K B^H) / noise with K = (B^H B + noise I)^-1 (Woodbury), so nothing large is inverted."""

    def __init__(
        self, manifold: Manifold, covariances: Array, trace: float, factor: Array, noise: float
    ) -> None:
        self.factor_h, self._noise, self._present = adjoint(factor), noise, manifold.present
        rank = factor.shape[2]
        self._noise_dimensions = manifold.rows - manifold.groups * rank
        gram: Array = self.factor_h @ factor
        if rank == 1:
            gram = gram.real + noise
            self._core, logarithms = 1 / gram, np.log(gram)
            self.whitened = factor * self._core
        else:
            gram.reshape(manifold.groups, -1)[:, :: rank + 1] += noise
            self._core, logarithms = np.linalg.inv(gram), np.linalg.slogdet(gram)[1]
            self.whitened = factor @ self._core
        self.seen = covariances @ self.whitened
        self.log_determinant = logarithms.sum() + self._noise_dimensions * math.log(noise)
        self.data_trace = (trace - np.vdot(factor, self.seen).real) / noise

    def whiten(self, columns: Array) -> Array:
        return (columns - self.whitened @ (self.factor_h @ columns)) / self._noise

    def matrix(self) -> Array:
        whole: Array = self.whitened @ self.factor_h * (-1 / self._noise)
        whole.reshape(len(whole), -1)[:, :: whole.shape[1] + 1] += self._present / self._noise
        return whole

    def noise_score(self) -> tuple[float, float]:
        """Gradient and information for the logarithm of the noise: noise tr(W R W - W), noise^2 tr(W W)."""
        expected = self._noise_dimensions + self._noise * diagonals(self._core).sum()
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
        model.reshape(manifold.groups, -1)[:, :: manifold.size + 1] += on_diagonal
        self._matrix = np.linalg.inv(model)
        if manifold.is_padded:
            self._matrix *= manifold.present[..., None]
        self.whitened = self._matrix @ factor
        self.seen = covariances @ self.whitened
        self.log_determinant = np.linalg.slogdet(model)[1].sum()
        self.data_trace = np.vdot(self._matrix, covariances).real

    def whiten(self, columns: Array) -> Array:
        return self._matrix @ columns

    def matrix(self) -> Array:
        return self._matrix

    def noise_score(self) -> tuple[float, float]:
        gradient = (
            np.vdot(self._matrix, self._matrix @ self._covariances).real - diagonals(self._matrix).sum()
        )
        return self._noise * gradient, self._noise**2 * energy(self._matrix)
