"""Plays a recording, with its position tags."""

from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path

from gnuradio import gr

from ..files.recording import Recording
from ..model import checks
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.marks import marks_of_runs
from ..model.schedule import Schedule
from ..report import Complaints
from .support import tags
from .support.runtime import WORK_DONE, guarded, streams
from .support.streaming import StreamBlock


class recording_source(StreamBlock, gr.sync_block):
    """M tagged complex streams out, from any capture in docs/files.md; it needs no tagger after it.

    The recorder's own files carry their positions. In any other, sample `start` begins a block.
    With start="auto" only the breaks are tagged, for blind timing to follow.
    `datatype` is that of raw files; by default their extension gives it, or else it is cf32_le.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        recording: Recording | str | Path | Sequence[str | Path],
        *,
        start: int | str = 0,
        datatype: str | None = None,
    ) -> None:
        if not isinstance(recording, Recording):
            recording = Recording(recording, datatype, geometry.antennas)
        self.recording = recording
        self._order, self._dwell = schedule.order(geometry), schedule.dwell
        self._position = 0 if start == "auto" else checks.whole("start", start, 0)
        self.runs = (
            recording.breaks(geometry)
            if start == "auto"
            else recording.runs(geometry, schedule, self._position)
        )
        if self._position >= recording.length:
            raise ValueError(
                f"{recording.name} has {recording.length} samples, and none from sample {start} on"
            )
        self._times = recording.times(self.runs)
        self.retunes = recording.retunes(self._position, geometry.frequency_hz)
        recording.warn_of_damage()
        gr.sync_block.__init__(self, name="recording_source", in_sig=None, out_sig=streams(geometry.antennas))
        self.complain = Complaints("recording_source")
        self.error: str | None = None

    @guarded(True)
    def stop(self) -> bool:
        self.recording.close()
        return True

    @guarded(WORK_DONE)
    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        start, shift = self._position, self.nitems_written(0) - self._position
        count = min(len(output_items[0]), self.recording.length - start, tags.MOST_MARKS * self._dwell)
        if count == 0:
            return WORK_DONE
        for output, samples in zip(output_items, self.recording.read(start, count), strict=True):
            output[:count] = samples
        marks = marks_of_runs(self.runs, start, start + count, self._dwell, self._order)
        tags.write_marks(self, ((offset + shift, number) for offset, number in marks))
        if rate_hz := self.recording.rate_hz:
            low, high = (bisect_left(self._times, (edge,)) for edge in (start, start + count))
            for sample, time_s in self._times[max(0, low - (start + shift == 0)) : high]:
                at = max(sample, start)
                tags.write_clock(
                    self, at + shift, tags.Clock(time_s + (at - sample) / rate_hz, rate_hz, False)
                )
        low, high = (bisect_left(self.retunes, (edge,)) for edge in (start, start + count))
        for sample, frequency_hz in self.retunes[low:high]:
            tags.write_frequency(self, sample + shift, frequency_hz)
        self._position += count
        return count
