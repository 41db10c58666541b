"""One frame in, one result out. The steps of the default estimate:

1. observation.py scales the covariances, and tells signal from noise.
2. search/ finds and counts the paths, fading or static. It climbs the likelihood of likelihood/, in which
   the array's own errors are parameters, from starts that subspace/ proposes.
3. diagnosis/ weighs that account against unknown channels, a near source, and faults of the wiring.
4. search/ambiguity.py tries the directions that look alike.
5. paths.py, verdict.py and spectra.py make the result.

With `refine=False`, unrefined.py takes the place of steps 2 to 4.
"""

import cmath
from dataclasses import replace

import numpy as np

from ..model.arrays import Array, diagonals, total
from ..model.frame import FAULT_CHANNELS, Frame
from .diagnosis.ports import dead_note, silent_elements
from .diagnosis.rivals import best_account
from .diagnosis.wiring import start_note
from .memory import Memory
from .observation import Observation
from .paths import angles_deg
from .result import DoaResult
from .search.ambiguity import resolve_aliases
from .search.scattered import cautious
from .search.selection import TooManyPaths
from .settings import EstimatorSettings
from .subspace.any_shape import subspace_directions
from .subspace.counting import signal_rank
from .unrefined import unrefined_verdict
from .verdict import Verdict, account_verdict, with_alternatives

PLAIN_SIGNAL = 10.0
"""An eigenvalue this many times the rest is no mere difference in the channels' noise."""
CHANNELS_PER_DEAD_ONE = 8
"""An array with this many channels for each dead one goes on without those."""


def estimate_frame(frame: Frame, settings: EstimatorSettings, memory: Memory | None = None) -> DoaResult:
    """Angles from a frame's covariances. Bad data gives a status, never an exception.

    A `memory` carries what the frames of one stream show of the receiver from each to the next.
    """
    try:
        verdict = _refusal(frame, settings) or _estimate(frame, settings, memory)
    except TooManyPaths as error:
        verdict = Verdict("unresolved", notes=[str(error)])
    except np.linalg.LinAlgError:
        verdict = Verdict("bad_input", notes=["the matrices in the frame are no covariances"])
    reception = frame.reception
    flags = [flag for flag, field in FAULT_CHANNELS.items() if getattr(reception, field)]
    notes = verdict.notes
    if not verdict.overrules_stream:
        flags, notes = [*flags, *reception.stream_flags], [*notes, reception.stream_detail]
    return DoaResult(
        verdict.status,
        "; ".join(filter(None, notes)),
        flags=tuple(dict.fromkeys([*verdict.flags, *flags])),
        reception=reception,
        **verdict.fields,
    )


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


def _refusal(frame: Frame, settings: EstimatorSettings) -> Verdict | None:
    geometry, dead = frame.geometry, frame.reception.dead_channels
    if frame.snapshots == 0:
        status, detail = "squelched", "the input stayed below the squelch level"
    elif not cmath.isfinite(frame.covariances.sum()):
        status, detail = "bad_input", "the frame holds NaN or infinite values"
    elif not total(diagonals(frame.covariances)) > 1e-300:
        status, detail = "no_signal", "every sample is zero"
    elif CHANNELS_PER_DEAD_ONE * len(dead) > geometry.antennas:
        status, detail = "dead_channel", f"no signal on channel(s) {list(dead)}"
    elif (settings.sources or 0) > geometry.max_paths:
        status = "unresolved"
        detail = f"{geometry} locates at most {geometry.max_paths} path(s), got {settings.sources}"
    else:
        return None
    return Verdict(status, notes=[detail])


def _estimate(frame: Frame, settings: EstimatorSettings, memory: Memory | None) -> Verdict:
    silent = silent_elements(frame)
    if len(silent) + max(settings.sources or 0, 1) >= frame.geometry.elements:
        return Verdict("dead_channel", flags=["dead_port"], notes=[dead_note(frame, silent)])
    try:
        observation = Observation(frame, frame.geometry.view(settings.elevation_deg, silent))
    except ValueError:
        return Verdict("dead_channel", flags=["dead_port"], notes=[dead_note(frame, silent)])
    if not observation.has_signal():
        verdict = Verdict("no_signal", notes=[_no_direction(observation)])
    elif settings.refine:
        verdict = _refined(observation, settings, memory)
    else:
        verdict = unrefined_verdict(observation, settings)
        if frame.reception.late_start:
            verdict.add("wrong_start", start_note(frame, 0))
    if silent and not frame.reception.dead_channels:
        verdict.add("dead_port", dead_note(frame, silent))
    return verdict


def _no_direction(observation: Observation) -> str:
    if signal_rank(observation.eigen[0], observation.snapshots, PLAIN_SIGNAL):
        return (
            "there is a signal, but it fits no direction: check the positions, the timing and the calibration"
        )
    return "no direction stands out from the noise"


def _refined(observation: Observation, settings: EstimatorSettings, memory: Memory | None) -> Verdict:
    known = memory.channels(observation.frame.geometry) if memory else None
    account = best_account(observation, settings, known)
    fit = (
        cautious(account.fit, account.selection.given_count() is None)
        if account.is_scattered
        else account.fit
    )
    fit, rival = resolve_aliases(fit)
    account = account if fit is account.fit else replace(account, fit=fit)
    verdict = with_alternatives(account_verdict(account), fit.at.observation.manifold, rival)
    if memory:
        verdict.notes += memory.learn(account, verdict.status == "ok" and not verdict.flags)
    return verdict
