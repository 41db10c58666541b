"""The moves of the search for fading paths: add one, split one in two, drop one."""

import numpy as np

from ...model.arrays import Array
from ..likelihood.fit import Fit
from ..likelihood.scoring import Scorer
from ..observation import LOADING

MAX_SPLITS = 3
"""Paths that are tried as two, which bounds the work."""
BESIDE = 0.9
"""RMS phase, in radians, of half a beam."""
SPLIT = 0.29
"""RMS phase by which the halves of a split path start to either side of it."""
HIDDEN_GAIN = 10.0
"""The scan holds the other paths still, so it can underrate one beside them by this factor."""


def gains_beside(fit: Fit) -> tuple[Array, Array]:
    """For each path, the scan's best gain within half a beam of it, and the grid point that has it."""
    manifold = fit.at.observation.manifold
    near = manifold.separations(fit.at.directions, manifold.scan.grid) <= BESIDE
    gains = near * fit.at.scan[0]
    return gains.max(1), manifold.scan.grid[gains.argmax(1)]


def grown(scorer: Scorer, fit: Fit) -> Fit:
    """The best fit with one more path: a new one, or an old one split in two."""
    at, observation = fit.at, scorer.observation
    manifold = observation.manifold
    gains, powers = at.scan
    directions = np.concatenate([at.directions, manifold.placed(manifold.scan.top(gains))])
    power = max(powers[gains.argmax()], LOADING * at.noise)
    best = scorer.fit(fit.model, scorer.start(directions, _with_path(at.gains, power), at.noise, at.errors))
    beside, towards = gains_beside(fit)
    for path in (-beside).argsort()[:MAX_SPLITS]:
        if scorer.exhausted or fit.cost - best.cost > HIDDEN_GAIN * beside[path] + observation.penalty:
            break
        own = at.directions[[path, path]]
        step = np.zeros(manifold.dimensions)
        across = manifold.space.tangents(own[:1, :3])[0] @ (towards[path] - own[0, :3]) + 1e-9
        step[: len(across)] = across * SPLIT / np.linalg.norm(across @ manifold.phase_axes(own[:1])[0])
        directions = np.vstack([at.directions, own[:1]])
        directions[[path, -1]] = manifold.moved(own, np.array([-step, step]))
        halves = _with_path(at.gains, at.powers[path] / 2)
        halves[:, path] /= np.sqrt(2)
        split = scorer.fit(fit.model, scorer.start(directions, halves, at.noise, at.errors))
        best = min(best, split, key=lambda rival: rival.cost)
    return best


def without(scorer: Scorer, fit: Fit, path: int) -> Fit:
    at, kept = fit.at, np.arange(fit.paths) != path
    gains = at.gains[:, kept] if fit.model.channel == "static" else at.gains[:, kept][:, :, kept]
    return scorer.fit(fit.model, scorer.start(at.directions[kept], gains, at.noise, at.errors))


def _with_path(gains: Array, power: float) -> Array:
    larger = np.zeros((len(gains), gains.shape[1] + 1, gains.shape[1] + 1), gains.dtype)
    larger[:, :-1, :-1], larger[:, -1, -1] = gains, np.sqrt(power)
    return larger
