"""One frame in, one result out."""

from typing import Any

import numpy as np

from ..model.arrays import Array, diagonals
from ..model.frame import FAULT_CHANNELS, Frame
from .likelihood.scoring import Scorer
from .observation import Observation
from .paths import angles_deg
from .result import DoaResult
from .search.ambiguity import resolve_aliases
from .search.selection import Selection, TooManyPaths
from .settings import EstimatorSettings
from .subspace.any_shape import subspace_directions
from .unrefined import unrefined_fields
from .verdict import alternative_fields, fit_fields


def estimate_frame(frame: Frame, settings: EstimatorSettings) -> DoaResult:
    """Angles from a frame's covariances. Bad data gives a status, never an exception."""
    fields = _refusal(frame, settings)
    if fields is None:
        try:
            fields = _estimate(frame, settings)
        except TooManyPaths as error:
            fields = {"status": "unresolved", "detail": str(error)}
        except np.linalg.LinAlgError:
            fields = {"status": "bad_input", "detail": "the matrices in the frame are no covariances"}
    reception = frame.reception
    faults = [flag for flag, field in FAULT_CHANNELS.items() if getattr(reception, field)]
    flags = (*fields.pop("flags", ()), *faults, *reception.stream_flags)
    detail = "; ".join(filter(None, [fields.pop("detail", ""), reception.stream_detail]))
    return DoaResult(**fields, detail=detail, flags=flags, reception=reception)


def music_angles(
    frame: Frame, sources: int, subspace: str = "auto", elevation_deg: float | None = None
) -> Array:
    """Azimuths by the subspace method alone, with no detection, powers or error bars: the fastest route.

    On a uniform line that is the paper's method. Paths that cannot be resolved are missing from the answer.
    """
    settings = EstimatorSettings(sources, subspace=subspace, elevation_deg=elevation_deg)
    frame.geometry.check_paths(sources)
    if not 0 < diagonals(frame.covariances).sum() < np.inf:
        raise ValueError("the covariances must be finite and not all zero")
    observation = Observation(frame, frame.geometry.view(settings.elevation_deg))
    return angles_deg(observation.manifold, subspace_directions(observation, sources, settings.subspace))[0]


def _refusal(frame: Frame, settings: EstimatorSettings) -> dict[str, Any] | None:
    geometry = frame.geometry
    powers = diagonals(frame.covariances)
    if frame.snapshots == 0:
        status, detail = "squelched", "the input stayed below the squelch level"
    elif not np.isfinite(frame.covariances.sum()):
        status, detail = "bad_input", "the frame holds NaN or infinite values"
    elif not powers.sum() > 1e-300:
        status, detail = "no_signal", "every sample is zero"
    elif frame.reception.dead_channels:
        status, detail = "dead_channel", f"no signal on channel(s) {list(frame.reception.dead_channels)}"
    elif (settings.sources or 0) > geometry.max_paths:
        status = "unresolved"
        detail = f"{geometry} locates at most {geometry.max_paths} path(s), got {settings.sources}"
    else:
        return None
    return {"status": status, "detail": detail}


def _estimate(frame: Frame, settings: EstimatorSettings) -> dict[str, Any]:
    observation = Observation(frame, frame.geometry.view(settings.elevation_deg,tuple(np.flatnonzero(diagonals(frame.covariances)[0]<1e-6*diagonals(frame.covariances).max()).tolist())))
    if not observation.has_signal():
        return {"status": "no_signal", "detail": "no direction stands out from the noise"}
    if not settings.refine:
        return unrefined_fields(observation, settings)
    selection = Selection(Scorer(observation), settings)
    fit = selection.best_fit()
    fit, rival = resolve_aliases(Scorer(fit.at.observation, work=200), fit)
    return fit_fields(selection, fit) | alternative_fields(
        observation.manifold, rival.at.directions if rival else None
    )
