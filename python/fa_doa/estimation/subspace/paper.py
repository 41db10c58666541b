"""TMRLS-MUSIC for ARS and TMR-MUSIC for NARS, on a uniform line.

They are Algorithms 1 and 2 of "Fluid Antenna Enabled Direction-of-Arrival Estimation Under
Time-Constrained Mobility" by He Xu et al., whose equation numbers are used here. The assembler has done
their first steps: a frame holds the covariance of Y (equations 7 and 8), or one for each state (25).
docs/method.md lists where the paper cannot be followed to the letter.
"""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.manifold import Manifold
from ...model.scan import LatticeScan
from ..observation import Observation
from .nystrom import signal_subspace
from .spectrum import LineSpectrum
from .toeplitz import shrinkage_weight, toeplitz


@dataclass(frozen=True)
class PaperEstimate:
    """`shrinkage` is the weight of the Toeplitz matrix, or None where there is no shrinking."""

    spectrum: LineSpectrum
    shrinkage: float | None = None


def tmrls_music(
    covariance: Array, lags: Array, blocks: float, paths: int, subspace: str, step: float
) -> PaperEstimate:
    """From the covariance[element, element] of the virtual line, and the mean `lags` of its diagonals."""
    rectified = toeplitz(lags)  # Equation 9
    weight = shrinkage_weight(covariance, lags, blocks)  # 18
    enhanced = rectified if weight == 1 else (1 - weight) * covariance + weight * rectified  # 19
    signals = signal_subspace(enhanced, paths, subspace)  # 20 to 22
    return PaperEstimate(LineSpectrum(signals, step), weight)  # 23


def tmr_music(lags: Array, paths: int, subspace: str, step: float) -> PaperEstimate:
    """From `lags`, the half of the vector r (equation 26) from lag 0 on."""
    rectified = toeplitz(lags)  # 28
    signals = signal_subspace(rectified, paths, subspace)  # 20 to 22
    return PaperEstimate(LineSpectrum(signals, step))  # 23


def has_every_lag(manifold: Manifold) -> bool:
    """Whether the paper's methods apply: a uniform line has every lag, and so have some sparse ones."""
    lattice = manifold.lattice
    return lattice is not None and manifold.polarisation_count == 1 and lattice.has_every_lag


def lattice_of(manifold: Manifold) -> LatticeScan:
    assert manifold.lattice is not None
    return manifold.lattice


def is_filled(manifold: Manifold) -> bool:
    """Whether one covariance covers every step of a line."""
    return manifold.lattice is not None and manifold.groups == 1 and manifold.size == manifold.lattice.length


def paper_estimate(observation: Observation, paths: int, subspace: str = "auto") -> PaperEstimate:
    """By the method that suits the frame. A sparse line has lags but no whole covariance, like NARS."""
    if (paths, subspace) not in observation.paper_estimates:
        observation.paper_estimates[paths, subspace] = _estimate(observation, paths, subspace)
    return observation.paper_estimates[paths, subspace]


def _estimate(observation: Observation, paths: int, subspace: str) -> PaperEstimate:
    lattice = lattice_of(observation.manifold)
    lags = observation.lag_sums / lattice.lag_counts
    if not (observation.frame.geometry.is_ars and is_filled(observation.manifold)):
        return tmr_music(lags, paths, subspace, lattice.step)
    covariance = observation.covariances[0]
    if lattice.order is not None:
        covariance = covariance[np.ix_(lattice.order, lattice.order)]
    return tmrls_music(covariance, lags, observation.blocks, paths, subspace, lattice.step)
