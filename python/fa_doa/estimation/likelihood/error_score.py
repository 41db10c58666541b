"""The gradient and the Fisher information of the array's errors, in the notation of hypothesis.py."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...model.arrays import Array, diagonals, powers_of

if TYPE_CHECKING:
    from .hypothesis import Hypothesis


def error_score(
    at: Hypothesis, white_columns: Array, white_partners: Array, with_noise: Array
) -> tuple[Array, Array]:
    """The errors' entries of the gradient, and their rows of the information.

    With S = B B^H, a row's log-amplitude has the column e_i and the partner S e_i, its phase j times
    that column, and its log-noise changes R by noise e_i e_i^T. So the formulas of `Hypothesis.score` become
    elementwise products of W, Q = W S and T = S W S. The errors' design then combines the rows.
    """
    inverse, noise, design = at.inverse, at.noise, at.errors.design
    factor_h, whole = inverse.factor_h, inverse.matrix()
    q = inverse.whitened @ factor_h
    x, y = whole * (at.factor @ (factor_h @ q)).conj(), q * q.swapaxes(1, 2)
    crossed = white_columns * (at.factor @ (factor_h @ white_partners)).conj()
    crossed += white_partners * (at.factor @ (factor_h @ white_columns)).conj()
    with_rows = noise * whole * q.conj()
    crossed = 2 * np.concatenate([crossed, with_rows.sum(1).conj()[..., None]], 2)
    pulls = 2 * at.row_pulls()
    both, apart = 2 * (x + y), 2 * (x - y)
    blocks = [[both.real, -apart.imag], [both.imag, apart.real]]
    gradients: list[Array] = [pulls.real, pulls.imag]
    outer = [crossed.real, crossed.imag]
    if at.errors.moves_noise:
        squares = noise**2 * powers_of(whole)
        last = [2 * with_rows.real, -2 * with_rows.imag]
        blocks = [[*row, part.swapaxes(1, 2)] for row, part in zip(blocks, last, strict=True)]
        blocks.append([*last, squares])
        gradients.append(noise * diagonals(at.whitened_data @ whole - whole))
        outer.append(np.concatenate([with_noise, squares.sum(2, keepdims=True)], 2))
    local = np.concatenate([np.concatenate(row, 2) for row in blocks], 1)
    rows = np.concatenate([np.concatenate(outer, 1), local @ design], 2)
    flat = design.reshape(-1, design.shape[2]).T
    return flat @ np.concatenate(gradients, 1).ravel(), flat @ rows.reshape(-1, rows.shape[2])
