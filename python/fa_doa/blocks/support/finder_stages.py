"""The direction finder's two threads: one marks and assembles, and the other calibrates and estimates.

They are the separate blocks, less the copies, tags and messages between them.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import pmt

from ...assembly.timing import Marks
from ...model.arrays import Array
from ...model.frame import Frame
from ...report import explain
from ..calibrator import calibrator
from ..snapshot_assembler import snapshot_assembler
from . import tags
from .blind_marker import LOCK_PORT, BlindMarker
from .consumer import MOST_WAITING
from .messages import publish_frames
from .music_sink import MusicSink
from .runtime import guarded
from .timed_marker import DWELL_DONE_PORT, POSITION_PORT, TimedMarker

_READY, _UNCORRECTED = pmt.intern("ready"), pmt.intern("uncorrected")


class Solver(calibrator):
    """Takes frames by `put`, and hands the corrected ones to `sink` in its own thread.

    Its messages on port `frames` only wake it, and tell it when the stream has ended. As the last to
    end, it also sends the ports `uncorrected` and `lock`.
    """

    def __init__(self, sink: MusicSink, *arguments: Any, **options: Any) -> None:
        self._sink = sink
        self._frames: deque[Frame] = deque()
        self.flush: Callable[[], None] = lambda: None
        """Asks for the last frames, at the stream's end."""
        super().__init__(*arguments, **options)
        self.message_port_register_out(_UNCORRECTED)
        self.message_port_register_out(LOCK_PORT)

    def put(self, frames: list[Frame]) -> None:
        publish_frames(self, _UNCORRECTED, frames)
        self._frames += frames

    def waiting(self) -> int:
        return len(self._frames)

    def take_waiting(self) -> Frame:
        return self._frames.popleft()

    def handle(self, message: Frame) -> None:
        frame = self.corrected(self.newest(message, self.frame_backlog(message)))
        if frame is not None:
            self._sink.dropped_frames = self.dropped_frames
            self._sink.take(frame)

    def _on_message(self, message: Any) -> None:
        self.handle_waiting()

    def _on_system(self, message: Any) -> None:
        self.flush()
        super()._on_system(message)


class TaggedFront(snapshot_assembler):
    """Assembles tagged streams for `solver`. Port `ready` wakes that."""

    def __init__(self, solver: Solver, *arguments: Any, **options: Any) -> None:
        self._solver = solver
        super().__init__(*arguments, **options)
        self.message_port_register_out(_READY)

    def _frame_ports(self) -> list[tuple[Any, str]]:
        return [*super()._frame_ports(), (self, "ready"), (self._solver, "uncorrected")]

    def _send(self, frames: list[Frame]) -> None:
        super()._send(frames)
        self._solver.put(frames)
        self.message_port_pub(_READY, pmt.PMT_T)

    def _begin_stream(self) -> None:
        super()._begin_stream()
        if self.tagger:
            self.tagger.begin_stream()


class TimedFront(TaggedFront):
    """Marks its input itself, and reads it where the scheduler put it."""

    def __init__(self, marker: TimedMarker, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.tagger = marker
        # Programs may post to the finder's tagger, and connect to its ports, as to a block.
        vars(marker)["to_basic_block"] = self.to_basic_block
        self.message_port_register_in(POSITION_PORT)
        self.set_msg_handler(POSITION_PORT, self._on_position)
        self.message_port_register_out(DWELL_DONE_PORT)

    def _mark(self, start: int, end: int) -> tuple[Marks, tags.Clocks]:
        try:
            return self.tagger.mark(self, start, end)
        except ValueError as error:
            self.tagger.error = explain(error)
            raise

    @guarded()
    def _on_position(self, message: Any) -> None:
        self.tagger.hear(message)


class BlindFront(TaggedFront):
    """Blind timing must look ahead, so this assembles from the marker's own copy of the samples."""

    def __init__(self, marker: BlindMarker, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.tagger = marker
        self._in_use = threading.Lock()
        self._solver.flush = self._flush

    def _take(self, input_items: Sequence[Array], room: int) -> int:
        count = self._wanted(input_items, room)
        with self._in_use:
            clocks = self.tagger.take(self, [items[:count] for items in input_items])
            self._note_tags(self._noted + count, clocks)
            self._assemble_decided()
        return count

    @guarded(True)
    def _flush(self) -> None:
        with self._in_use:
            self.tagger.timing.finish()
            self._assemble_decided()

    def _assemble_decided(self) -> None:
        self.tagger.report(self._solver)
        for samples, marks in self.tagger.give(self._noted):
            self._note_marks(marks)
            while samples.shape[1]:
                samples = samples[:, self._assemble(samples, MOST_WAITING) :]
