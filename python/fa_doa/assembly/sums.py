"""Running sums over blocks. Blocks are arrays indexed [antenna, state, block, sample]."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..model.arrays import Array, adjoint

_LONG_DWELL = 16
_SAFE_POWERS = (1e-25, 1e25)


def outer_sums(rows: Array) -> Array:
    """Sum of x x^H over blocks and samples, for rows indexed [matrix, element, block, sample].

    Single precision is kept to within a block, so that the sum does not depend on how many
    blocks arrive together.
    """
    if rows.dtype == np.complex64 and rows.shape[3] >= _LONG_DWELL:
        by_block = rows.transpose(2, 0, 1, 3)
        sums = (by_block @ adjoint(by_block)).sum(0, dtype=complex)
        if _SAFE_POWERS[0] < sums[0, 0, 0].real / len(by_block) < _SAFE_POWERS[1]:
            return sums
    flat = np.asarray(rows, dtype=complex).reshape(*rows.shape[:2], -1)
    return flat @ adjoint(flat)


def dwell_sums(blocks: Array) -> Array:
    """Sum of each dwell's samples, indexed [antenna, state, block]."""
    return np.asarray(
        blocks[..., 0] if blocks.shape[3] == 1 else np.einsum("...t->...", blocks), dtype=complex
    )


@dataclass
class Sums:
    """All that a frame needs from a stretch of blocks."""

    blocks: int
    products: Array
    totals: Array
    """Sum of the samples, indexed [antenna, state]."""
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
