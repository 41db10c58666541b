"""A source so near that its wavefront is curved across the array, as in any laboratory."""

from dataclasses import replace

import numpy as np

from ...model.arrays import energy
from ...model.manifold import NEAREST_SOURCE
from ..likelihood.hypothesis import Hypothesis
from ..likelihood.scoring import Scorer
from ..subspace.snapshots import VirtualSnapshots
from .account import Account
from .patterns import Patterns

NEAR_COST = 1.0
"""The prior odds against a near source, as a logarithm."""
BLURRED = 0.3
"""A near source blurs the beam. Its direction lies where the beam has this share of its height."""
MOST_DIRECTIONS, MOST_CURVATURES = 48, 64
"""These bound the search for a start."""
EDGE_PHASE = 0.6
"""Radians at the array's edge between the curvatures that are tried."""
LESS_LEFT = 0.7
"""A curved wave earns a search if it leaves this share of what a plane one leaves."""


def slight_rival(account: Account) -> Account | None:
    """The same paths with curved wavefronts, if their element errors look like a curvature."""
    fit, observation = account.fit, account.fit.at.observation
    if observation.manifold.near:
        return None
    manifold, at = observation.manifold, fit.at
    # To first order, a curvature bends the phase by (p.u)^2 - |p|^2, and tapers the amplitude by p.u.
    positions = manifold.used_positions
    leads = positions.dot(at.directions[at.powers.argmax()])[:, None]
    if not Patterns(manifold, leads**2 - (positions**2).sum(1, keepdims=True), leads).explain(fit):
        return None
    directions = manifold.near_field.placed(at.directions)
    scorer = Scorer(observation.in_near_field())
    curved = scorer.fit(fit.model, Hypothesis(scorer.observation, directions, at.gains, at.noise, at.errors))
    return replace(account, fit=scorer.settled(curved), prior_cost=account.prior_cost + NEAR_COST)


def rivals(account: Account) -> list[Account]:
    """A search from the one spherical wave that best matches the strongest signal."""
    near = account.observation.in_near_field()
    snapshots = VirtualSnapshots(near, 1)
    manifold, columns = snapshots.manifold, snapshots.columns
    beam = snapshots.beam
    points = np.flatnonzero(beam > BLURRED * beam.max())
    points = points[np.linspace(0, len(points) - 1, min(len(points), MOST_DIRECTIONS)).astype(int)]
    # The phase at the edge is pi k r^2, and the largest curvature k is 1 / (NEAREST_SOURCE r).
    count = int(np.clip(np.pi / NEAREST_SOURCE**2 / manifold.most_curvature / EDGE_PHASE, 4, MOST_CURVATURES))
    curvatures = np.linspace(0, manifold.most_curvature, count + 1)[1:].repeat(len(points))
    trials = np.column_stack([np.tile(manifold.scan.grid[points], (count, 1)), curvatures, curvatures])
    waves = manifold.response(trials)
    captured = (abs(columns.conj().swapaxes(1, 2) @ waves)[:, 0] ** 2 / (abs(waves) ** 2).sum(1)).sum(0)
    curved = snapshots.fit(trials[[captured.argmax()]])
    if curved.left > LESS_LEFT * (energy(columns) - beam.max() * manifold.groups / manifold.rows):
        return []
    if not account.is_open_to(near, curved.directions):
        return []
    rival = Account.search(near, account.settings, curved.directions)
    return [replace(rival, prior_cost=NEAR_COST)]
