"""Captures from known directions, and the calibration that any set of them teaches."""

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Array
from ...model.frame import Frame
from ...model.geometry import Geometry
from ...model.layout import BLANK
from .coupling import MOST_CONDITION, RIDGES, fit_coupling, misfits
from .gains import FREQUENCY_LIMIT, Calibration, normalised
from .one_source import by_antenna, check_direction, check_one_source, factors, pooled
from .rows import as_rows, as_states, coherent_sets

FOLDS = 5


def folds_of(truths: Array, captures: Array) -> list[Array]:
    """Captures of one direction stay together, and neighbouring directions go to different folds."""
    places = np.unique(truths[captures].round(1), axis=0, return_inverse=True)[1].ravel() % FOLDS
    return [captures[places == fold] for fold in np.unique(places)]


class Survey:
    """Each capture's measured and ideal response, indexed [capture, subarray, row]."""

    def __init__(
        self,
        captures: Sequence[Frame | Sequence[Frame]],
        truths: Array,
        geometry: Geometry | None,
        earlier: Calibration | None,
    ) -> None:
        self.frames: list[Frame] = []
        self._truths = truths
        for number, (capture, truth) in enumerate(zip(captures, truths, strict=True), 1):
            try:
                self.frames.append(pooled([capture] if isinstance(capture, Frame) else capture))
                geometry = geometry or self.frames[0].geometry
                _check_capture(self.frames[-1], geometry, truth)
            except ValueError as error:
                raise ValueError(f"capture {number}: {error}") from None
        assert geometry is not None
        self._geometry = geometry
        self._channel_gains = earlier.adapted_to(geometry).channel_gains if earlier else None
        self._ideal = np.array(
            [
                as_rows(frame.geometry.steering(*truth)[..., 0], geometry)
                for frame, truth in zip(self.frames, truths, strict=True)
            ]
        )
        self._sets = [
            (subarray, rows)
            for subarrays, rows in coherent_sets(geometry)
            for subarray in subarrays
            if len(rows) > 1
        ]
        self._measure()

    def _measure(self) -> None:
        """A response is the principal eigenvector, once each channel's noise has been made the same."""
        geometry = self._geometry
        covariances = np.array([frame.covariances for frame in self.frames])
        self._noise_shape = np.ones(geometry.antennas)
        if geometry.antennas > 1:
            noise = np.full(self._ideal.shape, np.nan)
            for subarray, rows in self._sets:
                noise[:, subarray, rows] = factors(covariances[:, subarray][:, rows[:, None], rows])[1]
            noise = np.nan_to_num(noise / np.nanmean(noise, (1, 2), keepdims=True), nan=1)
            self._noise_shape = by_antenna(as_states(np.median(noise, 0), geometry), geometry)
        scales = np.sqrt(as_rows(np.tile(self._noise_shape, (geometry.states, 1)), geometry))
        self._measured = np.zeros_like(self._ideal)
        for subarray, rows in self._sets:
            scale = scales[subarray, rows]
            values, vectors = np.linalg.eigh(
                covariances[:, subarray][:, rows[:, None], rows] / np.outer(scale, scale)
            )
            power = np.maximum(values[:, -1] - values[:, :-1].mean(1), 1e-12 * values[:, -1])
            self._measured[:, subarray, rows] = scale * vectors[..., -1] * np.sqrt(power)[:, None]

    def learn(self, captures: Array) -> Calibration:
        """With the ridge that best predicts captures that were left out of these in turn."""
        geometry, folds = self._geometry, folds_of(self._truths, captures)
        ridge, least = RIDGES[0], np.inf
        for trial in RIDGES:
            fits = [(self._fit(np.setdiff1d(captures, fold), trial), fold) for fold in folds]
            if max(np.linalg.cond(coupling).max() for (_, coupling), _ in fits) > MOST_CONDITION:
                break
            misfit = sum(self._misfit(*fit, fold) for fit, fold in fits)
            if misfit < least:
                ridge, least = trial, misfit
        gains, coupling = self._fit(captures, ridge)
        gains = as_states(gains * self._levels(gains, coupling, captures), geometry)
        gains = normalised(gains / (1 if self._channel_gains is None else self._channel_gains))
        return Calibration(
            geometry, self._channel_gains, gains, self._noise_shape, coupling if ridge < np.inf else None
        )

    def _unit_responses(self, captures: Array, subarray: int, rows: Array) -> tuple[Array, Array]:
        measured, ideal = (values[captures, subarray][:, rows] for values in (self._measured, self._ideal))
        return measured / np.linalg.norm(measured, axis=1, keepdims=True), ideal

    def _fit(self, captures: Array, ridge: float) -> tuple[Array, Array]:
        gains = np.ones(self._ideal.shape[1:], complex)
        coupling = gains[..., None] * np.eye(gains.shape[1])
        for subarray, rows in self._sets:
            fit = fit_coupling(*self._unit_responses(captures, subarray, rows), ridge)
            gains[subarray, rows], coupling[subarray, rows[:, None], rows] = fit
        return gains, coupling

    def _misfit(self, gains: Array, coupling: Array, captures: Array) -> float:
        """A sum of logarithms, so that no single bad capture decides."""
        total = 0.0
        for subarray, rows in self._sets:
            measured, ideal = self._unit_responses(captures, subarray, rows)
            modelled = ideal @ coupling[subarray, rows[:, None], rows].T * gains[subarray, rows]
            total += float(np.log(misfits(measured, modelled)).sum())
        return total

    def _levels(self, gains: Array, coupling: Array, captures: Array) -> Array:
        """Each fit has a scale of its own. These give a path the same power in every state of NARS."""
        present = self._geometry.subarrays != BLANK
        corrected = np.linalg.solve(coupling, (self._measured[captures] / gains)[..., None])[..., 0]
        powers = (abs(corrected) ** 2).sum(2) / present.sum(1)
        levels = np.median(powers / powers.mean(1, keepdims=True), 0)
        return np.sqrt(np.where(levels > 0, levels, 1))[:, None]


def _check_capture(frame: Frame, geometry: Geometry, truth: Array) -> None:
    check_direction(geometry, *truth)
    if frame.reception.calibrated:
        raise ValueError("it has been calibrated already, and must be uncorrected")
    if not np.array_equal(frame.geometry.layout.element_of, geometry.layout.element_of):
        raise ValueError("its array has other elements than the first capture's")
    own_hz, wanted_hz = frame.geometry.frequency_hz, geometry.frequency_hz
    if own_hz and wanted_hz and abs(own_hz / wanted_hz - 1) > FREQUENCY_LIMIT:
        raise ValueError(
            f"it is at {own_hz:.10g} Hz, more than {FREQUENCY_LIMIT:.0%} from {wanted_hz:.10g} Hz"
        )
    subarrays, rows = max(coherent_sets(geometry), key=lambda found: len(found[1]))
    check_one_source(frame.covariances[np.ix_(subarrays, rows, rows)], frame.snapshots, alone=False)
