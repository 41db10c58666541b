"""A recording in any format, as channels of samples with their dwells, times and frequencies."""

import warnings
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.marks import GAP, Run
from ..model.schedule import Schedule
from .captures.formats import open_captures
from .captures.together import as_channels, common_spans, is_retune

SLACK_OF_DWELL = 0.01
"""The schedule is followed across a break whose length is known to this share of a dwell, or to a sample."""


class Recording:
    """One file, or several that hold its channels or its parts. docs/files.md lists the formats.

    `datatype` and `channels` (in all) describe raw files; the others say both themselves.
    `run` is what the recorder block stored, or None. Samples count as in the file that begins first.
    """

    def __init__(
        self,
        paths: str | Path | Sequence[str | Path],
        datatype: str | None = None,
        channels: int | None = None,
    ) -> None:
        listed = [paths] if isinstance(paths, str | Path) else paths
        if not listed:
            raise ValueError("no recording was given")
        captures = as_channels(
            open_captures([Path(path).expanduser() for path in listed], datatype, channels)
        )
        self._captures, self._spans = captures, common_spans(captures)
        leading = min(range(len(captures)), key=lambda number: captures[number].pieces[0].index)
        self._leader = captures[leading]
        self._pieces = [span.pieces[leading] for span in self._spans]
        self._starts = [piece.sample for piece in self._pieces]
        self.name, self.run = captures[0].name, captures[0].run
        self.files, self.is_raw = len(captures), captures[0].is_raw
        self.rate_hz = next((capture.rate_hz for capture in captures if capture.rate_hz), None)
        self.frequency_hz = next((span.frequency_hz for span in self._spans if span.frequency_hz), None)
        self.channels = sum(capture.samples.channels for capture in captures)
        self.length = self._pieces[-1].sample + self._pieces[-1].count

    @property
    def full_scale(self) -> float | None:
        return 1.0 if all(capture.samples.full_scale for capture in self._captures) else None

    @property
    def start_unix_s(self) -> float | None:
        """The Unix time at which the results' `time_s` is 0, if the metadata gives a time of day."""
        if (began := self._leader.began) is None:
            return None
        if self.run and self.run.times:
            return float(began.time_s) - self.run.times[0][1]
        return float(began.time_s) - (self._leader.pieces[0].sample / self.rate_hz if self.rate_hz else 0)

    def first_block(self, start: int = 0) -> int:
        """The sample that begins a block: `start`, or for 0 the first that the metadata describes."""
        return start or self._leader.pieces[0].sample

    def frequency_at(self, sample: int) -> float | None:
        return self._spans[self._span_at(sample)].frequency_hz or self.frequency_hz

    def read(self, start: int, count: int) -> list[Array]:
        """One array per channel. Samples that some file lacks are 0, and no dwell lies in them."""
        number, end = self._span_at(start), start + count
        if self._starts[number] <= start and end <= self._starts[number] + self._pieces[number].count:
            return self._from_span(number, start, count)
        channels = np.zeros((self.channels, count), np.complex64)
        for index in range(number, bisect_right(self._starts, end)):
            piece = self._pieces[index]
            low, high = max(start, piece.sample), min(end, piece.sample + piece.count)
            if low < high:
                channels[:, low - start : high - start] = self._from_span(index, low, high - low)
        return list(channels)

    def close(self) -> None:
        for capture in self._captures:
            capture.samples.close()

    def warn_of_damage(self) -> None:
        for capture in self._captures:
            for message in capture.damage:
                _warn(message)
        if len({capture.pieces[-1].index + capture.pieces[-1].count for capture in self._captures}) > 1:
            _warn(f"the files differ in length; the first {self.length} samples of each are used")
        if self.run and self.length < self.run.samples:
            _warn(f"{self.name} is truncated: {self.length} of its {self.run.samples} samples are left")
        if self.run and not self.run.closed:
            _warn(f"{self.name} was not closed; its first {self.run.samples} samples have known positions")

    def runs(self, geometry: Geometry, schedule: Schedule, start: int = 0) -> list[Run]:
        """Where the dwells lie: as recorded, or else without pause in the receiver's stream."""
        self._check_channels(geometry)
        dwell, slots = schedule.dwell, len(schedule.order(geometry))
        if self.run:
            moves, stored = self.run.setup.geometry.moves, self.run.setup.schedule
            if (moves, stored.dwell, len(stored.order(self.run.setup.geometry))) != (
                geometry.moves,
                dwell,
                slots,
            ):
                order = f", in the order {list(stored.state_order)}" if stored.state_order else ""
                raise ValueError(
                    f"{self.name} was recorded with {moves} move(s) and a dwell of {stored.dwell}{order}"
                )
            return self.run.runs
        runs, start = [], self.first_block(start)
        origin, first_span = self._index_of(start), self._span_at(start)
        for number in range(first_span, len(self._spans)):
            piece, slack = self._pieces[number], self._spans[number].slack
            if number > first_span and slots > 1 and slack > max(1, SLACK_OF_DWELL * dwell):
                _warn(
                    f"{self.name} breaks at sample {piece.sample}, and does not say exactly for how long, "
                    "so the rest is unused: replay it with a --start of its own"
                )
                break
            first = max(0, -((origin - piece.index) // dwell))
            last = (piece.index + piece.count - origin) // dwell
            if last // slots > -(-first // slots):  # It holds a whole block.
                sample = piece.sample + origin + first * dwell - piece.index
                runs += [Run(sample, first, last - first), Run(sample + (last - first) * dwell, GAP)]
        return runs[:-1]

    def breaks(self, geometry: Geometry) -> list[Run]:
        """For blind timing, in place of `runs`: a GAP at each end of every stretch that is missing."""
        self._check_channels(geometry)
        edges = {edge for piece in self._pieces for edge in (piece.sample, piece.sample + piece.count)}
        edges |= {run.sample for run in self.run.runs if run.first == GAP} if self.run else set()
        return [Run(edge, GAP) for edge in sorted(edges - {0, self.length})]

    def _check_channels(self, geometry: Geometry) -> None:
        if self.channels != geometry.antennas:
            raise ValueError(
                f"{self.name} has {self.channels} channel(s), and {geometry} needs {geometry.antennas}"
            )

    def times(self, runs: Sequence[Run]) -> list[tuple[int, float]]:
        """(sample, time in seconds) at the beginning, and after each break that `runs` follow."""
        if self.run and self.run.times:
            return self.run.times
        samples = [0, *(run.sample for run in runs if not self.run)]
        zero = 0 if self._leader.on_device_time else self._index_of(0)
        return [
            (sample, (self._index_of(sample) - zero) / (self.rate_hz or 1)) for sample in sorted(set(samples))
        ]

    def retunes(self, start: int, frequency_hz: float | None) -> list[tuple[int, float]]:
        """(sample, frequency) at `start` and at each later retune; nothing if there is none.

        A `frequency_hz` that differs from the recording's at `start` keeps that difference, as a signal
        beside the centre does, or one behind a converter.
        """
        tuned_hz = self.frequency_at(start) or 0.0
        # The recorder's geometry is that of its first sample, wherever the replay starts.
        reference_hz = (self.frequency_hz or 0.0) if self.run else tuned_hz
        difference_hz = (frequency_hz or reference_hz) - reference_hz
        found = [(start, tuned_hz)]
        for number in range(self._span_at(start) + 1, len(self._spans)):
            if is_retune(found[-1][1], later_hz := self._spans[number].frequency_hz):
                found.append((self._starts[number], later_hz or 0.0))
        if len(found) == 1 and tuned_hz == reference_hz:
            return []
        if (lowest_hz := min(hz for _, hz in found) + difference_hz) <= 0:
            raise ValueError(
                f"with the frequency given, a retune in {self.name} would go to {lowest_hz:g} Hz"
            )
        return [(sample, hz + difference_hz) for sample, hz in found]

    def _span_at(self, sample: int) -> int:
        return max(0, bisect_right(self._starts, sample) - 1)

    def _index_of(self, sample: int) -> int:
        pieces = self._leader.pieces
        piece = pieces[max(0, bisect_right(pieces, sample, key=lambda piece: piece.sample) - 1)]
        return piece.index + sample - piece.sample

    def _from_span(self, number: int, start: int, count: int) -> list[Array]:
        channels: list[Array] = []
        for capture, piece in zip(self._captures, self._spans[number].pieces, strict=True):
            samples = capture.samples.read(piece.sample + start - self._starts[number], count)
            if piece.phase_deg:
                samples = samples * np.complex64(np.exp(-1j * np.radians(piece.phase_deg)))
            channels.extend(samples)
        return channels


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=1)
