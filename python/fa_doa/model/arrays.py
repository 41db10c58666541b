"""The array type and the small helpers that every layer shares."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def adjoint(matrices: Array) -> Array:
    """Conjugate transpose of the last two axes."""
    return matrices.conj().swapaxes(-1, -2)


def diagonals(matrices: Array) -> Array:
    """Real diagonals of a stack of Hermitian matrices."""
    return matrices.diagonal(0, -2, -1).real


def energy(values: Array) -> float:
    """Sum of squared magnitudes."""
    return float(np.vdot(values, values).real)


def largest(values: Array) -> float:
    """As `max`, which takes three times as long on a small array."""
    return values.item(values.argmax())


def smallest(values: Array) -> float:
    return values.item(values.argmin())


def total(values: Array) -> float:
    """As `sum`, for a few real values."""
    return sum(values.ravel().tolist())


def add_to_diagonals(matrices: Array, values: Array | float) -> None:
    """In place, on a contiguous matrix or stack."""
    size = matrices.shape[-1]
    diagonal = matrices.reshape(-1, size * size)[:, :: size + 1]
    diagonal += values


@lru_cache(maxsize=64)
def identity(size: int) -> Array:
    """The identity matrix, shared and so read-only."""
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def powers_of(values: Array) -> Array:
    """Squared magnitudes, without the root that `abs` takes."""
    return values.real**2 + values.imag**2


def complex_normal(rng: np.random.Generator, *shape: int) -> Array:
    """Independent CN(0, 1) draws."""
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0] * np.sqrt(0.5)


def to_pairs(values: Array) -> list[Any]:
    """Complex values as nested lists that end in [real, imaginary], for JSON."""
    return np.stack([values.real, values.imag], axis=-1).tolist()


def from_pairs(pairs: Any) -> Array:
    """The inverse of `to_pairs`."""
    parts = np.asarray(pairs, dtype=float)
    if parts.ndim < 2 or parts.shape[-1] != 2:
        raise ValueError("complex values must be written as [real, imaginary] pairs")
    return parts[..., 0] + 1j * parts[..., 1]
