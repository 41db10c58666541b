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
THE_SAME = 0.995
"""Responses this alike cannot be told apart on any real array."""
LOBES_PER_PATH, MAX_PATHS, MAX_TRIALS, TRIAL_STEPS, WORK = 6, 16, 4, 8, 300
"""These bound the work."""
OTHER_PHASE, OTHER_DIRECTION, OTHER_DEVIATIONS = 0.29, 0.1, 4.0
"""A rival is another answer if a path differs by this RMS phase, or by both this many radians and this
many of its standard deviations."""


def resolve_aliases(fit: Fit) -> tuple[Fit, Array | None]:
    """The best of `fit` and its aliases, and the directions of a rival that fits about as well."""
    manifold = fit.at.observation.view.manifold
    if manifold.worst_lobe < LIKE_A_PATH and manifold.space.mirrored(fit.at.directions[:1, :3]) is None:
        return fit, None
    scorer, first, rival = Scorer(fit.at.observation, WORK), fit, None
    for _ in range(fit.paths + 1):
        rival = _best_alias(scorer, fit)
        if rival is None or rival.cost >= fit.cost:
            break
        fit, rival = rival, fit
        if fit.cost > rival.cost - MARGIN:
            break
    margin = MARGIN * (fit.misfit if fit.fails_test() else 1)
    is_close = rival is not None and rival.cost <= fit.cost + margin
    return fit if fit is first else scorer.settled(fit), rival.at.directions if rival and is_close else None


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


def _best_alias(scorer: Scorer, fit: Fit) -> Fit | None:
    if scorer.exhausted:
        return None
    starts = _lone_starts(fit) if fit.paths == 1 else _starts(fit)
    rivals = [scorer.fit(fit.model, start, TRIAL_STEPS) for start in starts[:MAX_TRIALS]]
    return min(
        (rival for rival in rivals if _differs(rival, fit)), key=lambda rival: rival.cost, default=None
    )


def _peaks(manifold: Manifold, heights: Array, own: Array, least: float) -> Array:
    """The grid's highest points above `least`, outside the beam at `own` and outside each other's."""
    grid = manifold.scan.grid[heights > least]
    heights, peaks = heights[heights > least], [own[0, :3]]
    while len(peaks) <= LOBES_PER_PATH:
        outside = manifold.separations(peaks[-1][None], grid)[0] > OTHER_LOBE
        grid, heights = grid[outside], heights[outside]
        if not len(grid):
            break
        peaks.append(grid[heights.argmax()])
    return np.array(peaks)[1:]


def _with_mirror(manifold: Manifold, lobes: Array, own: Array) -> Array:
    image = manifold.space.mirrored(own[:, :3])
    if image is None or manifold.separations(image, own)[0, 0] > OTHER_LOBE:
        return lobes
    return np.vstack([lobes, image])


def _lobes(manifold: Manifold, directions: Array) -> list[Array]:
    """For each path, the other directions whose response is like its own."""
    likeness = manifold.likeness(directions)
    return [
        _with_mirror(manifold, _peaks(manifold, heights, own[None], LIKE_A_PATH), own[None])
        for own, heights in zip(directions, likeness, strict=True)
    ]


def _lone_starts(fit: Fit) -> list[Hypothesis]:
    """One path's likelihood follows from the beam's height, so only the beam's own high lobes can rival."""
    at, observation = fit.at, fit.at.observation
    manifold = observation.manifold
    if at.errors.families or manifold.near:
        if (
            manifold.worst_lobe < CLOSE_TO_THE_TOP**2
            and manifold.space.mirrored(at.directions[:, :3]) is None
        ):
            return []
        lobes = _lobes(manifold, at.directions)[0]
    else:
        top = observation.beam.max()
        gain = observation.lone_path_gain(top)
        # A lobe counts if it is nearly as high, or if the whole gain is so small that noise could turn it.
        share = min(CLOSE_TO_THE_TOP, max(1 - HOPELESS / max(gain, 1), 0) ** 0.5)
        least = observation.trace + max(share, LIKE_A_PATH) * (top - observation.trace)
        lobes = _peaks(manifold, observation.beam, at.directions, least)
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


def _differs(rival: Fit, fit: Fit) -> bool:
    manifold = fit.at.observation.manifold
    first, second = (manifold.space.canonical(each.at.directions[:, :3]) for each in (rival, fit))
    count = manifold.space.dimensions
    deviations = np.sqrt(abs(fit.direction_covariances()[:, :count, :count].trace(0, 1, 2)))
    distances = np.linalg.norm(manifold.space.differences(first, second), axis=2)
    apart = manifold.separations(first, second) > OTHER_PHASE
    apart |= distances > np.maximum(OTHER_DIRECTION, OTHER_DEVIATIONS * deviations)
    return bool(apart.all(0).any() or apart.all(1).any())
