"""Gives the paths of successive frames an identity. docs/bearings.md describes the rules and the keys."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, count
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..estimation.result import DoaResult
from ..model import checks
from ..model.geometry import Geometry
from ..model.response import wrapped_deg
from ..model.seen import azimuth_limits_deg
from .compass import track_bearings, turning_sense
from .track import HOPELESS_SCORE, MISS_SCORE, Blend, Path, Track

Result = Mapping[str, Any]

GATE = -4.0
"""A path belongs to no track under which it is e^4 times less likely than a stray one."""
BLEND_ODDS = 2.0
"""That two sources have blended is e^2 times likelier than that one fell silent just then."""
LOST_DEG = 30.0
"""A coasting track whose likeliest motion has a larger error bar says nothing about where to look."""
BIASED_MISFIT = 3.0
"""Above this misfit, scattering rules the error bars, and it is the same in every frame."""
MOST_TRACKS = 64


def is_trusted(result: Result) -> bool:
    return result["status"] == "ok" and not len(result["flags"])


class Tracker:
    """Call `update` with each result in turn. Each user of a matched filter has tracks of its own.

    A track that has had no path for both `coast_frames` frames and `coast_s` seconds is dropped.
    Where results have no time, the frames alone count.

        tracker = fa_doa.Tracker(geometry)
        tracks = tracker.update(fa_doa.estimate(samples, geometry))
        print(tracks["track_ids"], tracks["track_angles_deg"])
    """

    def __init__(self, geometry: Geometry, coast_frames: int = 30, coast_s: float = 10.0) -> None:
        self._geometry = geometry
        self._coast = checks.whole("coast_frames", coast_frames, 0), checks.number("coast_s", coast_s, 0)
        self._ids = count(1)
        self._users: dict[int | None, _Tracks] = {}

    def update(self, result: DoaResult | Result) -> dict[str, Any]:
        """The `track_` keys and `path_tracks`, for this frame."""
        fields = result.as_dict() if isinstance(result, DoaResult) else result
        if (user := fields.get("user")) not in self._users:
            self._users[user] = _Tracks(self._geometry, self._ids, *self._coast)
        tracks = self._users[user].update(fields)
        return tracks | track_bearings(self._geometry, {**fields, **tracks})


class _Tracks:
    def __init__(self, geometry: Geometry, ids: Iterator[int], coast_frames: int, coast_s: float) -> None:
        self._geometry, self._ids, self._coast_frames, self._coast_s = geometry, ids, coast_frames, coast_s
        self._limits_deg = azimuth_limits_deg(geometry)
        # Half of the beam: the RMS extent e of a uniform line gives the width 1 / (sqrt(12) e) radians.
        self._blend_deg = math.degrees(0.5 / (math.sqrt(12) * max(geometry.shape.extents[0], 0.1)))
        self._tracks: list[Track] = []
        self._last: tuple[int, int] | None = None
        self._step = math.inf
        self._heading_deg: float | None = None
        self._biased_frames = 0

    def update(self, result: Result) -> dict[str, Any]:
        frames, turn_deg = self._elapsed(result), self._turn_deg(result)
        for track in self._tracks:
            track.predict(frames, turn_deg)
        owners: dict[int, Track] = {}
        if is_trusted(result):
            owners = self._steer(_paths(result), max(1.0, result.get("overlap") or 1), result.get("time_s"))
            is_biased = result.get("array_error_deg") or (result.get("misfit") or 0) > BIASED_MISFIT
            self._biased_frames = 3 if is_biased else max(0, self._biased_frames - 1)
        self._tracks = [track for track in self._tracks if self._lives(track, result.get("time_s"))]
        ids = (owners[path].id if path in owners else 0 for path in range(len(result["angles_deg"])))
        return self._fields() | {"path_tracks": tuple(ids)}

    def _elapsed(self, result: Result) -> float:
        """In frames, of the shortest step so far. Samples count lost blocks too, which frames do not."""
        now = result["frame"], result["sample"]
        before = self._last or now
        if now < before and not len(result["angles_deg"]):
            return 1.0  # A message that was no frame has no place in the stream.
        self._last = now
        frames, samples = now[0] - before[0], now[1] - before[1]
        if frames < 0:  # The stream began anew.
            self._tracks = []
        if frames <= 0 or samples <= 0:
            return max(1.0, frames)
        self._step = min(self._step, samples / frames)
        return samples / self._step

    def _turn_deg(self, result: Result) -> float:
        """What the array's turning has added to every azimuth."""
        if (heading_deg := result.get("heading_deg")) is None:
            return 0.0
        before, self._heading_deg = self._heading_deg, heading_deg
        sense = turning_sense(self._geometry, result.get("side", "both"))
        return 0.0 if before is None else sense * float(wrapped_deg(heading_deg - before))

    def _steer(self, paths: dict[int, Path], overlap: float, time_s: float | None) -> dict[int, Track]:
        """Tracks choose first, then candidates. A path that is left begins a candidate."""
        born = [track for track in self._tracks if track.id]
        owners = _assign(paths, born)
        blends = self._blends(paths, born, owners)
        for index, blend in blends.items():
            owner = owners.setdefault(index, max(blend.tracks, key=lambda track: track.power_db))
            for track, part in zip(blend.tracks, blend.parts, strict=True):
                unseen = track.missed, track.seen_s
                track.take(part, overlap, time_s, is_own=False)
                if track is not owner:  # It may have fallen silent, and must then end.
                    track.missed, track.seen_s = unseen
        candidates = [track for track in self._tracks if not track.id]
        owners |= _assign({index: paths[index] for index in paths.keys() - owners.keys()}, candidates)
        for index, path in paths.items():
            if index in owners and index not in blends:
                owners[index].take(path, overlap, time_s)
            elif index not in owners and len(self._tracks) < MOST_TRACKS:
                self._tracks.append(Track(path, time_s))
        for track in candidates:
            track.score += MISS_SCORE / overlap * bool(track.missed)
            if track.is_proved:
                track.id = next(self._ids)
        return owners

    def _blends(
        self, paths: dict[int, Path], born: list[Track], owners: dict[int, Track]
    ) -> dict[int, Blend]:
        """The paths that are better explained by two tracks than by one or none."""
        free = [track for track in born if track not in owners.values()]
        blends: dict[int, Blend] = {}
        for index, path in paths.items():
            owner = owners.get(index)
            near = [
                t for t in free if abs(wrapped_deg(t.azimuth.angle_deg - path.angle_deg)) < self._blend_deg
            ]
            pairs = [(owner, track) for track in near] if owner else combinations(near, 2)
            rivals = [Blend(path, *pair) for pair in pairs]
            rivals = [blend for blend in rivals if abs(blend.apart_deg) < self._blend_deg]
            best = max(rivals, key=lambda blend: blend.evidence, default=None)
            if best and best.evidence + BLEND_ODDS > (owner.evidence(path) if owner else 0):
                blends[index] = best
                free = [track for track in free if track not in best.tracks]
        return blends

    def _lives(self, track: Track, time_s: float | None) -> bool:
        if not track.missed:
            return True
        unseen_s = math.inf if time_s is None or track.seen_s is None else abs(time_s - track.seen_s)
        is_overdue = track.missed > self._coast_frames and (unseen_s > self._coast_s or not track.id)
        return not is_overdue and track.score > HOPELESS_SCORE and track.azimuth.likely_std_deg < LOST_DEG

    def _fields(self) -> dict[str, Any]:
        tracks = sorted((track for track in self._tracks if track.id), key=lambda track: track.id)
        raised = [(track.elevation, track.is_held) for track in tracks if track.elevation]
        biased, (low, high) = bool(self._biased_frames), self._limits_deg
        middle = (low + high) / 2
        angles = wrapped_deg(np.array([track.azimuth.angle_deg for track in tracks]) - middle) + middle
        return {
            "track_ids": tuple(track.id for track in tracks),
            "track_angles_deg": wrapped_deg(np.clip(angles, low, high)),
            "track_std_deg": np.array([track.azimuth.std_deg(biased) for track in tracks]),
            "track_rates_deg": np.array([track.azimuth.rate_deg for track in tracks]),
            "track_powers_db": np.array([track.power_db for track in tracks]),
            "track_elevations_deg": np.clip([motion.angle_deg for motion, _ in raised], -90.0, 90.0),
            "track_elevation_std_deg": np.array(
                [0.0 if is_held else motion.std_deg(biased) for motion, is_held in raised]
            ),
            "track_missed": tuple(track.missed for track in tracks),
        }


def _paths(result: Result) -> dict[int, Path]:
    """By their place in the result. A path without a finite error bar can steer nothing."""
    keys = ["angles_deg", "std_deg", "powers_db"]
    keys += ["elevations_deg", "elevation_std_deg"] * bool(len(result.get("elevations_deg", ())))
    rows = np.array([result[key] for key in keys], float).T
    return {index: Path(*row.tolist()) for index, row in enumerate(rows) if np.isfinite(row).all()}


def _assign(paths: dict[int, Path], tracks: list[Track]) -> dict[int, Track]:
    """The likeliest pairing of all paths with all tracks. A pair outside the gate gains nothing."""
    if not paths or not tracks:
        return {}
    gains = np.maximum([[track.evidence(path) - GATE for track in tracks] for path in paths.values()], 0)
    pairs = zip(*linear_sum_assignment(gains, maximize=True), strict=True)
    return {list(paths)[row]: tracks[column] for row, column in pairs if gains[row, column] > 0}
