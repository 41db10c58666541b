"""Directions that look so alike to the array that a frame may not tell them apart.

They are grating lobes, the mirror image across an array that is nearly flat, and the near-aliases of NARS,
in which only the fixed antenna tells apart directions that look the same to the moving ones.
"""

import numpy as np

from ...model.arrays import Array
from ...model.manifold import OTHER_LOBE, Manifold
from ..likelihood.fit import Fit
from ..likelihood.gain_models import Static
from ..likelihood.hypothesis import Hypothesis, independent_costs
from ..likelihood.scoring import Scorer
from ..subspace.beam import climb

MARGIN = 5.0
"""Log-likelihood within which a rival counts as fitting about as well. A wrong direction wins by
more in under 0.1% of frames."""
HOPELESS = 10 * MARGIN
"""A rival that starts this far behind does not catch up by its own fit."""
LIKE_A_PATH = 0.25
"""Side lobes at least this like a path are tried in its place. Those of a uniform line stay below."""
CLOSE_TO_THE_TOP = 0.8
"""A lobe of the beam this high could be the highest, given the grid's coarseness and the array's errors."""
GRID_LOSS = 0.1
"""By how much a lobe can be higher than the grid shows."""
THE_SAME = 0.995
"""Responses this alike cannot be told apart on any real array."""
LOBES_PER_PATH, MAX_PATHS, MAX_TRIALS, TRIAL_STEPS, WORK = 12, 16, 4, 8, 300
"""These bound the work."""
OTHER_PHASE, OTHER_DIRECTION, OTHER_DEVIATIONS = 0.29, 0.1, 4.0
"""A rival is another answer if a path differs by this RMS phase, or by both this many radians and this
many of its standard deviations."""


def resolve_aliases(fit: Fit) -> tuple[Fit, Array | None]:
    """The best of `fit` and its aliases. If rivals fit about as well, also the directions of the best of
    those, and any that only the others have."""
    manifold = fit.at.observation.view.manifold
    if manifold.worst_lobe < LIKE_A_PATH and manifold.space.mirrored(fit.at.directions[:1, :3]) is None:
        return fit, None
    scorer, best = Scorer(fit.at.observation, WORK), fit
    tried = [fit]
    for _ in range(fit.paths + 1):
        starts = _lone_starts(best) if best.paths == 1 else _starts(best)
        tried += [scorer.fit(best.model, start, TRIAL_STEPS) for start in starts if not scorer.exhausted]
        if len(tried) == 1:
            return fit, None
        earlier, best = best, min(tried, key=_cost)
        if best.cost > earlier.cost - MARGIN:
            best = best if _new_paths(best, earlier, earlier.at.directions).any() else earlier
            break
    limit = best.cost + MARGIN * (best.misfit if best.fails_test() else 1)
    others = None
    for rival in sorted((rival for rival in tried if rival.cost <= limit and rival is not best), key=_cost):
        known = best.at.directions if others is None else np.vstack([best.at.directions, others])
        if (new := _new_paths(rival, best, known)).any():
            others = rival.at.directions if others is None else np.vstack([others, rival.at.directions[new]])
    return best if best is fit else scorer.settled(best), others


def _cost(fit: Fit) -> float:
    return fit.cost


def look_alikes(manifold: Manifold, directions: Array) -> Array | None:
    """The directions with each replaced that has a twin by the array's shape alone; None if none has."""
    twins, found = directions.copy(), False
    for path, lobes in enumerate(_lobes(manifold, directions)):
        response = manifold.response(directions[[path]])
        for lobe in lobes[:1]:
            twin, height = climb(manifold, response @ response.conj().swapaxes(1, 2), lobe[None])
            if height > THE_SAME * manifold.entries and np.linalg.norm(twin) <= 1 + 1e-9:
                twins[path], found = twin[0], True
    return twins if found else None


def _with_mirror(manifold: Manifold, lobes: Array, own: Array) -> Array:
    image = manifold.space.mirrored(own[:, :3])
    if image is None or manifold.separations(image, own)[0, 0] > OTHER_LOBE:
        return lobes
    return np.vstack([lobes, image])


def _lobes(manifold: Manifold, directions: Array, least: float = LIKE_A_PATH) -> list[Array]:
    """For each path, the other directions whose response is like its own."""
    likeness = manifold.likeness(directions)
    return [
        _with_mirror(manifold, manifold.other_lobes(heights, own[None], least, LOBES_PER_PATH), own[None])
        for own, heights in zip(directions, likeness, strict=True)
    ]


