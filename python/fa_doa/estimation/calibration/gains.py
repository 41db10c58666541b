"""The errors of a receiver and its array, and their removal from frames."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, adjoint
from ...model.frame import Frame
from ...model.geometry import Geometry
from ...model.layout import BLANK
from .noise import noise_level, to_white
from .rows import as_rows

FREQUENCY_WARNING, FREQUENCY_LIMIT = 0.001, 0.05
"""Relative differences in frequency or spacing at which a calibration is doubted, and refused."""
_MOST_CONDITION = 1e6
"""A coupling matrix worse than this has no inverse worth the name."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """The array gives diag(gains) coupling a, where a perfect one gives a. `apply` undoes that.

    channel_gains: one per antenna, from a splitter. element_gains: indexed [state, antenna], from
    sources in known directions, on top of the channel gains. noise_shape: each antenna's relative noise
    power, kept only if the correction leaves the noise uneven. coupling: shaped like a frame's
    covariances, from many known directions.
    """

    geometry: Geometry
    channel_gains: Array | None = None
    element_gains: Array | None = None
    noise_shape: Array | None = None
    coupling: Array | None = None

    def __post_init__(self) -> None:
        shape = (self.geometry.states, self.geometry.antennas)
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
        groups, size = self.geometry.subarrays.shape
        if (coupling := self.coupling) is not None and not (
            coupling.shape == (groups, size, size)
            and np.isfinite(coupling).all()
            and np.all(np.linalg.cond(coupling) < _MOST_CONDITION)
        ):
            raise ValueError(f"coupling must hold invertible matrices of shape {(groups, size, size)}")

    @property
    def gains(self) -> Array:
        """The channel gains times the element gains, indexed [state, antenna]."""
        gains = np.ones((self.geometry.states, self.geometry.antennas), complex)
        for part in (self.channel_gains, self.element_gains):
            gains = gains if part is None else gains * part
        return gains

    def adapted_to(self, geometry: Geometry) -> Calibration:
        """This calibration for `geometry`. A mismatch warns or is refused."""
        own = self.geometry
        of_elements = self.element_gains is not None or self.coupling is not None
        same_counts = (own.mode, own.moves) == (geometry.mode, geometry.moves)
        if own.antennas != geometry.antennas or (of_elements and not same_counts):
            raise ValueError(f"the calibration is for {own}, not for {geometry}")
        if not same_counts:
            warnings.warn(
                f"the calibration is for {own}; its channel gains are used for {geometry}", stacklevel=2
            )
        if of_elements and not _same_shape(own, geometry):
            raise ValueError("the calibration is for an array with other positions, blanks or polarisations")
        if own.frequency_hz and geometry.frequency_hz:
            _compare("frequency", own.frequency_hz, geometry.frequency_hz, refuse=True)
        elif own.frequency_hz:
            message = (
                f"the calibration is for {own.frequency_hz:.10g} Hz, and no frequency is set to check it by"
            )
            warnings.warn(message, stacklevel=2)
        _compare("spacing", own.spacing, geometry.spacing, refuse=of_elements)
        return replace(self, geometry=geometry)

    def apply(self, frame: Frame) -> Frame:
        """R becomes W R W^H, with W = coupling^-1 diag(gains)^-1. `trend` and `y` are corrected alike.

        The noise that this colours is swapped for white noise; `y` keeps its own.
        """
        geometry = frame.geometry
        scales = as_rows(1 / self.gains, geometry)
        correction = scales[:, None, :] * self._uncoupling(geometry)

        def corrected(matrices: Array) -> Array:
            if self.coupling is None:
                return matrices * scales[:, :, None] * scales[:, None, :].conj()
            return correction @ matrices @ adjoint(correction)

        covariances = corrected(frame.covariances)
        coloured = self.noise_shape is not None or self.coupling is not None
        if coloured and frame.snapshots and np.isfinite(covariances).all():
            by_antenna = np.ones(geometry.antennas) if self.noise_shape is None else self.noise_shape
            shape = as_rows(np.tile(by_antenna, (geometry.states, 1)), geometry)
            shape = shape * (geometry.subarrays != BLANK)
            level = noise_level(frame.covariances, shape, frame.snapshots / frame.oversampling)
            covariances = covariances + level * to_white(correction, shape)
        return replace(
            frame,
            covariances=covariances,
            trend=None if frame.trend is None else corrected(frame.trend),
            y=None if frame.y is None else correction[0] @ frame.y,
            reception=replace(frame.reception, calibrated=True),
        )

    def _uncoupling(self, geometry: Geometry) -> Array:
        if self.coupling is None:
            return np.eye(geometry.subarrays.shape[1])
        if geometry.elements == self.geometry.elements:
            return np.linalg.inv(self.coupling)
        # Short Bluetooth packets do not reach every element.
        [reached] = as_rows(self.geometry.layout.element_of, geometry)
        return np.linalg.inv(self.coupling[:, reached[:, None], reached])


def normalised(gains: Array) -> Array:
    """With a mean power of 1, and the first one's phase 0."""
    return gains * np.exp(-1j * np.angle(gains.flat[0])) / np.sqrt((abs(gains) ** 2).mean())


def _same_shape(own: Geometry, other: Geometry) -> bool:
    """Whether the two differ in size and origin alone, or by no more than the limit besides."""
    if not np.array_equal(own.layout.element_of, other.layout.element_of):
        return False
    first, second = (
        (part.layout.coordinates - part.shape.centre) / part.shape.extents[0] for part in (own, other)
    )
    own_kinds, other_kinds = own.layout.polarisations, other.layout.polarisations
    pairs = len(set(zip(own_kinds.tolist(), other_kinds.tolist(), strict=True)))
    return bool(
        abs(first - second).max() <= FREQUENCY_LIMIT and pairs == own_kinds.max() + 1 == other_kinds.max() + 1
    )


def _compare(name: str, own: float, wanted: float, refuse: bool) -> None:
    difference = abs(own / wanted - 1)
    message = f"the calibration is for a {name} of {own:.10g}, not {wanted:.10g}"
    if refuse and difference > FREQUENCY_LIMIT:
        raise ValueError(f"{message}; they may differ by at most {FREQUENCY_LIMIT:.0%}")
    if difference > FREQUENCY_WARNING:
        warnings.warn(message, stacklevel=3)
