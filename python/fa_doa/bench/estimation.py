"""Time from a covariance to six angles. Every timed answer is checked."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..api import make_frames
from ..estimation.estimator import estimate_frame, music_angles
from ..estimation.settings import EstimatorSettings
from ..model.arrays import Array
from ..model.channel import simulate
from ..model.frame import Frame
from ..model.geometry import Geometry
from ..model.scene import Scene

SCENE = Scene((-41.23, -22.51, -7.37, 4.12, 19.84, 36.58), 0, paths_per_user=3)
_PATHS = len(SCENE.angles_deg)
_TOLERANCE_DEG = 0.5
_PEER_GRID = 3600

Estimator = Callable[[Frame], Array]


def _whole(**options: Any) -> Estimator:
    settings = EstimatorSettings(**options)
    return lambda frame: estimate_frame(frame, settings).angles_deg


def estimators(elements: int) -> dict[str, Estimator]:
    """Ours, and those of doatools.py if it can be imported."""
    ours: dict[str, Estimator] = {
        "angles": lambda frame: music_angles(frame, _PATHS),
        "nystrom": lambda frame: music_angles(frame, _PATHS, "nystrom"),
        "full": lambda frame: music_angles(frame, _PATHS, "full"),
        "result": _whole(sources=_PATHS, refine=False),
        "refined": _whole(sources=_PATHS),
        "counted": _whole(),
    }
    try:
        from doatools import estimation, model
    except ImportError:
        return ours
    grid = estimation.FarField1DSearchGrid(size=_PEER_GRID)
    music = estimation.MUSIC(model.UniformLinearArray(elements, 0.5), 1.0, grid)
    root = estimation.RootMUSIC1D(1.0)

    def degrees(answer: Any) -> Array:
        # Its steering vector has the opposite sign.
        return np.sort(-np.degrees(answer[1].locations)) if answer[0] else np.empty(0)

    ours["doatools MUSIC"] = lambda frame: degrees(music.estimate(frame.covariances[0], _PATHS))
    if elements <= 64:  # Rooting takes seconds beyond that.
        ours["doatools root"] = lambda frame: degrees(root.estimate(frame.covariances[0], _PATHS, 0.5))
    return ours


def frames(elements: int, count: int) -> list[Frame]:
    geometry = Geometry.ars(elements // 2, 1)
    return [make_frames(simulate(geometry, SCENE, seed=seed), geometry, dwell=1)[0] for seed in range(count)]


def measure(elements: int, seconds: float) -> dict[str, tuple[float, float]]:
    """Each estimator's median milliseconds, and its RMSE in degrees. They take turns, to share any drift."""
    inputs, contestants = frames(elements, 8 if elements <= 256 else 2), estimators(elements)
    times: dict[str, list[float]] = {name: [] for name in contestants}
    errors: dict[str, list[Array]] = {name: [] for name in contestants}
    deadline = time.perf_counter() + seconds
    while not times["angles"] or time.perf_counter() < deadline:
        for name, estimator in contestants.items():
            for frame in inputs:
                began = time.perf_counter()
                angles = estimator(frame)
                times[name].append(time.perf_counter() - began)
                if len(angles) != _PATHS or abs(angles - SCENE.angles_deg).max() > _TOLERANCE_DEG:
                    raise ValueError(f"{name} gave wrong angles at {elements} elements: {angles}")
                errors[name].append(angles - SCENE.angles_deg)
    return {
        name: (1e3 * float(np.median(times[name])), float(np.sqrt(np.mean(np.square(errors[name])))))
        for name in contestants
    }
