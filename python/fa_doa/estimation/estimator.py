"""One frame in, one result out."""

from typing import Any

import numpy as np

from ..model.arrays import Array, diagonals
from ..model.frame import FAULT_CHANNELS, Frame
from .ambiguity import resolve_aliases
from .fading import MAX_CORRELATED
from .gain_models import Fading
from .likelihood import Hypothesis
from .music import ToeplitzMusic, fit_powers
from .music_errors import music_phase_std
from .observation import LOADING, Observation
from .result import DoaResult
from .scoring import Fit, Scorer
from .selection import Selection, TooManyPaths
from .settings import EstimatorSettings

POOR_FIT = 0.99
"""A significant misfit is flagged when the model explains less than this share."""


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
    flags = (*fields.pop("flags", ()), *faults)
    return DoaResult(**fields, flags=flags, reception=reception)


def music_angles(frame: Frame, sources: int, subspace: str = "auto") -> Array:
    """The paper's method alone, in degrees, with no detection, powers or error bars: the fastest route.

    Paths that cannot be resolved are missing from the answer.
    """
    settings = EstimatorSettings(sources, subspace=subspace)
    frame.geometry.check_paths(sources)
    if not 0 < diagonals(frame.covariances).sum() < np.inf:
        raise ValueError("the covariances must be finite and not all zero")
    return frame.geometry.angles_deg(ToeplitzMusic(Observation(frame), sources, settings.subspace).phases())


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
    observation = Observation(frame)
    if not observation.has_signal():
        return {"status": "no_signal", "detail": "no direction stands out from the noise"}
    selection = Selection(Scorer(observation), settings)
    if not settings.refine:
        count = selection.given_count() or selection.best_fit().paths
        if settings.channel != "static":
            return _paper_fields(frame, observation, selection.fading.music(count), count)
        return _fit_fields(frame, selection, selection.static_fit(count, polish=False))

    fit, rival = resolve_aliases(selection.scorer, selection.best_fit())
    fields = _fit_fields(frame, selection, fit)
    if len(rival):
        fields |= {
            "status": "ambiguous",
            "alternatives_deg": frame.geometry.angles_deg(rival),
            "detail": "the angles in alternatives_deg fit about as well",
        }
    return fields


def _paper_fields(frame: Frame, observation: Observation, music: ToeplitzMusic, count: int) -> dict[str, Any]:
    phases = music.phases()
    if len(phases) < count:
        return {"status": "unresolved", "detail": f"the spectrum has {len(phases)} peak(s) for {count} paths"}
    powers, noise = fit_powers(observation, phases)
    at = Hypothesis(observation, phases, np.diag(np.sqrt(powers)), noise)
    draws = at.gain_draws()
    std = music_phase_std(observation, phases, powers, noise, music.shrinkage, draws)
    # The method's own error floor would fail a chi-square test, so the residual alone is judged.
    left, by_chance = at.residual(draws)
    fields = _path_fields(frame, at, std, left - by_chance, left > 4 * by_chance)
    fields["spectrum_deg"], fields["spectrum_db"] = music.spectrum.sampled()
    shrinkage = music.shrinkage if frame.geometry.is_ars else None
    return fields | {"channel": "fading", "shrinkage": shrinkage}


def _fit_fields(frame: Frame, selection: Selection, fit: Fit) -> dict[str, Any]:
    observation = fit.at.observation
    misfits = fit.misfits()
    std = np.sqrt(fit.variances[: fit.paths] * fit.variance_scale())
    unmodelled = isinstance(fit.model, Fading) and fit.paths > MAX_CORRELATED
    left, by_chance = fit.at.residual(observation.blocks if unmodelled else observation.snapshots)
    fields = _path_fields(frame, fit.at, std, left - by_chance, misfits)
    if selection.scorer.exhausted:
        fields["flags"] += ("search_cut_short",)
    fields["spectrum_deg"], fields["spectrum_db"] = selection.spectrum(fit).sampled()
    return fields | {"channel": fit.model.channel, "misfit": fit.misfit}


def _path_fields(
    frame: Frame, at: Hypothesis, phase_std: Array, unexplained: float, misfits: bool
) -> dict[str, Any]:
    geometry, observation = frame.geometry, at.observation
    phases = geometry.into_sector(at.phases)
    order = phases.argsort()
    phases, phase_std, powers = (
        phases[order],
        np.hypot(phase_std[order], frame.carrier_phase_std),
        at.powers[order],
    )
    below, angles_deg, above = geometry.angles_deg(phases + np.array([[-1], [0], [1]]) * phase_std)
    noise = max(at.noise - LOADING, 1e-3 * LOADING)
    strength = powers.min() * observation.size / at.noise
    weak = (
        observation.snapshots * observation.groups * (strength - np.log1p(strength)) < observation.penalty / 2
    )
    explained = 1 - min(max(unexplained, 0.0), 1.0)
    checks = {"poor_fit": misfits and explained < POOR_FIT, "weak_path": weak}
    return {
        "status": "ok",
        "angles_deg": angles_deg,
        "std_deg": (above - below) / 2,
        "powers_db": 10 * np.log10(np.maximum(powers * observation.scale, 1e-300)),
        "snr_db": float(10 * np.log10(max(powers.max() / (noise * frame.matched_gain), 1e-30))),
        "fit": explained,
        "flags": tuple(name for name, raised in checks.items() if raised),
    }
