"""What a perfect estimator would report, for comparing estimates with known directions."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .geometry import Geometry
from .response import angles_of, unit_vectors


def as_seen(
    geometry: Geometry, azimuths_deg: ArrayLike, elevations_deg: ArrayLike, held_deg: float | None = None
) -> tuple[Array, Array]:
    """Azimuths and elevations. A line or a flat array shows a source behind it at the mirror image.

    A line also shows a source above it nearer to broadside. `held_deg` is the estimator's held elevation.
    """
    vectors, shape = unit_vectors(azimuths_deg, elevations_deg).reshape(-1, 3), geometry.shape
    if shape.dimensions < 3:
        span = shape.axes[: shape.dimensions]
        along = vectors @ span.T @ span
        heights = np.sqrt(np.maximum(1 - (along**2).sum(1, keepdims=True), 0))
        vectors = along + heights * shape.axes[shape.dimensions]
    return angles_of(vectors)
