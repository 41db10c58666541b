"""A result in the making: its fields, and the flags and words that say how far to trust it."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.arrays import Array, total
from ..model.manifold import Manifold
from .diagnosis.account import Account
from .diagnosis.channels import ChannelGains
from .likelihood.error_size import WORST_ARRAY_RAD
from .likelihood.fit import Fit
from .likelihood.gain_models import Fading, Static
from .likelihood.hypothesis import Hypothesis
from .paths import angles_deg, path_fields
from .search.fading import MAX_CORRELATED
from .settings import EstimatorSettings
from .spectra import Spectrum, fitted_spectrum, line_spectrum
from .subspace.paper import has_every_lag, paper_estimate

POOR_FIT = 0.35
"""A significant misfit is flagged when the paths explain less than this share of the frame. In a room,
a good bearing often has as much scattered power beside it as it has itself."""
VAGUE_DEG = 8.0
"""It is also flagged when it leaves the strongest path with a larger error bar than this."""
SPARE_NUMBERS = 2
"""Three or more coherent paths that leave no more numbers than this unused would match any frame."""
_CHECKS = "check the positions, the frequency, the timing and the calibration"


@dataclass
class Verdict:
    """`fields` are those of `DoaResult`. `notes` become its detail."""

    status: str
    fields: dict[str, Any] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    overrules_stream: bool = False
    """Whether the estimate has dealt with every fault that the assembler flagged."""

    def check_strength(self, at: Hypothesis, settings: EstimatorSettings) -> None:
        """Paths that the likelihood has counted stand out by that very fact."""
        if (settings.sources or settings.counter != "likelihood") and at.has_weak_path():
            self.add(
                "weak_path", "a path does not stand out from the noise: ask for fewer --sources, or auto"
            )

    def add(self, flag: str, note: str) -> None:
        self.flags.append(flag)
        self.notes.append(note)


def paths_verdict(
    at: Hypothesis, covariances: Array, unexplained: float, misfits: bool, poor_fit: float = POOR_FIT
) -> Verdict:
    explained = 1 - min(max(unexplained, 0.0), 1.0)
    fields = path_fields(at, covariances)
    verdict = Verdict("ok", fields | {"fit": explained})
    if misfits and explained < poor_fit:
        verdict.add("poor_fit", f"the paths explain only {explained:.0%} of the frame: {_CHECKS}")
    elif misfits and _is_vague(fields):
        verdict.add(
            "poor_fit", f"scattering hides the strongest path: move the array into the open, or {_CHECKS}"
        )
    return verdict


def account_verdict(account: Account) -> Verdict:
    fit, whole = account.fit, account.observation
    unmodelled = isinstance(fit.model, Fading) and fit.paths > MAX_CORRELATED
    left, by_chance = fit.at.residual(whole.blocks if unmodelled else whole.snapshots, whole.snapshots)
    verdict = paths_verdict(
        fit.at, fit.direction_covariances(), left - by_chance, account.is_scattered or fit.fails_test()
    )
    verdict.flags[:0], verdict.notes[:0] = account.flags, account.notes
    verdict.check_strength(fit.at, account.settings)
    error_deg = math.degrees(fit.error_rad())
    if not verdict.flags and _errors_are_too_large(fit, verdict.fields):
        verdict.add("poor_fit", f"the elements are off by {error_deg:.0f} degrees RMS: {_CHECKS}")
    elif not verdict.flags and _matches_anything(fit):
        verdict.add("poor_fit", f"{fit.paths} coherent paths would match any frame of this array: {_CHECKS}")
    if account.selection.scorer.exhausted and not account.is_scattered:
        verdict.add(
            "search_cut_short", "the search ran out of steps: give --sources, and check the calibration"
        )
    spectrum_deg, spectrum_db = _spectrum(account)
    verdict.fields |= {
        "channel": "static" if account.settings.channel == "static" else fit.model.channel,
        "misfit": fit.misfit * whole.snapshots / fit.at.observation.snapshots,
        "array_error_deg": None if fit.error_size is None else error_deg,
        "spectrum_deg": spectrum_deg,
        "spectrum_db": spectrum_db,
    }
    if account.channel_gains is not None:
        gains = ChannelGains.of(account).gains
        verdict.notes.append("the gain and phase between the channels were learnt from the signal")
        verdict.fields |= {
            "self_calibrated": True,
            "channel_phases_deg": np.degrees(np.angle(gains)),
            "channel_gains_db": 20 * np.log10(abs(gains)),
        }
    verdict.overrules_stream = account.overruled.issuperset(whole.frame.reception.stream_flags)
    return verdict


def with_alternatives(verdict: Verdict, manifold: Manifold, directions: Array | None) -> Verdict:
    if directions is not None:
        azimuths, elevations = angles_deg(manifold, directions)
        verdict.status = "ambiguous"
        verdict.fields |= {"alternatives_deg": azimuths, "alternative_elevations_deg": elevations}
        verdict.notes.insert(0, "the angles in alternatives_deg fit about as well")
    return verdict


def _is_vague(fields: dict[str, Any]) -> bool:
    strongest, elevations_deg = fields["powers_db"].argmax(), fields.get("elevations_deg", ())
    # Towards the zenith every azimuth is nearly the same direction.
    level = min(2 * math.cos(math.radians(elevations_deg[strongest])), 1) if len(elevations_deg) else 1
    return bool(fields["std_deg"][strongest] * level > VAGUE_DEG)


def _errors_are_too_large(fit: Fit, fields: dict[str, Any]) -> bool:
    """On a large array, a room's echoes can pass for large errors and still leave the direction plain.

    Errors of s radians leave n elements a gain of n exp(-s^2). That is plain while it is more than random
    phases reach, which is the detection penalty.
    """
    observation = fit.at.observation
    if fit.error_rad() <= WORST_ARRAY_RAD:
        return False
    gain = len(observation.manifold.used) * math.exp(-(fit.error_rad() ** 2))
    return gain < observation.penalty or _is_vague(fields)


def _matches_anything(fit: Fit) -> bool:
    """Whether the signals' own subspace holds hardly more numbers than were fitted to it."""
    if not isinstance(fit.model, Static) or fit.paths < max(3, fit.model.rank + 1):
        return False
    elements, rank = len(fit.at.observation.manifold.used), fit.model.rank
    return 2 * rank * (elements - fit.paths * len(fit.at.gains)) - fit.numbers <= SPARE_NUMBERS


def _spectrum(account: Account) -> Spectrum:
    """MUSIC's where a uniform line saw plane waves, and otherwise that of the fitted paths."""
    fit, at = account.fit, account.fit.at
    observation, manifold = at.observation, at.observation.view.manifold
    if has_every_lag(manifold) and not observation.manifold.near:
        if not isinstance(fit.model, Static):
            return line_spectrum(
                manifold, paper_estimate(observation, fit.paths, account.settings.subspace).spectrum
            )
        if spectrum := account.selection.static.spectrum(fit.paths):
            return line_spectrum(manifold, spectrum)
    floor = at.noise / observation.snapshots + fit.error_rad() ** 2 * total(at.powers)
    return fitted_spectrum(manifold, at.directions, at.powers, floor)
