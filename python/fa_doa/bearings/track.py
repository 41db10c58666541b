"""One source over time: its direction, its power, and the evidence that it exists."""

import math
from typing import NamedTuple

from ..model.response import wrapped_deg
from .motion import Motion

LOG_STRAY = -math.log(360)
"""The log of the density, per degree, of a path that comes from nowhere."""
CONFIRMED_SCORE, CONFIRMED_FRAMES = 8.0, 3
"""A track is born when its paths are e^8 times likelier from a source than stray, in 3 separate frames."""
MISS_SCORE, HOPELESS_SCORE = -1.2, -3.0
"""A real path is missing from up to 30% of frames. A candidate that is missed three times is given up."""
POWER_STD_DB, MOST_POWER_COST = 2.0, 2.0
"""Power helps to tell two paths apart, but any path can fade, so it counts for two error bars at most."""
POWER_GAIN = 0.25


class Path(NamedTuple):
    """One path of a frame. A line gives no elevation."""

    angle_deg: float
    std_deg: float
    power_db: float
    elevation_deg: float | None = None
    elevation_std_deg: float = 0.0


def power_cost(found_db: float, expected_db: float) -> float:
    return min(((found_db - expected_db) / POWER_STD_DB) ** 2 / 2, MOST_POWER_COST)


class Track:
    """`id` is 0 while it is only a candidate. `missed` counts the frames since it last had a path."""

    def __init__(self, path: Path, time_s: float | None) -> None:
        self.id, self.missed, self.seen_s = 0, 0, time_s
        self.azimuth, self.power_db = Motion(path.angle_deg, path.std_deg), path.power_db
        self.elevation = (
            None if path.elevation_deg is None else Motion(path.elevation_deg, path.elevation_std_deg)
        )
        self.is_held = not path.elevation_std_deg
        self.score, self._frames = 0.0, 1.0

    @property
    def is_proved(self) -> bool:
        return self.score >= CONFIRMED_SCORE and self._frames >= CONFIRMED_FRAMES - 1e-9

    def predict(self, frames: float, turn_deg: float) -> None:
        self.azimuth.predict(frames, turn_deg)
        if self.elevation and not self.is_held:
            self.elevation.predict(frames)
        self.missed += max(1, round(frames))

    def evidence(self, path: Path) -> float:
        """The log of how much likelier the path is from this source than stray."""
        evidence = self.azimuth.log_density(path.angle_deg, path.std_deg) - LOG_STRAY
        if self.elevation and path.elevation_deg is not None and not self.is_held:
            # Half as many degrees are open to an elevation, and a flat array halves them again.
            evidence += self.elevation.log_density(path.elevation_deg, path.elevation_std_deg) + math.log(90)
        return evidence - power_cost(path.power_db, self.power_db)

    def take(self, path: Path, overlap: float, time_s: float | None, is_own: bool = True) -> None:
        if not self.id:
            self.score += self.evidence(path) / overlap
            self._frames += 1 / overlap
        self.azimuth.update(path.angle_deg, path.std_deg, overlap, is_own)
        if self.elevation and path.elevation_deg is not None and not self.is_held:
            self.elevation.update(path.elevation_deg, path.elevation_std_deg, overlap, is_own)
        self.power_db += POWER_GAIN * (path.power_db - self.power_db)
        self.missed, self.seen_s = 0, time_s


class Blend:
    """Two sources too close to be told apart give one path, at their mean direction weighted by power."""

    def __init__(self, path: Path, first: Track, second: Track) -> None:
        self.tracks = (first, second)
        powers = [10 ** (track.power_db / 10) for track in self.tracks]
        share = powers[1] / sum(powers)
        self.apart_deg = float(wrapped_deg(second.azimuth.angle_deg - first.azimuth.angle_deg))
        off_deg = float(wrapped_deg(path.angle_deg - first.azimuth.angle_deg - share * self.apart_deg))
        # The powers of a frame differ from their means, which moves the blend along the gap.
        std_deg = math.hypot(math.sqrt(2) * path.std_deg, self.apart_deg * share * (1 - share))
        self.parts = [
            Path(track.azimuth.angle_deg + off_deg, std_deg, track.power_db) for track in self.tracks
        ]
        """What the path says of each: that it is off its prediction by as much as the blend is."""
        self.evidence = min(
            track.azimuth.log_density(part.angle_deg, part.std_deg)
            for track, part in zip(self.tracks, self.parts, strict=True)
        )
        self.evidence -= LOG_STRAY + power_cost(path.power_db, 10 * math.log10(sum(powers)))
        if first.elevation and second.elevation and path.elevation_deg is not None and not first.is_held:
            rise_deg = second.elevation.angle_deg - first.elevation.angle_deg
            self.apart_deg = math.hypot(self.apart_deg, rise_deg)
            self.evidence += math.log(90) + first.elevation.log_density(
                path.elevation_deg - share * rise_deg,
                math.hypot(math.sqrt(2) * path.elevation_std_deg, rise_deg * share * (1 - share)),
            )
