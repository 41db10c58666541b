"""What the array's shape and its errors cost per frame, at default settings."""

import time
from typing import NamedTuple

import numpy as np

from ..api import estimate, make_frames
from ..estimation.estimator import estimate_frame
from ..estimation.settings import EstimatorSettings
from ..model.channel import simulate
from ..model.geometry import Geometry
from ..model.scene import Impairments, Scene

ERRORS_DEG = (0, 3, 10)
_BLOCKS, _DWELL = 20, 256
_ONE = Scene((21.3,), 20)
CASES = {
    "One path, line of 8": (Geometry.ars(1, 7), _ONE),
    "One path, circle of 8": (Geometry.circle("ars", 1, 7), _ONE),
    "One path, NARS with 2 antennas": (Geometry.nars(2, 3), _ONE),
    "One path, NARS with 4 antennas": (Geometry.nars(4, 3), _ONE),
    "A static echo, line of 8": (Geometry.ars(1, 7), Scene((21.3, -18), 20, (0, -6), 2, static=True)),
    "Two paths, NARS with 2 antennas": (Geometry.nars(2, 3), Scene((-20, 25), 20)),
    "Four paths, line of 8": (Geometry.ars(2, 3), Scene((-42, -11.5, 17, 48), 20)),
    "Six paths, line of 40": (Geometry.ars(20, 1), Scene((-41.2, -22.5, -7.4, 4.1, 19.8, 36.6), 20)),
}


class Timing(NamedTuple):
    """Median milliseconds from the samples and from the covariances, and the share that was counted right."""

    from_samples: float
    from_frame: float
    counted_right: float


def measure(name: str, frames: int) -> list[Timing]:
    """For each of `ERRORS_DEG`. They take turns, to share any drift."""
    (geometry, scene), settings = CASES[name], EstimatorSettings()
    rows = np.empty((frames, len(ERRORS_DEG), 3))
    for seed, column in np.ndindex(rows.shape[:2]):
        faults = Impairments(element_error_deg=ERRORS_DEG[column])
        samples = simulate(geometry, scene, _BLOCKS, _DWELL, seed=seed, impairments=faults)
        [frame] = make_frames(samples, geometry, dwell=_DWELL)
        began = time.perf_counter()
        result = estimate(samples, geometry, dwell=_DWELL)
        between = time.perf_counter()
        estimate_frame(frame, settings)
        is_right = len(result.angles_deg) == len(scene.angles_deg)
        rows[seed, column] = 1e3 * (between - began), 1e3 * (time.perf_counter() - between), is_right
    medians, shares = np.median(rows, axis=0), rows[..., 2].mean(0)
    return [Timing(median[0], median[1], share) for median, share in zip(medians, shares, strict=True)]
