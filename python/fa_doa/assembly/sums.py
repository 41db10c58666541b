"""Running sums over blocks. Blocks are arrays indexed [antenna, slot, block, sample]."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import blas

from ..model.arrays import Array, adjoint
from .magnitudes import as_reals
from .scratch import sample_buffer

_LONG_DWELL = 16
_FEW_ROWS = 4
"""For so few, BLAS is faster at one row at a time, because it then does not repack the matrices."""
_SAFE_POWERS = (1e-25, 1e25)


def outer_sums(rows: Array) -> Array:
    """Sum of x x^H over blocks and samples, for rows indexed [matrix, element, block, sample].

    Single precision is kept to within a block, so that the sum does not depend on how many
    blocks arrive together.
    """
    if rows.dtype == np.complex64 and rows.shape[3] >= _LONG_DWELL:
        sums = _sum_of_block_products(rows.transpose(2, 0, 1, 3))
        if _SAFE_POWERS[0] < sums[0].real.max() / rows.shape[2] < _SAFE_POWERS[1]:
            return sums
    flat = np.asarray(rows, dtype=complex).reshape(*rows.shape[:2], -1)
    return flat @ adjoint(flat)


def _sum_of_block_products(by_block: Array) -> Array:
    """For x[block, matrix, element, sample], in half the multiplications of a complex product.

    H = x x^H has a symmetric real part and an antisymmetric imaginary one, so the real matrix
    M = Re H + Im H = Re(x ((1 + j) x)^H) holds both, and H = ((1 + j) M + (1 - j) M^T) / 2.
    """
    turned = sample_buffer(by_block.shape)
    turned[:] = by_block
    blas.cscal(1 + 1j, turned.ravel())  # In place, and several times faster than NumPy's product.
    left, right = as_reals(by_block), as_reals(turned)
    if by_block.shape[2] <= _FEW_ROWS:
        mixed = (left[:, :, None] @ right[..., None]).sum(0, dtype=float)[..., 0].swapaxes(1, 2)
    else:
        mixed = (left @ right.swapaxes(2, 3)).sum(0, dtype=float)
    half = mixed * (0.5 + 0.5j)
    return half + adjoint(half)


def dwell_sums(blocks: Array) -> Array:
    """Sum of each dwell's samples, indexed [antenna, slot, block]."""
    antennas, slots, count, samples = blocks.shape
    if samples < _LONG_DWELL:
        return blocks.sum(3, dtype=complex)
    by_block = blocks.transpose(2, 0, 1, 3).reshape(count, -1, samples) @ np.ones(samples, blocks.dtype)
    return by_block.T.astype(complex).reshape(antennas, slots, count)


@dataclass
class Sums:
    """All that a frame needs from a stretch of blocks."""

    blocks: int
    products: Array
    totals: Array
    """Sum of the samples, indexed [antenna, slot]."""
    block_total_squares: Array
    """For each antenna, the squared magnitude of each block's sum, summed."""
    probes: list[Array]
    """A thinned copy of the samples, indexed [antenna, sample], to look for clipping in."""
    sample: int = 0
    time_s: float | None = None
    matched: Array | None = None
    y: list[Array] = field(default_factory=list)

    @classmethod
    def of(cls, products: Array, by_dwell: Array, probes: list[Array]) -> Sums:
        by_block = by_dwell.sum(1)
        squares = (by_block * by_block.conj()).real.sum(1)
        return cls(by_dwell.shape[2], products, by_dwell.sum(2), squares, probes)

    def __add__(self, later: Sums) -> Sums:
        probes = self.probes + later.probes
        return Sums(
            self.blocks + later.blocks,
            self.products + later.products,
            self.totals + later.totals,
            self.block_total_squares + later.block_total_squares,
            probes if len(probes) < 32 else [np.concatenate(probes, axis=1)],
            self.sample,
            self.time_s,
            None if self.matched is None else self.matched + later.matched,
            self.y + later.y,
        )
