"""Direction finding on an array of samples, with no flowgraph."""

from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .assembly.from_array import frames_from_samples
from .assembly.settings import AssemblerSettings
from .estimation.calibration.gains import Calibration
from .estimation.estimator import estimate_frame
from .estimation.result import DoaResult
from .estimation.settings import EstimatorSettings
from .files.calibration import load_calibration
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
    """Reduce samples to covariances: a list of one frame, or of one frame for each pilot.

    `samples`, `geometry`, `dwell` and `schedule` are as for `estimate`. `options` are the fields of
    `AssemblerSettings`. All the samples make one frame, so `blocks` and `hop` have no effect.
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
    calibration: Calibration | str | Path | None = None,
    **options: Any,
) -> list[DoaResult]:
    """Like `estimate`, with one result for each transmitter whose pilot is a row of the option `pilot`.

    >>> from gnuradio import fa_doa
    >>> geometry, pilots = fa_doa.Geometry.ars(1, 7), fa_doa.pilot_sequences(16, users=2)
    >>> samples = fa_doa.simulate(geometry, fa_doa.Scene((10, 11)), dwell=64, pilot_period=16)
    >>> results = fa_doa.estimate_users(samples, geometry, dwell=64, pilot=pilots)
    >>> [result.angles_deg.round().tolist() for result in results]
    [[10.0], [11.0]]
    """
    assembler_options, estimator_options = split_options(options)
    settings = EstimatorSettings(sources, refine, **estimator_options)
    geometry.check_paths(settings.sources or 0)
    frames = make_frames(samples, geometry, dwell=dwell, schedule=schedule, **assembler_options)
    if calibration is not None:
        if not isinstance(calibration, Calibration):
            calibration = load_calibration(calibration)
        adapted = calibration.adapted_to(geometry)
        frames = [adapted.apply(frame) for frame in frames]
    return [estimate_frame(frame, settings) for frame in frames]


def estimate(
    samples: ArrayLike, geometry: Geometry, sources: int | None = None, refine: bool = True, **options: Any
) -> DoaResult:
    """Find the directions in an array of samples, which all make one frame.

    samples: complex, indexed [state, antenna, snapshot]. Along the last axis, the dwells of one state
        follow each other, block after block.
    geometry: where the antennas stand in each state.
    sources: the number of paths, or None to count them.
    refine: whether to refine by maximum likelihood. False leaves the paper's method alone.
    dwell: the snapshots that each block adds. Without it, that is judged from the samples, and carrier
        offsets and timing are not examined.
    schedule: a `Schedule` in place of `dwell`, for a settling time or another order of the states.
    calibration: a `Calibration` to apply, or the path of a saved one.

    Any further options are the fields of `AssemblerSettings` and `EstimatorSettings`. Impossible
    settings raise ValueError. Bad samples give a result with a status and no angle.

    >>> from gnuradio import fa_doa
    >>> geometry = fa_doa.Geometry.nars(antennas=3, moves=2)
    >>> samples = fa_doa.simulate(geometry, fa_doa.Scene((-20, 12)), dwell=64)
    >>> result = fa_doa.estimate(samples, geometry, dwell=64)
    >>> result.status, result.flags, result.angles_deg.round().tolist()
    ('ok', (), [-20.0, 12.0])
    """
    results = estimate_users(samples, geometry, sources, refine, **options)
    if len(results) > 1:
        raise ValueError(f"{len(results)} pilots give as many results: call estimate_users")
    return results[0]
