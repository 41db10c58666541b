"""Exact covariances and the Cramer-Rao bound of a scene."""

import numpy as np

from .arrays import Array, adjoint
from .geometry import Geometry
from .scene import Scene


def _steering(geometry: Geometry, scene: Scene) -> Array:
    return np.exp(-1j * geometry.subarrays[..., None] * geometry.phases(scene.angles_deg))


def exact_covariances(geometry: Geometry, scene: Scene) -> Array:
    """A P A^H + noise I for independently fading paths, shaped like a frame's covariances."""
    steering = _steering(geometry, scene)
    return (steering * scene.powers) @ adjoint(steering) + scene.noise_power * np.eye(steering.shape[1])


def crb_deg(geometry: Geometry, scene: Scene, snapshots: int) -> Array:
    """Root of the stochastic bound for uncorrelated paths, one value a path.

    The unknowns are the angles, the powers and the noise. NARS sums the information of its states.
    """
    geometry.check_paths(len(scene.angles_deg))
    a = _steering(geometry, scene)
    slope = 2 * np.pi * geometry.spacing * np.cos(np.radians(scene.angles_deg)) * np.pi / 180
    d = -1j * geometry.subarrays[..., None] * a * slope * scene.powers
    inverse = np.linalg.inv(exact_covariances(geometry, scene))
    wa, wd = inverse @ a, inverse @ d
    aa, ad, dd = adjoint(a) @ wa, adjoint(a) @ wd, adjoint(d) @ wd

    angle_angle = 2 * (dd * aa.conj() + ad * ad.swapaxes(1, 2)).real.sum(0)
    power_angle = 2 * (ad * aa.conj()).real.sum(0)
    noise_angle = 2 * (wa.conj() * wd).real.sum((0, 1))[None]
    noise_power = (abs(wa) ** 2).sum((0, 1))[None]
    fisher = np.block(
        [
            [angle_angle, power_angle.T, noise_angle.T],
            [power_angle, (abs(aa) ** 2).sum(0), noise_power.T],
            [noise_angle, noise_power, (abs(inverse) ** 2).sum().reshape(1, 1)],
        ]
    )
    scale = np.sqrt(np.maximum(fisher.diagonal(), 1e-300))
    strengths, directions = np.linalg.eigh(fisher / np.outer(scale, scale))
    variances = (directions**2 / np.maximum(strengths, 1e-16)).sum(1) / scale**2
    return np.sqrt(variances[: a.shape[2]] / snapshots)
