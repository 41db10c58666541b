"""Finding and counting coherent paths, as a room that does not fade gives."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.arrays import Array, adjoint
from .counting import mdl, signal_rank
from .gain_models import Static
from .observation import LOADING
from .scoring import Fit, Scorer
from .settings import EstimatorSettings
from .spectrum import MusicSpectrum, shift_invariance_phases

MAX_STATIC_PATHS = 12


class StaticSearch:
    """Starts from spatially smoothed virtual snapshots, then maximises the likelihood."""

    def __init__(self, scorer: Scorer, settings: EstimatorSettings) -> None:
        self._scorer, self._settings = scorer, settings
        self._observation = observation = scorer.observation
        values, vectors = observation.eigen
        most = settings.sources or MAX_STATIC_PATHS
        self.rank = rank = min(max(1, signal_rank(values, observation.snapshots)), most, MAX_STATIC_PATHS)
        self._noise = max(float(values[:, rank:].mean()), LOADING / 2)
        self._factors = vectors[..., :rank] * np.sqrt(np.maximum(values[:, None, :rank] - self._noise, 1e-12))
        self._snapshots = self._virtual_snapshots()
        elements, columns = self._snapshots.shape
        self.most = min(MAX_STATIC_PATHS, elements - 1, 2 * columns * elements // (2 * columns + 1))
        """The most paths that forward-backward smoothing can separate."""
        self.visited: list[Fit] = []

    def locate(self, count: int, polish: bool = True) -> Fit:
        """The fit of `count` paths. Without `polish`, the angles are those of smoothed MUSIC."""
        if not polish:
            peaks = self.spectrum(count).peaks()
            return self._fit(peaks if len(peaks) == count else self._smoothed_phases(count), steps=0)
        fit = self._fit(self._smoothed_phases(count))
        if fit.misfits(0.01):
            grown = None
            for _ in range(count):
                grown = self._next(grown)
            fit = min(fit, grown or fit, key=lambda rival: rival.cost)
        return fit

    def count(self) -> Fit:
        """The fit with the lowest penalised cost."""
        best = fit = self._next(None)
        self.visited.append(fit)
        floor = 10 ** (-self._settings.dynamic_range_db / 10)
        while fit.paths < min(self.most, max(best.paths, self.rank) + 2) and not self._scorer.exhausted:
            if not fit.misfits(0.5) and fit is not best:
                break
            fit = self._next(fit)
            powers = fit.at.powers
            # Two paths that cancel each other only bend one wavefront; they are no two directions.
            if powers.min() >= floor * powers.max() and powers.max() < 30:
                self.visited.append(fit)
                best = min(best, fit, key=lambda rival: rival.cost + penalty(rival))
        return best

    def eigenvalue_count(self, shrink: bool) -> int:
        values = self._smoothed(self.most)[0]
        floor = self._noise / self._observation.snapshots
        return max(1, min(self.most, mdl(values[None] + floor, len(self._snapshots), shrink)))

    def spectrum(self, count: int) -> MusicSpectrum:
        return MusicSpectrum(self._smoothed(count)[1][:, :count], self._observation.geometry)

    def _virtual_snapshots(self) -> Array:
        """Columns on the whole virtual array that are sums of the paths' steering vectors."""
        geometry = self._observation.geometry
        if geometry.is_ars:
            return self._factors[0]
        # Each state's covariance with the fixed antenna is one piece of a snapshot.
        fixed = self._factors[:, :1, :]
        pieces = (self._factors @ adjoint(fixed))[..., 0] / np.maximum(np.linalg.norm(fixed, axis=2), 1e-12)
        snapshot = np.empty(geometry.elements, complex)
        snapshot[geometry.positions] = pieces
        snapshot[0] = pieces[:, 0].mean()
        return snapshot[:, None]

    def _smoothed(self, count: int) -> tuple[Array, Array]:
        """Eigenvalues and vectors of the forward-backward smoothed snapshots, largest first."""
        elements = len(self._snapshots)
        return self._smoothed_long if count < _window(elements) else self._smoothed_over(count + 1)

    @cached_property
    def _smoothed_long(self) -> tuple[Array, Array]:
        return self._smoothed_over(_window(len(self._snapshots)))

    def _smoothed_over(self, window: int) -> tuple[Array, Array]:
        forward = sliding_window_view(self._snapshots, window, axis=0).reshape(-1, window)
        both = np.concatenate([forward, forward[:, ::-1].conj()])
        values, vectors = np.linalg.eigh(both.T @ both.conj() / len(both))
        return np.maximum(values[::-1], 0), vectors[:, ::-1]

    def _smoothed_phases(self, count: int) -> Array:
        return self._observation.geometry.into_sector(
            shift_invariance_phases(self._smoothed(count)[1][:, :count])
        )

    def _next(self, fit: Fit | None) -> Fit:
        """The better of two fits with one more path: from smoothing, and from the residual's peak."""
        observation = self._observation
        known = np.empty(0) if fit is None else fit.at.phases
        smoothed = self._fit(self._smoothed_phases(len(known) + 1))
        if not smoothed.misfits(0.5):
            return smoothed
        steering = np.exp(-1j * np.arange(len(self._snapshots))[:, None] * known)
        residual = self._snapshots - steering @ np.linalg.lstsq(steering, self._snapshots, rcond=None)[0]
        beam = (abs(np.fft.ifft(residual, len(observation.grid), axis=0)) ** 2).sum(1) * observation.visible
        greedy = self._fit(
            observation.geometry.into_sector(np.append(known, observation.grid[beam.argmax()]))
        )
        return min(smoothed, greedy, key=lambda rival: rival.cost)

    def _fit(self, phases: Array, steps: int = 25) -> Fit:
        rank = min(self.rank, len(phases))
        gains = self._gains(phases, rank)
        left = self._observation.trace - (abs(self._observation.steering(phases) @ gains) ** 2).sum()
        noise = max(self._noise, left / (self._observation.groups * self._observation.size))
        return self._scorer.fit(Static(rank), phases, gains, noise, steps)

    def _gains(self, phases: Array, rank: int) -> Array:
        """Least-squares gains for given directions."""
        count, geometry = len(phases), self._observation.geometry
        steering = self._observation.steering(phases)
        if geometry.is_ars or self.rank == 1:
            whole = np.empty((geometry.elements, count), complex)
            whole[geometry.subarrays] = steering
            gains = np.linalg.lstsq(whole, self._snapshots, rcond=1e-4)[0]
            covariance = gains @ adjoint(gains)
        else:
            gram, seen = adjoint(steering) @ steering, adjoint(steering) @ self._factors
            normal = np.einsum("gik,glj->ijkl", gram, gram).reshape(count**2, -1)
            target = (seen @ adjoint(seen)).sum(0).ravel()
            covariance = np.linalg.lstsq(normal, target, rcond=1e-6)[0].reshape(count, count)
        values, vectors = np.linalg.eigh(covariance)
        return vectors[:, -rank:] * np.sqrt(np.maximum(values[-rank:], 1e-3 * self._noise))


def _window(elements: int) -> int:
    return min(max(2, 2 * (elements + 1) // 3), 256)


def penalty(fit: Fit) -> float:
    """What a fit pays for its freedom: the observation's penalty a path, and more for free gains."""
    observation = fit.at.observation
    free_gains = fit.model.parameters(fit.paths) - 2 * fit.paths - 1 if isinstance(fit.model, Static) else 0
    return (
        observation.penalty * fit.paths
        + free_gains * np.log(2 * observation.snapshots * observation.groups) / 2
    )
