"""Direction finding on an array of samples, with no flowgraph."""

from typing import Any

from numpy.typing import ArrayLike

from .assembly.from_array import frames_from_samples
from .assembly.settings import AssemblerSettings
from .estimation.calibration.gains import Calibration
from .estimation.estimator import estimate_frame
from .estimation.result import DoaResult
from .estimation.settings import EstimatorSettings
from .model.frame import Frame
from .model.geometry import Geometry
from .model.schedule import Schedule
from .options import split_options


def make_frames(
    samples: ArrayLike,
    geometry: Geometry,
    *,
    dwell: int | None = None,
    schedule: Schedule | None = None,
    **options: Any,
) -> list[Frame]:
    """The frame of samples[state, antenna, snapshot]; with several pilots, one a user.

    `dwell` (or a whole `schedule`) says how many consecutive snapshots belong to one block. Without
    it, that is judged from the samples. `options` are the fields of `AssemblerSettings`.
    """
    if dwell is not None:
        if schedule is not None:
            raise ValueError("give dwell or schedule, not both")
        schedule = Schedule(dwell)
    return frames_from_samples(samples, geometry, schedule, AssemblerSettings(**options))


def estimate_users(
    samples: ArrayLike,
    geometry: Geometry,
    sources: int | None = None,
    refine: bool = True,
    *,
    dwell: int | None = None,
    schedule: Schedule | None = None,
    calibration: Calibration | None = None,
    **options: Any,
) -> list[DoaResult]:
    """Like `estimate`, with one result for each row of the `pilot` option."""
    assembler_options, estimator_options = split_options(options)
    settings = EstimatorSettings(sources, refine, **estimator_options)
    geometry.check_paths(settings.sources or 0)
    frames = make_frames(samples, geometry, dwell=dwell, schedule=schedule, **assembler_options)
    if calibration is not None:
        adapted = calibration.adapted_to(geometry)
        frames = [adapted.apply(frame) for frame in frames]
    return [estimate_frame(frame, settings) for frame in frames]


def estimate(
    samples: ArrayLike, geometry: Geometry, sources: int | None = None, refine: bool = True, **options: Any
) -> DoaResult:
    """Angles from samples[state, antenna, snapshot]. `sources=None` counts the paths.

    `options` are `dwell` or `schedule` (see `make_frames`), `calibration`, and the fields of
    `AssemblerSettings` and `EstimatorSettings`. Impossible settings raise ValueError; bad samples
    give a result with a status and no angle.
    """
    results = estimate_users(samples, geometry, sources, refine, **options)
    if len(results) > 1:
        raise ValueError(f"{len(results)} pilots give as many results: call estimate_users")
    return results[0]
