"""The simulator's array as it is really built: element errors, mutual coupling and a faulty switch."""

import numpy as np

from . import checks
from .arrays import Array
from .geometry import Geometry
from .layout import BLANK, SAME_PLACE
from .response import plane_waves, spherical_paths, unit_vectors
from .scene import Impairments, Scene
from .schedule import Schedule


class BuiltArray:
    """A slot is a dwell's place in its block. `polarisations[slot, antenna]` are numbers.

    `gains[state, antenna]` are the elements' errors, from uniform ones `by_state` and Gaussian ones.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        faults: Impairments,
        by_state: Array,
        rng: np.random.Generator,
    ) -> None:
        self._geometry, layout = geometry, geometry.layout
        # On a stepped line, the fixed antenna of NARS keeps a uniform error of its own in each state.
        if geometry.points is not None:
            _, first_visits, visits = np.unique(layout.element_of, return_index=True, return_inverse=True)
            by_state = by_state.ravel()[first_visits][visits].reshape(by_state.shape)
        gains_db, phases_deg = faults.element_error_deg * rng.standard_normal((2, geometry.elements))
        self.gains = by_state * _gains(gains_db / 10, phases_deg)[layout.element_of]
        self._coupling = None if faults.coupling_db is None else coupling_matrix(geometry, faults.coupling_db)
        self._states = _states_taken(geometry, schedule, faults)
        self._elements = layout.element_of[self._states]
        self.polarisations = layout.polarisations[self._elements]
        dead = np.isin(self._states, _ports("dead_ports", faults.dead_ports, geometry))
        switched = np.arange(geometry.antennas) >= (0 if geometry.is_ars else 1)
        self._live = (self._elements != BLANK) & ~np.outer(dead, switched)

    def steering(self, scene: Scene, blocks: Array) -> Array:
        """The response to each path in these blocks, indexed [block, slot, antenna, path]."""
        points, centre = self._geometry.layout.coordinates, self._geometry.shape.centre
        directions = unit_vectors(scene.angles_at(blocks), scene.elevations_deg or 0.0).reshape(-1, 3)
        if scene.ranges_wavelengths:
            curvatures = np.tile(1 / np.array(scene.ranges_wavelengths), len(blocks))
            leads, distances = spherical_paths(points - centre, directions, curvatures)
            waves = plane_waves(centre, directions) * np.exp(2j * np.pi * leads) / distances
        else:
            waves = plane_waves(points, directions)
        if self._coupling is not None:
            waves = self._coupling @ waves
        by_block = waves.reshape(len(points), len(blocks), len(scene.angles_deg)).swapaxes(0, 1)
        return by_block[:, self._elements] * (self.gains[self._states] * self._live)[..., None]


def coupling_matrix(geometry: Geometry, nearest_db: float) -> Array:
    """C_mn = c (d_0 / d_mn) exp(-2j pi d_mn) between elements of one polarisation, and 1 on the diagonal.

    d_0 is the least distance. Every element is taken to be there all the time, as in a switched array.
    """
    points, kinds = geometry.layout.coordinates, geometry.layout.polarisations
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    coupled = (kinds[:, None] == kinds) & (distances > SAME_PLACE)
    strengths = np.divide(distances[coupled].min(), distances, out=np.zeros_like(distances), where=coupled)
    return np.eye(len(points)) + 10 ** (nearest_db / 20) * strengths * np.exp(-2j * np.pi * distances)


def uniform_errors(
    rng: np.random.Generator, gain_db: float, phase_deg: float, shape: tuple[int, ...]
) -> Array:
    gains, phases = rng.uniform(-1, 1, (2, *shape))
    return _gains(gain_db * gains, phase_deg * phases)


def _gains(gains_db: Array, phases_deg: Array) -> Array:
    return 10 ** (gains_db / 20) * np.exp(1j * np.radians(phases_deg))


def _ports(name: str, states: tuple[int, ...], geometry: Geometry) -> list[int]:
    return [checks.whole(name, state, 0, geometry.moves) for state in states]


def _states_taken(geometry: Geometry, schedule: Schedule, faults: Impairments) -> Array:
    """The state that the switch is really in, in each slot."""
    wiring = np.array(checks.permutation("port_order", faults.port_order, geometry.states))
    states = wiring[list(schedule.order(geometry))]
    if faults.stuck_port is not None:
        return np.full_like(states, checks.whole("stuck_port", faults.stuck_port, 0, geometry.moves))
    taken = np.flatnonzero(~np.isin(states, _ports("skipped_ports", faults.skipped_ports, geometry)))
    if not len(taken):
        raise ValueError("skipped_ports must leave the switch at least one state")
    return states[taken[np.searchsorted(taken, np.arange(len(states)), "right") - 1]]
