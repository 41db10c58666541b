"""ARS from bursts that are shorter than a block, so that no snapshot has the signal in all states."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...model.arrays import Array, adjoint, powers_of
from .capture import Capture

_LEAST_PAIRS = 16
_BY_CHANCE = 6.0
"""In standard deviations of a power that is measured in noise."""
_ONE_WAVE = 0.97
"""The coherence between states, less the noise, above which a second wave would be 15 dB down."""


def one_wave(capture: Capture, lit: Array, noise: float) -> Capture | None:
    """The covariance that whole blocks would have given, if the bursts are one wave that links all states.

    Each pair of visits is compared where `lit[slot, block, sample]` holds for both. That gives the ratio
    of their responses, and the ratios are joined by least squares. Several waves cannot be joined so.
    """
    visits = capture.visits
    used = visits.used.ravel()
    lit = lit if capture.keep is None else lit & capture.keep
    samples = capture.samples * lit
    rows = visits.rows(samples)[0, used].reshape(used.sum(), -1)
    present = (rows != 0).astype(rows.real.dtype)
    pairs = (present @ present.T).astype(float)
    signal = powers_of(rows) @ present.T - noise * pairs
    is_heard = signal > _BY_CHANCE * noise * np.sqrt(pairs * capture.oversampling)
    linked = (pairs >= _LEAST_PAIRS) & is_heard & is_heard.T & ~np.eye(len(rows), dtype=bool)
    if connected_components(linked)[0] > 1:
        return None
    products = np.where(linked, rows @ adjoint(rows), 0).astype(complex)
    weights = np.sqrt(np.where(linked, signal * signal.T, 0))
    response = np.exp(1j * np.angle(np.linalg.eigh(np.diag(weights.sum(1)) - products)[1][:, 0]))
    by_chance = _BY_CHANCE * noise * (pairs.trace() * capture.oversampling) ** 0.5 / signal.trace()
    if np.vdot(response, products @ response).real < (_ONE_WAVE - by_chance) * weights.sum():
        return None
    ratios = np.log(np.where(linked, signal / signal.T, 1)) / 2
    laplacian = np.diag(weights.sum(1)) - weights
    response *= np.exp(np.linalg.lstsq(laplacian, (weights * ratios).sum(1), rcond=1e-9)[0])

    covariances = np.zeros_like(capture.covariances)
    power = signal.trace() / pairs.trace() / powers_of(response).mean()
    covariances[0][np.ix_(used, used)] = power * np.outer(response, response.conj()) + noise * np.eye(
        len(rows)
    )
    # Pairs far apart in time say the most about a direction, and are the rarest.
    times = np.tile(visits.starts, visits.antennas)[used]
    leverage = np.subtract.outer(times, times) ** 2.0
    snapshots = max(1, int((pairs * linked * leverage).sum() / leverage.sum()))
    blocks = min(snapshots, int(lit.any((0, 2)).sum()))
    return replace(
        capture, samples=samples, covariances=covariances, snapshots=snapshots, blocks=blocks, keep=lit
    )
