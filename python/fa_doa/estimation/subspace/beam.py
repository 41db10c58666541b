"""The top of a beam, off the grid."""

import numpy as np

from ...model.arrays import Array, adjoint, energy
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
        response, slopes = manifold.response(direction), manifold.slopes(direction)[:, :, 0]
        columns = np.concatenate([response, slopes * response], 2)
        images = matrices @ columns
        products = (adjoint(columns) @ images).real.sum(0)
        bending = (adjoint(columns[..., 1:]) @ (slopes.conj() * images[..., :1])).real.sum(0)
        height, gradient, curvature = products[0, 0], products[1:, 0], -products[1:, 1:] - bending
        if len(gradient) == 1:
            step = gradient / max(curvature[0, 0], 1e-12)
        elif curvature[0, 0] > 0 and curvature[0, 0] * curvature[1, 1] > curvature[0, 1] ** 2:
            step = np.linalg.solve(curvature, gradient)
        else:
            step = gradient / max(abs(curvature).max(), 1e-12)
        length = energy(step @ manifold.phase_axes(direction)[0]) ** 0.5
        direction = manifold.moved(direction, step[None] / max(length / REACH, 1))
        if length < CONVERGED:
            height += gradient @ step
            break
    return direction, float(height)
