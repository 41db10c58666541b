"""The unit of work: some trials of one point. Its outcome depends on nothing but its own fields."""

import hashlib
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .. import __version__
from ..api import make_frames
from ..estimation.estimator import estimate_frame, music_angles
from ..estimation.observation import Observation
from ..estimation.result import DoaResult
from ..estimation.settings import EstimatorSettings
from ..estimation.subspace.paper import paper_estimate
from ..model.channel import simulate
from ..model.frame import Frame
from .baselines import plain_music, uamp_sbl
from .experiment import Point
from .scoring import Outcome, score

_LATER_FIELDS = (
    "points",
    "polarisations",
    "elevations_deg",
    "ranges_wavelengths",
    "turns_deg",
    "element_error_deg",
    "elevation_deg",
)
"""Version 1 of the checkpoint did not know these. At their defaults they stay out of a batch's key."""


@dataclass(frozen=True)
class Batch:
    point: Point
    method: str
    seed: int
    first: int
    count: int

    @property
    def key(self) -> str:
        return hashlib.sha256(f"{__version__} {_described(self)}".encode()).hexdigest()[:32]


def _described(value: Any) -> str:
    """Like `repr`, with every field that matters."""
    if not is_dataclass(value):
        return repr(value)
    parts = [
        f"{field.name}={_described(getattr(value, field.name))}"
        for field in fields(value)
        if field.name not in _LATER_FIELDS or getattr(value, field.name) != field.default
    ]
    return f"{type(value).__name__}({', '.join(parts)})"


def simulated_frame(point: Point, seed: int, trial: int) -> Frame:
    """Every method sees the same draws, so that their curves can be compared closely."""
    draws = np.random.SeedSequence([seed, trial])
    samples = simulate(
        point.geometry, point.scene, point.blocks, point.dwell, seed=draws, impairments=point.impairments
    )
    return make_frames(samples, point.geometry, dwell=point.dwell)[0]


def run_batch(batch: Batch) -> Outcome:
    point, total = batch.point, np.zeros(len(Outcome._fields))
    with threadpool_limits(1, "blas"):
        for trial in range(batch.first, batch.first + batch.count):
            frame = simulated_frame(point, batch.seed, trial)
            if batch.method == "shrinkage":
                total[0] += _shrinkage(frame)
            else:
                total += score(_estimate(frame, batch.method, point), point)
    return Outcome(*total.tolist())


def _estimate(frame: Frame, method: str, point: Point) -> DoaResult:
    sources = len(point.scene.angles_deg)
    if method.startswith("fixed"):
        baseline = plain_music if method == "fixed-music" else uamp_sbl
        return DoaResult("ok", angles_deg=baseline(frame.covariances[0], frame.geometry, sources))
    if method == "paper" and frame.geometry.points is None and point.elevation_deg is None:
        return DoaResult("ok", angles_deg=music_angles(frame, sources, "nystrom"))
    told = None if method == "counted" else sources
    return estimate_frame(
        frame, EstimatorSettings(told, method != "paper", elevation_deg=point.elevation_deg)
    )


def _shrinkage(frame: Frame) -> float:
    return paper_estimate(Observation(frame, frame.geometry.view()), 1).shrinkage or 0.0
