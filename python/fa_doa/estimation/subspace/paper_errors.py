"""Error bars for the paper's estimators, error floor included."""

from collections.abc import Callable

import numpy as np

from ...model.arrays import Array, adjoint
from ..observation import Observation
from .paper import is_filled, lattice_of

_VALUES_AT_ONCE = 2**20
"""Bounds the memory for many paths on a large array."""


def music_phase_std(
    observation: Observation, phases: Array, powers: Array, noise: float, shrinkage: float, gain_draws: float
) -> Array:
    """Standard deviation of each phase step from Toeplitz MUSIC.

    To first order a path's error is tr(W dR), with W fixed by the scene. Its variance has one part
    from the noise and one from the `gain_draws` random path gains; the second is the floor.
    """
    manifold, lattice = observation.manifold, lattice_of(observation.manifold)
    size, counts = lattice.length, lattice.lag_counts
    waves = np.exp(-1j * np.arange(size)[:, None] * phases)
    slopes, duals = _sensitivities(waves, powers)
    spectra = np.fft.fft(np.array([duals.T, slopes.T]), 2 * size)
    weights = np.fft.ihfft((spectra[0] * spectra[1].conj()).real)[:, :size] / counts
    norms = 2 * abs(weights) ** 2 @ counts - abs(weights[:, 0]) ** 2 * counts[0]
    if shrinkage < 1:
        direct_norms = (abs(duals) ** 2).sum(0) * (abs(slopes) ** 2).sum(0) / 2
        norms = norms * shrinkage * (2 - shrinkage) + (1 - shrinkage) ** 2 * direct_norms

    factors = (waves * np.sqrt(powers))[None]
    if is_filled(manifold):
        multiply = _uniform_product(factors[0], waves)
    else:
        steps = lattice.steps * manifold.present
        factors = factors[0][steps] * manifold.present[..., None]
        multiply = _sparse_product(steps, manifold.present, factors, size)
    lines = np.concatenate([weights[:, :0:-1].conj(), weights], axis=1)
    variances = noise**2 * norms / observation.snapshots
    batch = max(1, _VALUES_AT_ONCE // max(factors.size, observation.covariances.size))
    for start in range(0, len(phases), batch):
        paths = slice(start, start + batch)
        images = multiply(lines[paths])
        if shrinkage < 1:
            # The slopes are orthogonal to every steering vector, so one of the two direct terms vanishes.
            direct = slopes.T[paths, :, None] * (adjoint(duals[:, paths]) @ factors[0])[:, None, :] / 2
            images = shrinkage * images + (1 - shrinkage) * direct[:, None]
        variances[paths] += 2 * noise * _energies(images) / observation.snapshots
        # A block's gains are the same in every state, and different users' symbols are new in each.
        by_state = adjoint(factors) @ images
        shared = gain_draws == observation.blocks
        variances[paths] += _energies(by_state.sum(1) if shared else by_state) / gain_draws
    return np.sqrt(variances)


def _energies(stack: Array) -> Array:
    parts = np.ascontiguousarray(stack).reshape(len(stack), -1).view(float)
    return np.einsum("ij,ij->i", parts, parts)


def _sensitivities(steering: Array, powers: Array) -> tuple[Array, Array]:
    """Columns d and b such that a change dT of MUSIC's matrix moves a path by Re(d^H dT b)."""
    size, count = steering.shape
    duals = steering @ np.linalg.inv(adjoint(steering) @ steering + 1e-12 * size * np.eye(count))
    slopes: Array = -1j * np.arange(size)[:, None] * steering
    slopes -= duals @ (adjoint(steering) @ slopes)
    return slopes / np.maximum((abs(slopes) ** 2).sum(0), 1e-30), duals / powers


def _uniform_product(factors: Array, waves: Array) -> Callable[[Array], Array]:
    """Multiplies Toeplitz matrices, given by their diagonals, with steering vectors by running sums."""
    size = len(waves)
    both_ways = np.concatenate([waves[:0:-1], waves.conj()])

    def product(lines: Array) -> Array:
        sums = (lines[:, :, None] * both_ways).cumsum(1)
        sums[:, size:] -= sums[:, : size - 1]
        return (factors * sums[:, size - 1 :])[:, None]

    return product


def _sparse_product(steps: Array, present: Array, factors: Array, size: int) -> Callable[[Array], Array]:
    """The same for subarrays at `steps[subarray, row]`, by picking the matrices' entries."""
    index = steps[:, :, None] - steps[:, None, :] + size - 1
    return lambda lines: lines[:, index] @ factors * present[..., None]