def _lone_starts(fit: Fit) -> list[Hypothesis]:
    """One path's likelihood follows from the beam's height, so only the beam's own high lobes can rival."""
    at, observation = fit.at, fit.at.observation
    manifold = observation.manifold
    if at.errors.families or manifold.near:
        lobes = _lobes(manifold, at.directions, CLOSE_TO_THE_TOP**2)[0]
    else:
        top = observation.beam.max()
        gain = observation.lone_path_gain(top)
        # A lobe counts if it is nearly as high, or if the whole gain is so small that noise could turn it.
        share = min(CLOSE_TO_THE_TOP, max(1 - HOPELESS / max(gain, 1), 0) ** 0.5)
        least = observation.trace + max(share, LIKE_A_PATH) * (top - observation.trace)
        if manifold.worst_lobe + GRID_LOSS < share and manifold.space.mirrored(at.directions) is None:
            return []
        lobes = manifold.other_lobes(observation.beam, at.directions, least, LOBES_PER_PATH)
        if len(lobes):  # Another source is no alias.
            points = np.linalg.norm(manifold.scan.grid - lobes[:, None], axis=2).argmin(1)
            lobes = lobes[manifold.likeness(at.directions)[0, points] > LIKE_A_PATH]
        lobes = _with_mirror(manifold, lobes, at.directions)
    return [_with_directions(at, np.hstack([lobe, at.directions[0, 3:]])[None]) for lobe in lobes]


def _starts(fit: Fit) -> list[Hypothesis]:
    """The likeliest ways to put paths on their side lobes, the best first."""
    at, observation = fit.at, fit.at.observation
    manifold = observation.manifold
    paths = np.argsort(at.powers)[:MAX_PATHS]
    trials = []
    for path, lobes in zip(paths, _lobes(manifold, at.directions[paths]), strict=True):
        for lobe in lobes:
            trials.append(at.directions.copy())
            trials[-1][path, :3] = lobe
    if isinstance(fit.model, Static):
        # Coherent paths keep their pattern on the moving antennas only if all of them shift together.
        for lobe in _lobes(manifold, at.directions[paths[-1:]])[0]:
            trials.append(at.directions.copy())
            trials[-1][:, :3] = manifold.space.canonical(
                at.directions[:, :3] + lobe - at.directions[paths[-1], :3]
            )
    if (images := manifold.space.mirrored(at.directions[:, :3])) is not None:
        trials.append(np.hstack([images, at.directions[:, 3:]]))
    if not trials:
        return []
    if isinstance(fit.model, Static):
        costs = np.array([at.cost, *(_with_directions(at, trial).cost for trial in trials)])
    else:
        costs = independent_costs(observation, np.array([at.directions, *trials]), at.powers, at.noise)
    # Refitting the other paths can win back about one unit for each snapshot.
    reach = HOPELESS + observation.snapshots * observation.groups
    order = np.argsort(costs[1:])[:MAX_TRIALS]
    return [_with_directions(at, trials[index]) for index in order if costs[index + 1] < costs[0] + reach]


def _with_directions(at: Hypothesis, directions: Array) -> Hypothesis:
    """The same hypothesis with other directions, each gain turned to keep its path's output most alike."""
    manifold = at.observation.manifold
    overlaps = (manifold.response(directions).conj() * manifold.response(at.directions)).sum((0, 1))
    gains = at.gains * np.exp(1j * np.angle(overlaps))[:, None]
    return Hypothesis(at.observation, directions, gains, at.noise, at.errors)


def _new_paths(rival: Fit, fit: Fit, known: Array) -> Array:
    """Which of the rival's paths are none of the `known` directions, judged by the error bars of `fit`."""
    manifold = fit.at.observation.manifold
    own, known = (manifold.space.canonical(directions[:, :3]) for directions in (rival.at.directions, known))
    count = manifold.space.dimensions
    deviation = np.sqrt(abs(fit.direction_covariances()[:, :count, :count].trace(0, 1, 2))).max()
    distances = np.linalg.norm(manifold.space.differences(own, known), axis=2)
    apart = manifold.separations(own, known) > OTHER_PHASE
    return (apart | (distances > max(OTHER_DIRECTION, OTHER_DEVIATIONS * deviation))).all(1)
