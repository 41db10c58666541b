"""The signal subspace of a Hermitian matrix."""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from ...model.arrays import Array, adjoint, energy
from ...model.linear import eigh, orthonormal

FULL_UP_TO = 36
"""Size up to which a full eigendecomposition is the faster route."""
_SPARE_VECTORS = 2
"""Vectors beyond the signals', which make the weakest of those converge faster."""
_MAX_ITERATIONS = 12
"""By then a full eigendecomposition would have been as quick."""
_TOLERANCE = 1e-3
"""A change of the subspace this small moves an angle far less than the method's own error."""


def signal_subspace(matrix: Array, count: int, method: str = "auto") -> Array:
    """Orthonormal columns that span the eigenvectors of the `count` largest eigenvalues."""
    size = len(matrix)
    if method == "nystrom" or (method == "auto" and size > max(FULL_UP_TO, 4 * count)):
        return nystrom(matrix, count)
    if count == 1:  # One vector alone takes half as long as all.
        _, vector, found, _, failed = lapack.zheevr(matrix, range="I", il=size, iu=size)
        if found == 1 and not failed:
            return vector[:, :1]
    return eigh(matrix)[1][:, -count:]


def nystrom(matrix: Array, count: int) -> Array:
    """The Nystrom extension of a subset's eigenvectors, made orthonormal and then iterated.

    With u and g the eigenvectors and values of matrix[subset, subset], the extension is
    matrix[:, subset] u / g (equations 20 to 22 of the paper; see paper.py), indexed [element, vector].
    The subset alone can be ill-conditioned, so subspace iteration runs until the vectors settle.
    If they do not, the gap between signal and noise is too small, and the full route is taken.
    """
    size = len(matrix)
    width = min(size, count + _SPARE_VECTORS)
    subset = _subset(size, min(size, max(width, min(size // 2, 2 * width))))
    columns = matrix[:, subset]
    basis = orthonormal(columns @ eigh(columns[subset])[1][:, -width:])
    trace = matrix.trace().real
    for _ in range(_MAX_ITERATIONS):
        image = matrix @ basis
        values, rotation = eigh(adjoint(basis) @ image)
        # Taking the noise floor off makes weak paths converge as fast as strong ones.
        floor = (trace - values[-count:].sum()) / (size - count)
        heights = values - floor
        basis = basis @ rotation
        step = image @ rotation - floor * basis
        if heights[-count] > 0:
            change = step[:, -count:] / heights[-count:] - basis[:, -count:]
            if energy(change) < _TOLERANCE**2:
                return orthonormal(step[:, -count:])
        basis = orthonormal(matrix @ step - floor * step)
    return eigh(matrix)[1][:, -count:]


@lru_cache(maxsize=32)
def _subset(size: int, count: int) -> Array:
    # Random, since an even spread has grating lobes; seeded, so that results repeat.
    return np.sort(np.random.default_rng(0).choice(size, count, replace=False))
