"""Near-ambiguities of NARS.

The moving antennas are G + 1 steps apart. Only the fixed one tells apart two directions whose
phase steps differ by a multiple of 2 pi / (G + 1).
"""

import numpy as np

from ..model.arrays import Array
from .gain_models import Static
from .likelihood import independent_costs
from .scoring import Fit, Scorer

MARGIN = 5.0
"""Log-likelihood within which a rival counts as fitting about as well. A wrong direction wins by
more in under 0.1% of frames."""
_ALIAS_ORDERS = (1, -1, 2, -2, 3, -3)
_MAX_TRIALS = 4


def resolve_aliases(scorer: Scorer, fit: Fit) -> tuple[Fit, Array]:
    """The best of `fit` and its aliases, and the phase steps of a close rival (empty if there is none)."""
    geometry = scorer.observation.geometry
    if geometry.is_ars or geometry.moves == 0:
        return fit, np.empty(0)
    for _ in range(fit.paths + 1):
        rival = _best_alias(scorer, fit)
        if rival is None or rival.cost >= fit.cost:
            break
        fit, rival = rival, fit
    margin = MARGIN * (fit.misfit if fit.misfits() else 1)
    if rival is None or rival.cost > fit.cost + margin:
        return fit, np.empty(0)
    return fit, np.sort(geometry.into_sector(rival.at.phases))


def _best_alias(scorer: Scorer, fit: Fit) -> Fit | None:
    if scorer.exhausted:
        return None
    at, observation = fit.at, scorer.observation
    geometry = observation.geometry
    shifts = (
        2 * np.pi / geometry.states * np.array(sorted({n % geometry.states for n in _ALIAS_ORDERS} - {0}))
    )
    if fit.paths == 1 and _aliases_lose(fit, shifts):
        return None
    if isinstance(fit.model, Static):
        # Coherent paths keep their pattern on the moving antennas only if all of them shift together.
        trials = [
            (start, at.gains * np.exp(1j * (start - at.phases) * observation.positions[0, 1])[:, None])
            for start in [geometry.into_sector(at.phases + n) for n in shifts if _exist(fit, at.phases + n)]
        ]
    else:
        moved = np.eye(fit.paths)[np.argsort(at.powers)[:16]]
        starts = at.phases + (moved[:, None, :] * shifts[:, None]).reshape(-1, fit.paths)
        costs = independent_costs(observation, np.vstack([at.phases, starts]), at.powers, at.noise)
        # Refitting the other paths can win back about this much.
        reach = 10 * MARGIN + observation.snapshots * observation.groups * (fit.paths > 1)
        gains = np.diag(np.sqrt(at.powers))
        trials = [
            (geometry.into_sector(starts[index]), gains)
            for index in np.argsort(costs[1:])
            if costs[index + 1] < costs[0] + reach and _exist(fit, starts[index])
        ]
    rivals = [
        scorer.fit(fit.model, phases, gains, at.noise, steps=8) for phases, gains in trials[:_MAX_TRIALS]
    ]
    return min(
        (rival for rival in rivals if _differs(rival, fit)), key=lambda rival: rival.cost, default=None
    )


def _aliases_lose(fit: Fit, shifts: Array) -> bool:
    """A short cut for one path, whose likelihood follows from the beam's height alone."""
    observation = fit.at.observation
    bins, total = len(observation.grid), observation.snapshots * observation.groups
    nearest = np.rint((fit.at.phases[0] + shifts) * bins / (2 * np.pi)).astype(int) % bins
    # The nearest grid point can lie a little below the top of its lobe.
    gain = observation.lone_path_gain(1.05 * float(observation.beam[nearest].max()))
    return total * observation.size - gain > fit.cost + 10 * MARGIN * max(fit.misfit, 1)


def _exist(fit: Fit, phases: Array) -> bool:
    geometry = fit.at.observation.geometry
    if geometry.spacing >= 0.5:
        return True
    return bool(abs(np.angle(np.exp(1j * phases))).max() <= geometry.max_phase + 0.5 / geometry.elements)


def _differs(rival: Fit, fit: Fit) -> bool:
    distances = abs(np.angle(np.exp(1j * (rival.at.phases[:, None] - fit.at.phases))))
    return bool(
        max(distances.min(0).max(), distances.min(1).max()) > 1 / fit.at.observation.geometry.elements
    )
