"""Exact covariances and the Cramer-Rao bound of a scene."""

import numpy as np

from .arrays import Array, adjoint
from .geometry import Geometry
from .layout import BLANK
from .response import plane_waves, unit_vectors
from .scene import Scene

_NUDGE = 1e-6
"""The step of the differences that turn a direction's numbers into angles."""


def _vectors(scene: Scene) -> Array:
    return unit_vectors(np.array(scene.angles_deg), scene.elevations_deg or 0.0)


def exact_covariances(geometry: Geometry, scene: Scene) -> Array:
    """A P A^H + noise I for independently fading paths, shaped like a frame's covariances.

    Different polarisations see unrelated gains, so the entries between them are 0.
    """
    layout = geometry.layout
    steering = layout.on_rows(plane_waves(layout.coordinates, _vectors(scene)))
    kinds = layout.on_rows(layout.polarisations)
    signal = (steering * scene.powers) @ adjoint(steering) * (kinds[:, :, None] == kinds[:, None, :])
    return signal + scene.noise_power * np.eye(steering.shape[1]) * (layout.subarrays != BLANK)[..., None]


def crb_deg(geometry: Geometry, scene: Scene, snapshots: int, elevation_deg: float | None = None) -> Array:
    """Root of the stochastic bound on the azimuth of uncorrelated paths, one value per path.

    The unknowns are the directions, the powers and the noise. With `elevation_deg`, as in `estimate`,
    the elevation is known. NARS sums the information of its states.
    """
    return _bounds_deg(geometry, scene, snapshots, elevation_deg)[0]


def elevation_crb_deg(geometry: Geometry, scene: Scene, snapshots: int) -> Array:
    """The same for the elevation. It is very large for a path in the plane of a flat array."""
    if not geometry.sees_all_round:
        raise ValueError("a line gives no elevation")
    return _bounds_deg(geometry, scene, snapshots, None)[1]


def _bounds_deg(geometry: Geometry, scene: Scene, snapshots: int, elevation_deg: float | None) -> Array:
    """Indexed [azimuth or elevation, path].

    With R = A P A^H + noise I and W its inverse, the information on two parameters is
    snapshots * tr(W R' W R''), summed over the subarrays (the Slepian-Bangs formula).
    """
    paths = len(scene.angles_deg)
    geometry.check_paths(paths)
    manifold = geometry.view(elevation_deg).manifold
    space, count = manifold.space, manifold.dimensions
    held = unit_vectors(np.array(scene.angles_deg), elevation_deg or 0.0)
    directions = space.from_vectors(_vectors(scene) if elevation_deg is None else held)
    a = manifold.response(directions)
    owner = np.arange(paths).repeat(count)
    d = manifold.derivatives(directions, a) * scene.powers[owner]
    inverse = np.linalg.inv((a * scene.powers) @ adjoint(a) + scene.noise_power * np.eye(manifold.size))
    inverse *= manifold.present[..., None]
    wa, wd = inverse @ a, inverse @ d
    aa, ad, dd = adjoint(a) @ wa, adjoint(a) @ wd, adjoint(d) @ wd

    own_aa, own_ad = aa[:, :, owner], ad[:, owner]
    angle_angle = 2 * (dd * own_aa[:, owner].conj() + own_ad * own_ad.swapaxes(1, 2)).real.sum(0)
    power_angle = 2 * (ad * own_aa.conj()).real.sum(0)
    noise_angle = 2 * (wa[..., owner].conj() * wd).real.sum((0, 1))[None]
    noise_power = (abs(wa) ** 2).sum((0, 1))[None]
    fisher = np.block(
        [
            [angle_angle, power_angle.T, noise_angle.T],
            [power_angle, (abs(aa) ** 2).sum(0), noise_power.T],
            [noise_angle, noise_power, (abs(inverse) ** 2).sum().reshape(1, 1)],
        ]
    )
    scale = np.sqrt(np.maximum(fisher.diagonal(), 1e-300))
    strengths, vectors = np.linalg.eigh(fisher / np.outer(scale, scale))
    roots = (vectors / np.sqrt(np.maximum(strengths, 1e-16)) / scale[:, None])[: paths * count]
    roots = roots.reshape(paths, count, -1)
    covariances = roots @ roots.swapaxes(1, 2) / snapshots
    # Scaled down to a nudge and up again, the error bars are those of the derivatives.
    sizes = np.sqrt(covariances.trace(0, 1, 2)) / _NUDGE
    measured = space.measured_deg(directions, covariances / sizes[:, None, None] ** 2)
    return np.array([(path.azimuth_std, path.elevation_std) for path in measured]).T * sizes
