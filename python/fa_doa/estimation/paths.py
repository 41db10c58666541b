"""From directions and their covariances to the fields of a result."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.geometry import SPEED_OF_LIGHT_M_S
from ..model.layout import Layout
from ..model.manifold import Manifold
from .likelihood.array_errors import CARRIER
from .likelihood.hypothesis import Hypothesis
from .observation import LOADING, Observation

RANGE_DEVIATIONS = 3.0
"""A range is told only if the wavefront's curvature is this many standard deviations from none."""


def angles_deg(manifold: Manifold, directions: Array) -> tuple[Array, Array]:
    """Azimuths in ascending order, and their elevations (none on a line)."""
    space = manifold.space
    azimuths, elevations = space.angles_deg(space.canonical(directions[:, :3]))
    order = azimuths.argsort()
    return azimuths[order], elevations[order] if space.shape.dimensions > 1 else np.empty(0)


def path_fields(at: Hypothesis, covariances: Array) -> dict[str, Any]:
    """The fields that have one entry for each path, and the SNR. `covariances[path, number, number]`."""
    observation = at.observation
    frame, manifold = observation.frame, observation.manifold
    count = manifold.space.dimensions
    spreads = covariances[:, :count, :count]
    if (frame.carrier_offset_std or frame.carrier_phase_std) and not at.errors.has(CARRIER):
        spreads = spreads + _carrier_covariances(observation, at.directions)
    measured, powers = manifold.space.measured_deg(at.directions[:, :3], spreads), at.powers.tolist()
    order = sorted(range(at.paths), key=measured.__getitem__)
    azimuths, azimuth_std, elevations, elevation_std = zip(*[measured[path] for path in order], strict=True)
    powers_db = [10 * math.log10(max(powers[path] * observation.scale, 1e-300)) for path in order]
    noise = max(at.noise - LOADING, 1e-3 * LOADING)
    fields = {
        "angles_deg": np.array(azimuths),
        "std_deg": np.array(azimuth_std),
        "powers_db": np.array(powers_db),
        "snr_db": 10 * math.log10(max(max(powers) / (noise * frame.matched_gain), 1e-30)),
    }
    if frame.geometry.sees_all_round:
        fields |= {"elevations_deg": np.array(elevations), "elevation_std_deg": np.array(elevation_std)}
    if manifold.near:
        curvatures = at.directions[order, 3]
        told = curvatures > RANGE_DEVIATIONS * np.sqrt(abs(covariances[order, count, count]))
        if told.any():
            fields["ranges_wavelengths"] = ranges = np.where(told, 1 / np.maximum(curvatures, 1e-300), np.inf)
            if frame.geometry.frequency_hz:
                fields["ranges_m"] = ranges * SPEED_OF_LIGHT_M_S / frame.geometry.frequency_hz
    return fields


def element_dwells(observation: Observation) -> Array:
    """For each element, the mean number within a block of the dwells in which it is sampled."""
    return _element_dwells(observation.manifold.layout, tuple(observation.frame.state_order))


@lru_cache(maxsize=16)
def _element_dwells(layout: Layout, state_order: tuple[int, ...]) -> Array:
    visits = layout.element_of[list(state_order)]
    dwells = np.nonzero(visits >= 0)[0]
    return np.bincount(visits[visits >= 0], dwells) / np.bincount(visits[visits >= 0])


def _carrier_covariances(observation: Observation, directions: Array) -> Array | float:
    """What the uncertainty of a removed carrier offset adds: the least-squares direction of its phases."""
    frame, manifold = observation.frame, observation.view.manifold
    if frame.carrier_offset_std and frame.schedule:
        phases = 2 * np.pi * frame.carrier_offset_std * frame.schedule.dwell * element_dwells(observation)
        phases = phases[manifold.used]
        slopes = manifold.slopes(directions[:, :3]).imag.reshape(
            manifold.elements.size, -1, manifold.dimensions
        )
        shifts = np.linalg.pinv(slopes[manifold.first_rows].swapaxes(0, 1)) @ (phases - phases.mean())
        return shifts[:, :, None] * shifts[:, None, :]
    if frame.carrier_phase_std and not frame.geometry.sees_all_round:
        return (frame.carrier_phase_std / (2 * np.pi * frame.geometry.spacing)) ** 2
    return 0.0
