"""The fields of a result that say how far to trust it."""

import math
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.manifold import Manifold
from .likelihood.array_errors import CARRIER, CHANNELS
from .likelihood.fit import Fit
from .likelihood.gain_models import Fading, Static
from .paths import angles_deg, has_weak_path, path_fields
from .search.fading import MAX_CORRELATED
from .search.selection import Selection
from .spectra import fitted_spectrum, line_spectrum
from .subspace.paper import has_every_lag, paper_estimate

POOR_FIT = 0.9
"""A significant misfit is flagged when the model explains less than this share."""
WORST_ARRAY_RAD = math.radians(25)
"""No working array has element errors this large, so something else is wrong."""


def fit_fields(selection: Selection, fit: Fit) -> dict[str, Any]:
    at, observation = fit.at, fit.at.observation
    unmodelled = isinstance(fit.model, Fading) and fit.paths > MAX_CORRELATED
    left, by_chance = at.residual(observation.blocks if unmodelled else observation.snapshots)
    fields = path_fields(at, fit.direction_covariances())
    fields |= quality_fields(left - by_chance, fit.fails_test(), has_weak_path(at), fit.error_rad())
    if selection.scorer.exhausted:
        fields["flags"] += ("search_cut_short",)
    fields["spectrum_deg"], fields["spectrum_db"] = _spectrum(selection, fit)
    error_deg = None if fit.error_size is None else math.degrees(fit.error_rad())
    return fields | {"channel": fit.model.channel, "misfit": fit.misfit, "array_error_deg": error_deg}


def quality_fields(
    unexplained: float, misfits: bool, is_weak: bool, error_rad: float = 0.0
) -> dict[str, Any]:
    explained = 1 - min(max(unexplained, 0.0), 1.0)
    is_poor = (misfits and explained < POOR_FIT) or error_rad > WORST_ARRAY_RAD
    checks = {"poor_fit": is_poor, "weak_path": is_weak}
    return {
        "status": "ok",
        "fit": explained,
        "flags": tuple(name for name, raised in checks.items() if raised),
    }


def alternative_fields(manifold: Manifold, directions: Array | None) -> dict[str, Any]:
    if directions is None:
        return {}
    azimuths, elevations, _ = angles_deg(manifold, directions)
    return {
        "status": "ambiguous",
        "alternatives_deg": azimuths,
        "alternative_elevations_deg": elevations,
        "detail": "the angles in alternatives_deg fit about as well",
    }


def _spectrum(selection: Selection, fit: Fit) -> tuple[Array, Array]:
    """MUSIC's where a uniform line saw the paths as they are, and otherwise that of the fitted paths."""
    at, observation = fit.at, fit.at.observation
    manifold = observation.view.manifold
    if has_every_lag(manifold) and not (
        observation.manifold.near or at.errors.has(CHANNELS) or at.errors.has(CARRIER)
    ):
        if not isinstance(fit.model, Static):
            return line_spectrum(
                manifold, paper_estimate(observation, fit.paths, selection.settings.subspace).spectrum
            )
        if spectrum := selection.static.spectrum(fit.paths):
            return line_spectrum(manifold, spectrum)
    floor = at.noise / observation.snapshots + fit.error_rad() ** 2 * float(np.sum(at.powers))
    return fitted_spectrum(manifold, at.directions, at.powers, floor)
