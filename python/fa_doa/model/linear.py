"""Linear algebra on small matrices, where NumPy's wrappers cost more than the work.

One matrix goes straight to LAPACK. A stack of several, indexed [matrix, row, column], goes to NumPy,
whose cost they share.
"""

import numpy as np
from scipy.linalg import lapack

from .arrays import Array, identity, total


def eigh(matrices: Array) -> tuple[Array, Array]:
    """Ascending eigenvalues and the eigenvectors of a Hermitian matrix, or of a stack."""
    if matrices.ndim == 2:
        solver = lapack.zheevd if matrices.dtype.kind == "c" else lapack.dsyevd
        values, vectors, failed = solver(matrices, lower=True)
        if failed:
            raise np.linalg.LinAlgError("the eigendecomposition did not converge")
        return values, vectors
    if len(matrices) > 1:
        return np.linalg.eigh(matrices)
    values, vectors = eigh(matrices[0])
    return values[None], vectors[None]


def orthonormal(columns: Array) -> Array:
    """Q of the QR decomposition of complex columns, or of a stack."""
    if columns.ndim == 2:
        reflectors, factors, _, _ = lapack.zgeqrf(columns)
        return lapack.zungqr(reflectors[:, : len(factors)], factors, overwrite_a=True)[0]
    return orthonormal(columns[0])[None] if len(columns) == 1 else np.linalg.qr(columns)[0]


def solve_positive(matrices: Array, right: Array) -> Array:
    """M^-1 right, for a real or complex M that is positive definite but for rounding, or for a stack."""
    if matrices.ndim == 3:
        if len(matrices) > 1:
            return np.linalg.solve(matrices, right)
        return solve_positive(matrices[0], right[0])[None]
    _, solution, failed = (lapack.zposv if matrices.dtype.kind == "c" else lapack.dposv)(matrices, right)
    return np.linalg.solve(matrices, right) if failed else solution


def invert_positive(matrices: Array) -> tuple[Array, float]:
    """The inverses of a stack of complex positive definite matrices, and their summed log-determinants."""
    if len(matrices) == 1:
        root, inverse, failed = lapack.zposv(matrices[0], identity(matrices.shape[1]))
        if not failed:
            return inverse[None], 2 * total(np.log(root.diagonal().real))
    return np.linalg.inv(matrices), total(np.linalg.slogdet(matrices)[1])
