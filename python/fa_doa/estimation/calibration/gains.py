"""Measuring and removing the gain and phase errors of a receiver."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model import checks
from ...model.arrays import Array, diagonals
from ...model.frame import Frame
from ...model.geometry import Geometry
from ..counting import signal_rank

FREQUENCY_WARNING, FREQUENCY_LIMIT = 0.001, 0.05
"""Relative differences in frequency or spacing at which a calibration is doubted, and refused."""
_LEAST_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Calibration:
    """Complex gains that the receiver applies, which `apply` divides out.

    channel_gains: one an antenna, from a splitter. element_gains: indexed [state, antenna], from a
    source at a known angle, on top of the channel gains. noise_shape: each antenna's relative noise
    power, kept only if the correction leaves the noise uneven.
    """

    geometry: Geometry
    channel_gains: Array | None = None
    element_gains: Array | None = None
    noise_shape: Array | None = None

    def __post_init__(self) -> None:
        shape = self.geometry.positions.shape
        for name, wanted in (
            ("channel_gains", shape[1:]),
            ("element_gains", shape),
            ("noise_shape", shape[1:]),
        ):
            values = getattr(self, name)
            if values is not None and (
                values.shape != wanted or not np.all(np.isfinite(values) & (values != 0))
            ):
                raise ValueError(f"{name} must hold finite, non-zero values of shape {wanted}")

    @property
    def gains(self) -> Array:
        """The whole response, indexed [state, antenna]."""
        gains = np.ones(self.geometry.positions.shape, complex)
        for part in (self.channel_gains, self.element_gains):
            gains = gains if part is None else gains * part
        return gains

    def adapted_to(self, geometry: Geometry) -> Calibration:
        """This calibration for `geometry`. A mismatch warns or is refused."""
        own = self.geometry
        same_layout = (own.mode, own.moves) == (geometry.mode, geometry.moves)
        if own.antennas != geometry.antennas or (self.element_gains is not None and not same_layout):
            raise ValueError(f"the calibration is for {own}, not for {geometry}")
        if not same_layout:
            warnings.warn(
                f"the calibration is for {own}; its channel gains are used for {geometry}", stacklevel=2
            )
        if own.frequency_hz and geometry.frequency_hz:
            _compare("frequency", own.frequency_hz, geometry.frequency_hz, refuse=True)
        elif own.frequency_hz:
            message = (
                f"the calibration is for {own.frequency_hz:.10g} Hz, and no frequency is set to check it by"
            )
            warnings.warn(message, stacklevel=2)
        _compare("spacing", own.spacing, geometry.spacing, refuse=self.element_gains is not None)
        return replace(self, geometry=geometry)

    def apply(self, frame: Frame) -> Frame:
        correction = _as_rows(1 / self.gains, frame.geometry)[..., None]
        covariances = frame.covariances * correction * correction.conj().swapaxes(1, 2)
        if self.noise_shape is not None and frame.snapshots and np.isfinite(covariances).all():
            shape = _as_rows(self.noise_shape / abs(self.gains) ** 2, frame.geometry)
            covariances = _with_even_noise(covariances, shape, frame.snapshots)
        y = None if frame.y is None else frame.y * correction[0]
        return replace(
            frame, covariances=covariances, y=y, reception=replace(frame.reception, calibrated=True)
        )


def calibrate(
    frames: Sequence[Frame], angle_deg: float | None = None, earlier: Calibration | None = None
) -> Calibration:
    """Measure from uncorrected frames of one source: through a splitter, or at `angle_deg`.

    A known angle keeps the `earlier` channel gains. A splitter keeps element gains that were
    measured on top of channel gains, so a restarted radio needs only the splitter again.
    """
    geometry = frames[0].geometry
    snapshots = sum(frame.snapshots for frame in frames)
    covariances = sum(frame.covariances * frame.snapshots for frame in frames) / max(snapshots, 1)
    assert isinstance(covariances, np.ndarray)
    if not np.isfinite(covariances).all() or not diagonals(covariances).min() > 0:
        raise ValueError("cannot calibrate: a channel is silent, or holds NaN")
    if faulty := sorted({index for frame in frames for index in frame.reception.dead_channels}):
        raise ValueError(f"cannot calibrate: no signal on channel(s) {faulty}")
    channel_gains = earlier.channel_gains if earlier else None

    if angle_deg is None:
        if geometry.antennas == 1:
            raise ValueError("a splitter needs at least 2 channels; calibrate one antenna from a known angle")
        pooled = geometry.within_states(covariances).mean(0, keepdims=True)
        response, noise = _one_source(pooled, snapshots * geometry.states)
        element_gains = earlier.element_gains if earlier and channel_gains is not None else None
        result = Calibration(geometry, _normalised(response[0]), element_gains)
    else:
        angle_deg = checks.number("the calibration angle", angle_deg, -90, 90)
        response, noise = _one_source(covariances, snapshots)
        if geometry.is_ars:
            response, noise = response[0][geometry.positions], noise[0][geometry.positions]
        else:
            response = response / response[:, :1]
        gains = response / geometry.steering([angle_deg])[..., 0]
        result = Calibration(
            geometry, channel_gains, _normalised(gains / (1 if channel_gains is None else channel_gains))
        )
    if geometry.antennas * (geometry.states if geometry.is_ars and angle_deg is not None else 1) < 3:
        return result
    corrected = noise / abs(result.gains) ** 2
    uneven = corrected.std() / corrected.mean() > 0.01 + 4 / np.sqrt(snapshots * geometry.states / len(noise))
    return replace(result, noise_shape=noise.mean(0) / noise.mean()) if uneven else result


def _one_source(covariances: Array, snapshots: int) -> tuple[Array, Array]:
    """Response and noise power of each element, by factor analysis. Both are indexed [subarray, element].

    Two elements cannot show whose noise is whose; the noise is then taken to follow the gain.
    """
    size, powers = covariances.shape[1], diagonals(covariances)
    noise = powers
    for step in range(50 if size > 2 else 1):
        scale = np.sqrt(noise)
        values, vectors = np.linalg.eigh(covariances / (scale[:, :, None] * scale[:, None, :]))
        if step == 0:  # Later steps can pass a second source off as uneven noise.
            _check_one_source(values, snapshots)
        floor = values[:, :-1].mean(1, keepdims=True)
        response = scale * vectors[..., -1] * np.sqrt(np.maximum(values[:, -1:] - floor, 0))
        noise = np.maximum(powers - abs(response) ** 2, 1e-6 * powers)
    return response, noise


def _check_one_source(eigenvalues: Array, snapshots: int) -> None:
    floor = eigenvalues[:, :-1].mean()
    clear = eigenvalues.mean(0)[::-1] - floor
    spread = floor * 4 * np.sqrt(eigenvalues.shape[1] / snapshots)
    if clear[0] < 5 * spread:
        raise ValueError("cannot calibrate: no source stands clear of the noise")
    others = np.maximum(clear[1] - clear[-1] - 2 * spread, 0)
    if clear[0] < _LEAST_SHARE * (clear[0] + others):
        raise ValueError("cannot calibrate: a second source or fading path is within 10 dB of the first")


def _with_even_noise(covariances: Array, shape: Array, snapshots: int) -> Array:
    """Swap noise of the given shape for even noise of the same mean, which the estimators assume."""
    scale = np.sqrt(shape)
    values = np.linalg.eigvalsh(covariances / (scale[:, :, None] * scale[:, None, :]))[:, ::-1]
    noise = values[:, signal_rank(values, snapshots) :].mean()
    return covariances + noise * (shape.mean() - shape)[..., None] * np.eye(shape.shape[1])


def _as_rows(by_state: Array, geometry: Geometry) -> Array:
    return by_state.T.reshape(1, -1) if geometry.is_ars else by_state


def _normalised(gains: Array) -> Array:
    return gains * np.exp(-1j * np.angle(gains.flat[0])) / np.sqrt((abs(gains) ** 2).mean())


def _compare(name: str, own: float, wanted: float, refuse: bool) -> None:
    difference = abs(own / wanted - 1)
    message = f"the calibration is for a {name} of {own:.10g}, not {wanted:.10g}"
    if refuse and difference > FREQUENCY_LIMIT:
        raise ValueError(f"{message}; they may differ by at most {FREQUENCY_LIMIT:.0%}")
    if difference > FREQUENCY_WARNING:
        warnings.warn(message, stacklevel=3)
