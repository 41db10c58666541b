"""The top of a beam, off the grid."""

import math
from functools import lru_cache

import numpy as np

from ...model.arrays import Array
from ...model.manifold import Manifold

MAX_STEPS = 8
REACH = 0.4
"""RMS phase, in radians, that one step may take: a grid point lies no further from the top."""
CONVERGED = 0.02
"""Newton's error after a step of this RMS phase is of the order of its cube."""


def climb(manifold: Manifold, matrices: Array, direction: Array) -> tuple[Array, float]:
    """The nearest maximum of h = sum(a^H M a) from direction[1, xyz], and h there, by Newton's method.

    With s the slopes of log a, the gradient is 2 Re (s a)^H M a, and the Hessian is
    2 Re ((s a)^H M (s' a) + (s s' a)^H M a). Where that shows no maximum, the step follows the gradient.
    """
    for _ in range(MAX_STEPS):
        factors = _fixed_factors(manifold) if manifold.has_fixed_tangents else _factors(manifold, direction)
        columns = factors * manifold.response(direction)
        images = (matrices @ columns).reshape(-1, columns.shape[2])
        products = columns.reshape(images.shape).conj().T.dot(images).real.tolist()
        height, gradient, step = products[0][0], products[0][1 : 1 + manifold.dimensions], _step(products)
        steps = np.array([step])
        length = math.hypot(*steps.dot(manifold.phase_axes(direction)[0])[0].tolist())
        direction = manifold.space.moved(direction, steps * (REACH / length) if length > REACH else steps)
        if length < CONVERGED:
            height += sum(slope * way for slope, way in zip(gradient, step, strict=True))
            break
    return direction, height


def _factors(manifold: Manifold, direction: Array) -> Array:
    """1, then each s, then each s s', indexed [subarray, row, factor]."""
    slopes = manifold.slopes(direction)[:, :, 0]
    ones = np.ones_like(slopes[..., :1])
    return np.concatenate([ones, slopes, slopes * slopes[..., :1], slopes[..., 1:] ** 2], 2)


@lru_cache(maxsize=32)
def _fixed_factors(manifold: Manifold) -> Array:
    return _factors(manifold, np.zeros((1, 3)))


def _step(products: list[list[float]]) -> list[float]:
    """From Re (f a)^H M (f' a) for all pairs of `_factors`, of which one number has 3 and two have 6."""
    if len(products) == 3:
        return [products[0][1] / max(-products[1][1] - products[0][2], 1e-12)]
    _, x, y, xx, xy, yy = products[0]
    xx, xy, yy = -products[1][1] - xx, -products[1][2] - xy, -products[2][2] - yy
    if xx > 0 and (determinant := xx * yy - xy * xy) > 0:
        return [(yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant]
    steepest = max(abs(xx), abs(xy), abs(yy), 1e-12)
    return [x / steepest, y / steepest]
