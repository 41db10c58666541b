"""A result from the subspace methods alone, as `refine=False` asks."""

import numpy as np

from ..model.arrays import Array
from .diagnosis.account import Account
from .likelihood.gain_models import Fading
from .likelihood.hypothesis import Hypothesis, independent_gains
from .likelihood.scoring import Scorer
from .observation import Observation
from .search.ambiguity import look_alikes
from .search.selection import Selection
from .settings import EstimatorSettings
from .spectra import fitted_spectrum, line_spectrum, music_spectrum
from .subspace.any_shape import music_peaks, music_subspaces, subspace_directions
from .subspace.paper import has_every_lag, lattice_of, paper_estimate
from .subspace.paper_errors import music_phase_std
from .subspace.powers import fit_powers
from .verdict import Verdict, account_verdict, paths_verdict, with_alternatives

RESIDUAL_BY_CHANCE = 4.0
"""The methods' own error floor would fail a chi-square test, so the residual alone is judged: it is a
misfit above this many times what sampling leaves."""
POOR_FIT = 0.8
"""These methods' error bars do not hold a misfit, so one is flagged as soon as it is more than element
errors of 15 degrees would leave."""


def unrefined_verdict(observation: Observation, settings: EstimatorSettings) -> Verdict:
    selection = Selection(Scorer(observation), settings)
    count = selection.given_count() or selection.best_fit().paths
    if settings.channel == "static":
        selection.check_static(count)
        return account_verdict(Account(selection, selection.static.unrefined(count)))
    manifold = observation.manifold
    paper = paper_estimate(observation, count, settings.subspace) if has_every_lag(manifold) else None
    subspaces = None
    if paper:
        phases = paper.spectrum.phases()
        directions = lattice_of(manifold).directions(phases)
    elif observation.frame.geometry.is_ars:
        subspaces = music_subspaces(observation, count, settings.subspace)
        directions = music_peaks(observation, subspaces)
    else:
        directions = subspace_directions(observation, count)
    if len(directions) < count:
        return Verdict("unresolved", notes=[f"the spectrum has {len(directions)} peak(s) for {count} paths"])

    powers, noise = fit_powers(observation, directions)
    at = Hypothesis(observation, directions, independent_gains(powers, manifold.polarisation_count), noise)
    draws = at.gain_draws()
    if paper:
        shrinkage = 1.0 if paper.shrinkage is None else paper.shrinkage
        std = music_phase_std(observation, phases, powers, noise, shrinkage, draws)
        covariances = (std[:, None, None] / (2 * np.pi * lattice_of(manifold).step)) ** 2
        spectrum = line_spectrum(manifold, paper.spectrum)
    else:
        covariances = _likelihood_covariances(selection.scorer, at, draws)
        if subspaces is None:
            spectrum = fitted_spectrum(manifold, directions, powers, 1 / observation.snapshots)
        else:
            spectrum = music_spectrum(manifold, subspaces, directions)
    left, by_chance = at.residual(draws)
    verdict = paths_verdict(
        at, covariances, left - by_chance, left > RESIDUAL_BY_CHANCE * by_chance, POOR_FIT
    )
    verdict.check_strength(at, settings)
    verdict.fields |= {"spectrum_deg": spectrum[0], "spectrum_db": spectrum[1], "channel": "fading"}
    verdict.fields["shrinkage"] = paper.shrinkage if paper else None
    is_stepped = observation.frame.geometry.points is None
    return verdict if is_stepped else with_alternatives(verdict, manifold, look_alikes(manifold, directions))


def _likelihood_covariances(scorer: Scorer, at: Hypothesis, draws: float) -> Array:
    """Those of the likelihood's maximum, plus the square of the way from there to the method's answer."""
    observation = at.observation
    fit = scorer.settled(scorer.fit(Fading(1 / draws - 1 / observation.snapshots), at))
    space = observation.manifold.space
    apart = (space.tangents(at.directions) @ (fit.at.directions - at.directions)[..., None])[..., 0]
    return fit.direction_covariances() + apart[:, :, None] * apart[:, None, :]
