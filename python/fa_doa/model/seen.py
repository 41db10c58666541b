"""What a perfect estimator would report, for comparing estimates with known directions."""

from numpy.typing import ArrayLike

from .arrays import Array
from .directions import directions_for
from .geometry import Geometry
from .response import angles_of, unit_vectors, wrapped_deg


def as_seen(
    geometry: Geometry, azimuths_deg: ArrayLike, elevations_deg: ArrayLike, held_deg: float | None = None
) -> tuple[Array, Array]:
    """Azimuths and elevations. A line or a flat array shows a source behind it at the mirror image.

    A line also shows a source above it nearer to broadside. `held_deg` is the estimator's held elevation.
    """
    space = directions_for(geometry.shape, held_deg, None)
    vectors = unit_vectors(azimuths_deg, elevations_deg).reshape(-1, 3)
    azimuths, elevations = space.angles_deg(space.canonical(space.from_vectors(vectors)))
    return wrapped_deg(azimuths), elevations


def azimuth_limits_deg(geometry: Geometry) -> tuple[float, float]:
    """The range in which azimuths are reported. A line reports those of the side that it faces."""
    if geometry.points is None or geometry.sees_all_round:
        return -geometry.sector_deg, geometry.sector_deg
    [facing_deg], _ = as_seen(geometry, *angles_of(geometry.shape.axes[1]))
    return facing_deg - 90, facing_deg + 90
