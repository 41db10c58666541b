"""Calibration from a turntable or a walk around the array, judged on captures that it left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model import checks
from ...model.arrays import Array
from ...model.frame import Frame
from ...model.geometry import Geometry
from ...model.response import unit_vectors, wrapped_deg
from ...model.seen import as_seen
from ..estimator import estimate_frame
from ..settings import EstimatorSettings
from .gains import Calibration
from .survey import Survey, folds_of

LEAST_DIRECTIONS = 3
"""One to judge by, one to choose the ridge by, and one to learn from."""
NO_ANGLE_DEG = 180.0
"""The error that is charged for a capture with no estimate."""


@dataclass(frozen=True, eq=False)
class CalibrationReport:
    """`calibration` is learnt from every capture. The errors, one per capture, are the strongest path's.

    `before_deg` is the angle from the known direction with no calibration. `after_deg` is that with a
    calibration learnt without the captures of that direction. The other two are of the azimuth alone.
    """

    calibration: Calibration
    before_deg: Array
    after_deg: Array
    azimuth_before_deg: Array
    azimuth_after_deg: Array

    @property
    def helps(self) -> bool:
        return bool(np.median(self.after_deg) < np.median(self.before_deg))

    def __str__(self) -> str:
        learnt = "element gains" + ("" if self.calibration.coupling is None else " and mutual coupling")
        rows = {"direction": (self.before_deg, self.after_deg)}
        if self.calibration.geometry.sees_all_round:
            rows["azimuth"] = (self.azimuth_before_deg, self.azimuth_after_deg)
        lines = [
            f"Learnt {learnt} from {len(self.before_deg)} captures.",
            "Errors in degrees, on captures that were left out of the learning:",
            f"{'':24}{'median':>8}{'90th percentile':>17}",
        ]
        for name, pair in rows.items():
            for state, errors in zip(("uncalibrated", "calibrated"), pair, strict=True):
                lines.append(f"{name:10}{state:14}{np.median(errors):8.2f}{np.percentile(errors, 90):17.2f}")
        for name, (before, after) in rows.items():
            change = np.median(after) / max(float(np.median(before)), 1e-9) - 1
            verb = "lowers" if change < 0 else "raises"
            lines.append(f"The calibration {verb} the median error by {abs(change):.0%} in {name}.")
        if all(np.median(after) >= np.median(before) for before, after in rows.values()):
            lines.append("It does not help: check the known directions, or add more.")
        return "\n".join(lines)


def calibrate_from_directions(
    captures: Sequence[Frame | Sequence[Frame]],
    angles_deg: Sequence[float],
    elevations_deg: Sequence[float] | None = None,
    *,
    earlier: Calibration | None = None,
    geometry: Geometry | None = None,
    **options: Any,
) -> CalibrationReport:
    """Learn element gains and mutual coupling from uncorrected captures of one source each.

    A capture is a frame, or several, of a source at the azimuth and elevation (default 0) in its place
    in the lists. `earlier` channel gains are kept, so that a restarted radio needs only the splitter.
    `geometry` is the one to store, by default the first frame's. `options` are the fields of
    `EstimatorSettings`, for the estimates that judge the calibration.

        report = calibrate_from_directions(frames, range(0, 360, 10))
        print(report)
        save_calibration(report.calibration, "array.json")
    """
    settings = EstimatorSettings(**options)
    angles = checks.numbers("angles_deg", angles_deg)
    elevations = (
        [0.0] * len(angles) if elevations_deg is None else checks.numbers("elevations_deg", elevations_deg)
    )
    if not len(captures) == len(angles) == len(elevations):
        raise ValueError(
            f"{len(captures)} captures need as many directions, got {len(angles)} angle(s) "
            f"and {len(elevations)} elevation(s)"
        )
    truths = np.column_stack([wrapped_deg(angles), elevations])
    folds = folds_of(truths, np.arange(len(truths)))
    if len(folds) < LEAST_DIRECTIONS:
        raise ValueError(f"this calibration needs at least {LEAST_DIRECTIONS} directions, got {len(folds)}")
    survey = Survey(captures, truths, geometry, earlier)
    everything = np.arange(len(truths))
    errors = np.empty((2, len(truths), 2))
    for left_out in folds:
        calibration = survey.learn(np.setdiff1d(everything, left_out))
        for index in left_out:
            frames = (survey.frames[index], calibration.apply(survey.frames[index]))
            errors[:, index] = [_errors_deg(frame, truths[index], settings) for frame in frames]
    return CalibrationReport(survey.learn(everything), *errors[..., 0], *errors[..., 1])


def _errors_deg(frame: Frame, truth: Array, settings: EstimatorSettings) -> tuple[float, float]:
    result = estimate_frame(frame, settings)
    if not len(result.angles_deg):
        return NO_ANGLE_DEG, NO_ANGLE_DEG
    path = result.powers_db.argmax()
    azimuth, elevation = np.ravel(as_seen(frame.geometry, truth[:1], truth[1:], settings.elevation_deg))
    found = unit_vectors(
        result.angles_deg[path], result.elevations_deg[path] if len(result.elevations_deg) else elevation
    )
    chord = float(np.linalg.norm(found - unit_vectors(azimuth, elevation)))
    azimuth_error_deg = float(abs(wrapped_deg(result.angles_deg[path] - azimuth)))
    return np.degrees(2 * np.arcsin(min(chord / 2, 1))), azimuth_error_deg
