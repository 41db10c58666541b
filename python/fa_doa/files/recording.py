"""Opens a recording: SigMF in any of its forms, or raw samples."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..model import checks
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.marks import GAP, Run
from ..model.schedule import Schedule
from .locate import Located, locate
from .run_metadata import RunMetadata
from .samples import SampleFile


class Recording:
    """One interleaved file, or several whose channels follow each other.

    `datatype` and `channels` (in all) describe raw files; SigMF says both itself.
    `run` is what the recorder block stored, or None.
    """

    def __init__(
        self,
        paths: str | Path | Sequence[str | Path],
        datatype: str | None = None,
        channels: int | None = None,
    ) -> None:
        listed = [paths] if isinstance(paths, str | Path) else paths
        found = [entry for path in listed for entry in locate(Path(path).expanduser(), datatype is not None)]
        if not found:
            raise ValueError("no recording was given")
        self.name = found[0].name
        self.rate_hz: float | None = None
        self.frequency_hz: float | None = None
        self.run: RunMetadata | None = None
        self.is_raw = found[0].meta is None
        self._lost: list[tuple[int, int]] = []
        """For each break in the stream, its sample and how many were lost up to there."""
        raw_channels = max(1, (channels or 1) // len(found))
        self._files = [self._open(entry, datatype or "cf32_le", raw_channels) for entry in found]
        self.channels = sum(file.channels for file in self._files)
        self.length = min(file.length for file in self._files)

    @property
    def full_scale(self) -> float | None:
        return 1.0 if all(file.is_integer for file in self._files) else None

    def read(self, start: int, count: int) -> list[Array]:
        """One array a channel."""
        return [channel for file in self._files for channel in file.read(start, count)]

    def close(self) -> None:
        for file in self._files:
            file.close()

    def warn_of_damage(self) -> None:
        for file in self._files:
            if file.spare_bytes:
                _warn(f"{file.name} is truncated in mid-sample; its {file.length} whole samples are used")
            if file.length > self.length:
                _warn(f"the files differ in length; the first {self.length} samples of each are used")
        if self.run and self.length < self.run.samples:
            _warn(f"{self.name} is truncated: {self.length} of its {self.run.samples} samples are left")
        if self.run and not self.run.closed:
            _warn(f"{self.name} was not closed; its first {self.run.samples} samples have known positions")

    def runs(self, geometry: Geometry, schedule: Schedule, start: int = 0) -> list[Run]:
        """Where the dwells lie: as recorded, or else without pause from sample `start` on."""
        if self.channels != geometry.antennas:
            raise ValueError(
                f"{self.name} has {self.channels} channel(s), and {geometry} needs {geometry.antennas}"
            )
        if self.run:
            recorded = (self.run.setup.geometry.moves, self.run.setup.schedule.dwell)
            if recorded != (geometry.moves, schedule.dwell):
                raise ValueError(
                    f"{self.name} was recorded with {recorded[0]} move(s) and a dwell of {recorded[1]}"
                )
            return self.run.runs
        lost_before = max((lost for sample, lost in self._lost if sample <= start), default=0)
        pieces = [(start, lost_before), *((sample, lost) for sample, lost in self._lost if sample > start)]
        runs = []
        for (low, lost), high in zip(
            pieces, [*(sample for sample, _ in pieces[1:]), self.length], strict=True
        ):
            origin = start - (lost - lost_before)
            first, last = (-((origin - edge) // schedule.dwell) for edge in (low, high))
            runs += [Run(low, GAP)] if low > start else []
            runs += [Run(origin + first * schedule.dwell, first, last - first)] if last > first else []
        return runs

    def times(self) -> list[tuple[int, float]]:
        """(sample, time in seconds) at the beginning and after each break."""
        if self.run and self.run.times:
            return self.run.times
        return [(sample, (sample + lost) / (self.rate_hz or 1)) for sample, lost in [(0, 0), *self._lost]]

    def _open(self, entry: Located, raw_datatype: str, raw_channels: int) -> SampleFile:
        if entry.meta is None:
            return SampleFile(entry.name, entry.opener, entry.size, raw_datatype, raw_channels)
        try:
            return self._open_sigmf(entry, entry.meta)
        except KeyError as error:
            raise ValueError(f"the metadata of {entry.name} lacks {error}") from None
        except (TypeError, AttributeError) as error:
            raise ValueError(f"the metadata of {entry.name} is damaged: {error}") from None

    def _open_sigmf(self, entry: Located, meta: dict[str, Any]) -> SampleFile:
        fields, captures = meta["global"], meta.get("captures") or [{}]
        if any(capture.get("core:header_bytes") for capture in captures[1:]):
            raise ValueError(
                f"{entry.name} has headers between its samples; only one at the start can be read"
            )
        header = _whole(captures[0], "core:header_bytes", 0)
        size = entry.size - header - _whole(fields, "core:trailing_bytes", 0)
        channels = _whole(fields, "core:num_channels", 1)
        file = SampleFile(
            entry.name,
            entry.opener,
            size,
            fields["core:datatype"],
            channels,
            header,
            fields.get("core:sha512"),
        )
        rate_hz, frequency_hz = _number(fields, "core:sample_rate"), _number(captures[0], "core:frequency")
        if self.rate_hz and rate_hz and rate_hz != self.rate_hz:
            raise ValueError(
                f"{entry.name} has a sample rate of {rate_hz:g}, and the others {self.rate_hz:g}"
            )
        self.rate_hz, self.frequency_hz = self.rate_hz or rate_hz, self.frequency_hz or frequency_hz
        self.run = self.run or RunMetadata.from_sigmf(meta, entry.name)
        self._lost = self._lost or _losses(captures, _whole(fields, "core:offset", 0))
        return file


def _losses(captures: list[dict[str, Any]], offset: int) -> list[tuple[int, int]]:
    """`core:global_index` counts lost samples too, so the schedule can be followed across a break."""
    losses = []
    lags: list[int] = []
    for capture in captures:
        sample = _whole(capture, "core:sample_start", 0)
        if "core:global_index" in capture or not lags:
            lags.append((_whole(capture, "core:global_index", 0) or sample) - sample)
            if len(lags) > 1 and lags[-1] > lags[-2]:
                losses.append((sample - offset, lags[-1] - lags[0]))
    return losses


def _number(fields: dict[str, Any], key: str) -> float | None:
    """Some writers quote their numbers, and write 0 for unknown."""
    value = fields.get(key)
    try:
        return None if value in (None, "") else checks.number(key, float(value), 0) or None
    except ValueError:
        raise ValueError(f"{key} in the metadata must be a number of at least 0, got {value!r}") from None


def _whole(fields: dict[str, Any], key: str, least: int) -> int:
    value = fields.get(key)
    return checks.whole(key, value if isinstance(value, int) else _number(fields, key) or least, least)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)
