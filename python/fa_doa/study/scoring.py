"""How a trial's estimates compare with the truth."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..estimation.result import DoaResult
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.response import unit_vectors, wrapped_deg
from ..model.seen import as_seen, azimuth_limits_deg
from .experiment import Point

_LONE_TOLERANCE_DEG = 10.0


class Outcome(NamedTuple):
    """Sums over trials. `sum` is of the azimuth's mean squared error, or of the shrinkage weight.

    `found` counts the true paths that got an estimate. The next two are summed over those.
    """

    sum: float = 0.0
    failed: float = 0.0
    found: float = 0.0
    covered: float = 0.0
    elevation_squares: float = 0.0
    counted_right: float = 0.0
    flagged: float = 0.0


def score(result: DoaResult, point: Point) -> Outcome:
    """A trial fails if a path is missing, or is off by more than half the way to its neighbour or 10 degrees.

    A missing path is charged what a random guess would cost. A path is covered if its azimuth is within
    two standard deviations. A trial is flagged if it has a flag, or any status but "ok".
    """
    geometry, scene = point.geometry, point.scene
    middle = scene.angles_at((point.blocks - 1) / 2)
    azimuths, elevations = as_seen(geometry, middle, scene.elevations_deg or 0.0, point.elevation_deg)
    found_up = (
        result.elevations_deg
        if len(result.elevations_deg)
        else np.full(len(result.angles_deg), elevations[0])
    )
    truths = unit_vectors(azimuths, elevations)
    distances = _apart_deg(truths, unit_vectors(result.angles_deg, found_up))
    paths, partners = linear_sum_assignment(distances**2)
    errors = wrapped_deg(result.angles_deg[partners] - azimuths[paths])
    squares = _guess_squares(geometry, azimuths)
    squares[paths] = errors**2
    gaps = _apart_deg(truths, truths) + np.diag(np.full(len(truths), np.inf))
    tolerances = np.minimum(gaps.min(1) / 2, _LONE_TOLERANCE_DEG)
    # Near the plane of a flat array the elevation is vague, and must not fail a good azimuth.
    return Outcome(
        sum=squares.mean(),
        failed=len(paths) < len(truths) or bool((squares > tolerances**2).any()),
        found=len(paths),
        covered=(abs(errors) <= 2 * result.std_deg[partners]).sum() if len(result.std_deg) else 0,
        elevation_squares=((found_up[partners] - elevations[paths]) ** 2).sum(),
        counted_right=len(result.angles_deg) == len(truths),
        flagged=bool(result.flags) or result.status != "ok",
    )


def _apart_deg(first: Array, second: Array) -> Array:
    chords = np.linalg.norm(first[:, None] - second, axis=2)
    return np.degrees(2 * np.arcsin(np.minimum(chords / 2, 1)))


def _guess_squares(geometry: Geometry, azimuths_deg: Array) -> Array:
    low, high = azimuth_limits_deg(geometry)
    off_centre = 0 * azimuths_deg if geometry.sees_all_round else azimuths_deg - (low + high) / 2
    return off_centre**2 + (high - low) ** 2 / 12
