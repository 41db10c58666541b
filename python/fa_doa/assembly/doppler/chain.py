"""From the steps between elements to each element's phase."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...model.arrays import Array
from ...model.geometry import Geometry
from ...model.layout import BLANK
from ...model.schedule import Schedule
from .steps import Steps, wrapped

_CLOSURE = 5.0
"""A loop of steps that misses zero by more standard deviations has an edge at which the signal broke."""
_FITTED_BLOCKS = 4
"""The variance is the least of several estimates from the same blocks, so it counts so many fewer."""


class Phases(NamedTuple):
    """`variance` is that of independent errors in the elements which would move a direction as far."""

    values: Array
    variance: float


class Chain:
    """Edge e joins the elements `ends[e]`. Edges beside a blank join nothing."""

    def __init__(self, geometry: Geometry, schedule: Schedule) -> None:
        self.elements = geometry.layout.element_of[list(schedule.order(geometry)), 0]
        self._ends = np.column_stack([self.elements, np.roll(self.elements, -1)])
        self._count = geometry.elements
        points = geometry.layout.coordinates
        spread = np.linalg.svd(points - points.mean(0), full_matrices=False)[0]
        self._slopes = spread[:, : geometry.shape.dimensions]
        """An orthonormal basis of the phase patterns that a change of direction makes."""

    def joins_all(self, usable: Array | bool = True) -> bool:
        ends = self._ends[(self._ends != BLANK).all(1) & usable]
        links = np.zeros((self._count, self._count), bool)
        links[ends[:, 0], ends[:, 1]] = True
        return connected_components(links, directed=False)[0] == 1

    def solve(self, steps: Steps, usable: Array) -> Phases:
        """Weighted least squares on the `usable` edges, which must join all elements.

        With A the solution's matrix and C the steps' covariance, the phases have the covariance A C A^T.
        The variance is its largest eigenvalue among the patterns that move a direction.
        """
        variances = steps.variances
        rough, tree = self._along_a_tree(steps.phases, variances, usable)
        edges = np.flatnonzero(usable)
        misses = wrapped(steps.phases[edges] - np.diff(rough[self._ends[edges]])[:, 0])
        closes = misses**2 < _CLOSURE**2 * (variances[tree].sum() + variances[edges])
        edges, misses = edges[closes], misses[closes]
        incidence = np.diff(np.eye(self._count)[self._ends[edges]], axis=1)[:, 0]
        weighted = incidence.T * (variances[edges].min() / variances[edges])
        # The ones fix the common phase, which no step sees.
        solution = np.linalg.solve(weighted @ incidence + 1 + 1e-12 * np.eye(self._count), weighted)
        moves, blocks = self._slopes.T @ solution, len(steps.influences)
        errors = steps.influences[:, edges] @ moves.T
        covariance = (
            errors.T @ errors / (blocks * (blocks - _FITTED_BLOCKS)) + steps.bias_variance * moves @ moves.T
        )
        return Phases(rough + solution @ misses, float(np.linalg.eigvalsh(covariance)[-1]))

    def _along_a_tree(self, phases: Array, variances: Array, usable: Array) -> tuple[Array, list[int]]:
        """Phases by the best edges alone (Kruskal's tree), and those edges. The last comes last."""
        values, groups, tree = np.zeros(self._count), np.arange(self._count), []
        for edge in np.argsort(np.append(variances[:-1], np.inf)).tolist():
            low, high = self._ends[edge]
            if usable[edge] and groups[low] != groups[high]:
                moved = groups == groups[high]
                values[moved] += values[low] + phases[edge] - values[high]
                groups[moved] = groups[low]
                tree.append(edge)
        return values, tree
