"""Calibration from one source: through a splitter, or in a known direction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model import checks
from ...model.arrays import Array, diagonals
from ...model.frame import Frame
from ...model.geometry import Geometry
from ...model.layout import BLANK
from .gains import Calibration, normalised
from .rows import as_rows, as_states, coherent_sets

_LEAST_SHARE = 0.9
"""Of the signals' power in the strongest: a second one must be 10 dB down."""
_FACTOR_STEPS = 50


def calibrate(
    frames: Sequence[Frame],
    angle_deg: float | None = None,
    earlier: Calibration | None = None,
    elevation_deg: float = 0.0,
) -> Calibration:
    """Measure from uncorrected frames of one source: through a splitter, or at this azimuth and elevation.

    A known direction keeps the `earlier` channel gains and coupling. A splitter keeps all that was
    measured on top of channel gains, so a restarted radio needs only the splitter again.
    """
    frame = pooled(frames)
    geometry, earlier = frame.geometry, earlier or Calibration(frame.geometry)
    if angle_deg is None:
        gains, noise = _through_splitter(frame)
        kept = Calibration(geometry) if earlier.channel_gains is None else earlier
        result = Calibration(geometry, gains, kept.element_gains, None, kept.coupling)
    else:
        expected = as_rows(
            geometry.steering(*check_direction(geometry, angle_deg, elevation_deg))[..., 0], geometry
        )
        if earlier.coupling is not None:
            expected = (earlier.coupling @ expected[..., None])[..., 0]
        gains, noise = _from_direction(frame, expected)
        gains = gains / (1 if earlier.channel_gains is None else earlier.channel_gains)
        result = Calibration(geometry, earlier.channel_gains, normalised(gains), None, earlier.coupling)
    if (geometry.antennas if angle_deg is None else geometry.subarrays.shape[1]) < 3:
        return result
    corrected = (noise / abs(result.gains) ** 2)[geometry.layout.element_of != BLANK]
    snapshots = frame.snapshots * (geometry.states if angle_deg is None else 1)
    uneven = corrected.std() / corrected.mean() > 0.01 + 4 / np.sqrt(snapshots)
    if not uneven and result.coupling is None:
        return result
    return replace(result, noise_shape=by_antenna(noise, geometry))


def check_direction(geometry: Geometry, angle_deg: float, elevation_deg: float) -> tuple[float, float]:
    limit = 90 if geometry.points is None else 360
    return (
        checks.number("the calibration angle", angle_deg, -limit, limit),
        checks.number("the calibration elevation", elevation_deg, -90, 90),
    )


def pooled(frames: Sequence[Frame]) -> Frame:
    """One frame with the covariances of all. One that cannot be calibrated from is refused."""
    if not frames:
        raise ValueError("cannot calibrate: there is no frame")
    first = frames[0]
    if any(frame.covariances.shape != first.covariances.shape for frame in frames):
        raise ValueError("cannot calibrate: the frames are of different arrays")
    snapshots, blocks = sum(frame.snapshots for frame in frames), sum(frame.blocks for frame in frames)
    covariances = np.sum([frame.covariances * frame.snapshots for frame in frames], 0) / max(snapshots, 1)
    powers = diagonals(covariances)[first.geometry.subarrays != BLANK]
    if not np.isfinite(covariances).all() or not powers.min() > 0:
        raise ValueError("cannot calibrate: a channel is silent, or holds NaN")
    if faulty := sorted({index for frame in frames for index in frame.reception.dead_channels}):
        raise ValueError(f"cannot calibrate: no signal on channel(s) {faulty}")
    if len(frames) == 1:
        return first
    return replace(first, covariances=covariances, snapshots=snapshots, blocks=blocks, y=None, trend=None)


def by_antenna(noise: Array, geometry: Geometry) -> Array:
    """Each antenna's mean of noise[state, antenna], relative to the mean of all."""
    used = geometry.layout.element_of != BLANK
    means = np.where(used.any(0), (noise * used).sum(0) / np.maximum(used.sum(0), 1), noise.mean())
    return means / means.mean()


def _through_splitter(frame: Frame) -> tuple[Array, Array]:
    geometry = frame.geometry
    if geometry.antennas == 1:
        raise ValueError("a splitter needs at least 2 channels; calibrate one antenna from a known angle")
    whole = (geometry.layout.element_of != BLANK).all(1)
    if not whole.any():
        raise ValueError("a splitter needs a state with no blank; calibrate from a known angle")
    covariances = geometry.within_states(frame.covariances)[whole].mean(0, keepdims=True)
    check_one_source(covariances, frame.snapshots * int(whole.sum()))
    response, noise = factors(covariances)
    return normalised(response[0]), noise


def _from_direction(frame: Frame, expected: Array) -> tuple[Array, Array]:
    """Gains and noise powers, indexed [state, antenna]. Each polarisation is measured by itself."""
    gains, noise = np.ones_like(expected), diagonals(frame.covariances).copy()
    for subarrays, rows in coherent_sets(frame.geometry):
        if len(rows) > 1:
            place, covariances = np.ix_(subarrays, rows), frame.covariances[np.ix_(subarrays, rows, rows)]
            check_one_source(covariances, frame.snapshots)
            response, noise[place] = factors(covariances)
            own = response / expected[place]
            # The states of NARS are tied together by the fixed antenna, in the first row.
            gains[place] = normalised(own) if frame.geometry.is_ars else own / own[:, :1]
    return as_states(gains, frame.geometry), as_states(noise, frame.geometry)


def factors(covariances: Array) -> tuple[Array, Array]:
    """The b and n of R = b b^H + diag(n), by factor analysis. Both are indexed [matrix, row].

    Two elements cannot show whose noise is whose; the noise is then taken to follow the gain.
    """
    noise = powers = diagonals(covariances)
    for _ in range(_FACTOR_STEPS if covariances.shape[1] > 2 else 1):
        scale = np.sqrt(noise)
        values, vectors = np.linalg.eigh(covariances / (scale[:, :, None] * scale[:, None, :]))
        floor = values[:, :-1].mean(1, keepdims=True)
        response = scale * vectors[..., -1] * np.sqrt(np.maximum(values[:, -1:] - floor, 0))
        noise = np.maximum(powers - abs(response) ** 2, 1e-6 * powers)
    return response, noise


def check_one_source(covariances: Array, snapshots: int, alone: bool = True) -> None:
    """Judged before `factors`, which can pass a second source off as uneven noise."""
    scale = np.sqrt(diagonals(covariances))
    eigenvalues = np.linalg.eigvalsh(covariances / (scale[:, :, None] * scale[:, None, :]))
    floor = eigenvalues[:, :-1].mean()
    clear = eigenvalues.mean(0)[::-1] - floor
    spread = floor * 4 * np.sqrt(eigenvalues.shape[1] / snapshots)
    if clear[0] < 5 * spread:
        raise ValueError("cannot calibrate: no source stands clear of the noise")
    others = np.maximum(clear[1] - clear[-1] - 2 * spread, 0)
    if alone and clear[0] < _LEAST_SHARE * (clear[0] + others):
        raise ValueError("cannot calibrate: a second source or fading path is within 10 dB of the first")
