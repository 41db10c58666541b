"""How the covariances change during a frame: a source that moves shows there."""

import numpy as np

from ...model.arrays import Array, adjoint
from .capture import Capture, spread_evenly

LEAST_BLOCKS = 4
_SNAPSHOTS = 2**12
"""Longer frames are thinned to about this many snapshots, and at least four from each dwell."""


def trend(capture: Capture) -> Array | None:
    """The mean over blocks b of w_b R_b, with w from -1 to +1, indexed [matrix, row, row].

    Where only the frame's end is held, the result is scaled to vary by chance as a whole frame's would.
    """
    blocks = capture.samples.shape[2]
    in_pieces = capture.keep is not None and len(capture.keep) > len(capture.covariances)
    if min(blocks, capture.blocks) < LEAST_BLOCKS or in_pieces:
        return None
    thinned = spread_evenly(capture.length, max(4, _SNAPSHOTS // blocks))
    rows = np.ascontiguousarray(capture.rows[..., thinned])
    weights = np.linspace(-1, 1, blocks, dtype=rows.real.dtype)[:, None]
    counts = np.array(rows[0, 0].size)
    if capture.keep is not None:
        kept = capture.keep[..., thinned].sum(2, keepdims=True)
        counts = np.maximum(kept.sum(1, keepdims=True), 1)
        weights = (weights - (weights * kept).sum(1, keepdims=True) / counts)[:, None]
    flat = (*rows.shape[:2], -1)
    sums = (rows * weights).reshape(flat) @ adjoint(rows.reshape(flat))
    return sums.astype(complex) * (min(blocks / capture.blocks, 1) ** 0.5 / counts)
