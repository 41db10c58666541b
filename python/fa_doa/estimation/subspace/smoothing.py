"""Forward-backward spatial smoothing, which lets MUSIC and ESPRIT see coherent paths on a uniform line."""

from functools import lru_cache

import numpy as np

from ...model.arrays import Array
from ...model.caching import cached_property
from ...model.linear import eigh

LONGEST_WINDOW = 256
"""Beyond this the eigendecomposition takes long, and gains nothing that the likelihood does not."""


class Smoothing:
    """The covariance of every window of snapshots[element, column], and of each reversed and conjugated.

    See Pillai and Kwon, "Forward/backward spatial smoothing techniques for coherent signal identification".
    """

    def __init__(self, snapshots: Array) -> None:
        self._snapshots = snapshots
        elements, columns = snapshots.shape
        self._window = min(max(2, 2 * (elements + 1) // 3), LONGEST_WINDOW)
        self.most_paths = min(elements - 1, 2 * columns * elements // (2 * columns + 1))

    def eigen(self, paths: int) -> tuple[Array, Array]:
        """Eigenvalues and eigenvectors, largest first, with a window long enough for so many paths."""
        return self._usual if paths < self._window else self._over(paths + 1)

    def subspace(self, paths: int) -> Array:
        return self.eigen(paths)[1][:, :paths]

    @cached_property
    def _usual(self) -> tuple[Array, Array]:
        return self._over(self._window)

    def _over(self, window: int) -> tuple[Array, Array]:
        forward = self._snapshots.T.take(_windows(len(self._snapshots), window), 1).reshape(-1, window)
        both = np.concatenate([forward, forward[:, ::-1].conj()])
        values, vectors = eigh(both.T @ both.conj() / len(both))
        return np.maximum(values[::-1], 0), vectors[:, ::-1]


@lru_cache(maxsize=32)
def _windows(elements: int, window: int) -> Array:
    """The elements of each window, indexed [window, place]."""
    return np.arange(elements - window + 1)[:, None] + np.arange(window)
