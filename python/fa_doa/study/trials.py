"""The unit of work: some trials of one point. Its outcome depends on nothing but its own fields."""

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

from .. import __version__
from ..api import make_frames
from ..estimation.estimator import estimate_frame, music_angles
from ..estimation.observation import Observation
from ..estimation.settings import EstimatorSettings
from ..estimation.subspace.paper import paper_estimate
from ..model.arrays import Array
from ..model.channel import simulate
from ..model.frame import Frame
from .baselines import plain_music, uamp_sbl
from .experiment import Point

Outcome = list[float]
"""Summed over trials: the squared error a path (or the shrinkage weight), and the failures."""
_LONE_TOLERANCE_DEG = 10.0


@dataclass(frozen=True)
class Batch:
    point: Point
    method: str
    seed: int
    first: int
    count: int

    @property
    def key(self) -> str:
        return hashlib.sha256(f"{__version__} {self!r}".encode()).hexdigest()[:32]


def simulated_frame(point: Point, seed: int, trial: int) -> Frame:
    """Every method sees the same draws, so that their curves can be compared closely."""
    draws = np.random.SeedSequence([seed, trial])
    samples = simulate(point.geometry, point.scene, point.blocks, point.dwell, seed=draws)
    return make_frames(samples, point.geometry, dwell=point.dwell)[0]


def run_batch(batch: Batch) -> Outcome:
    point, total = batch.point, np.zeros(2)
    with threadpool_limits(1, "blas"):
        for trial in range(batch.first, batch.first + batch.count):
            frame = simulated_frame(point, batch.seed, trial)
            if batch.method == "shrinkage":
                total[0] += _shrinkage(frame)
            else:
                found = _angles(frame, batch.method, len(point.scene.angles_deg))
                total += score(found, np.array(point.scene.angles_deg), point.geometry.sector_deg)
    return total.tolist()


def score(found_deg: Array, true_deg: Array, sector_deg: float) -> tuple[float, bool]:
    """The mean squared error, and whether the trial failed.

    It fails if a path is missing, or is off by more than half the way to its neighbour or 10 degrees.
    A missing path is charged what a random guess in the sector would cost.
    """
    squares = true_deg**2 + sector_deg**2 / 3
    distances = np.subtract.outer(true_deg, found_deg) ** 2
    paths, partners = linear_sum_assignment(distances)
    squares[paths] = distances[paths, partners]
    gaps = abs(np.subtract.outer(true_deg, true_deg)) + np.diag(np.full(len(true_deg), np.inf))
    tolerances = np.minimum(gaps.min(1) / 2, _LONE_TOLERANCE_DEG)
    return float(squares.mean()), bool(len(paths) < len(true_deg) or (squares > tolerances**2).any())


def _angles(frame: Frame, method: str, sources: int) -> Array:
    if method == "paper":
        return music_angles(frame, sources, "nystrom")
    if method == "refined":
        return estimate_frame(frame, EstimatorSettings(sources)).angles_deg
    baseline = plain_music if method == "fixed-music" else uamp_sbl
    return baseline(frame.covariances[0], frame.geometry, sources)


def _shrinkage(frame: Frame) -> float:
    return paper_estimate(Observation(frame, frame.geometry.view()), 1).shrinkage or 0.0
