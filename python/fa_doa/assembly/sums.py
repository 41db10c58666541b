"""Running sums over blocks. Blocks are arrays indexed [antenna, slot, block, sample]."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import blas

from ..model.arrays import Array, adjoint

_LONG_DWELL, _VERY_LONG_DWELL, _FEW_ROWS = 16, 256, 4
_IMAGINARY_SIGN = np.array([0.0, -0.0], np.float32).view(np.uint64)[0]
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
    """For [block, matrix, element, sample], by the BLAS routine that is fastest at this shape."""
    _, matrices, size, samples = by_block.shape
    if samples >= _VERY_LONG_DWELL and size <= _FEW_ROWS:
        return (by_block[:, :, None] @ _conjugate(by_block)[..., None]).sum(0, dtype=complex)[..., 0].conj()
    if samples >= _VERY_LONG_DWELL and matrices == 1:
        lower = np.sum([blas.cherk(1, block[0].T, trans=2) for block in by_block], 0, dtype=complex).T
        whole = lower + adjoint(lower)
        whole.ravel("K")[:: size + 1] /= 2
        return whole[None]
    return (by_block @ _conjugate(by_block).swapaxes(2, 3)).sum(0, dtype=complex)


def _conjugate(samples: Array) -> Array:
    # Flipping the sign bit is vectorised, and twice as fast as NumPy's own conjugate.
    return (samples.view(np.uint64) ^ _IMAGINARY_SIGN).view(np.complex64)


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
