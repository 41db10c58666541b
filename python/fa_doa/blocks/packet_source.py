"""Plays Bluetooth packets as frames."""

import threading
import time
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr

from ..assembly.settings import AssemblerSettings
from ..bluetooth.frames import frames_of
from ..bluetooth.packet import DEFAULT_PACKETS, as_packets, with_slots
from ..files.packets import read_packets
from ..model import checks
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..report import Complaints, explain
from .support.messages import frame_to_pmt
from .support.outlet import Outlet
from .support.runtime import Worker, guarded

_FRAMES, _SYSTEM = pmt.intern("frames"), pmt.intern("system")


class packet_source(gr.basic_block):
    """Port `frames` out, for a calibrator or `tmrls_music_sink`: a frame for every `blocks` packets.

    `packets` is a file for `read_packets`, or what `packet_frames` takes; that explains the rest.
    With `rate_hz`, it plays so many packets per second. The flowgraph ends after the last frame.
    """

    def __init__(
        self,
        geometry: Geometry,
        packets: str | Path | Iterable[Any],
        blocks: int = DEFAULT_PACKETS,
        *,
        channels: Any = None,
        hop: int | None = None,
        slot_us: int | None = None,
        state_order: Iterable[int] = (),
        rate_hz: float | None = None,
    ) -> None:
        self.settings = settings = AssemblerSettings(blocks, hop)
        self._rate_hz = None if rate_hz is None else checks.positive("rate_hz", rate_hz)
        if isinstance(packets, str | Path):
            self.packets = read_packets(packets, slot_us)
        else:
            self.packets = with_slots(as_packets(packets, channels), slot_us)
        schedule = Schedule(1, 0, tuple(state_order))
        frames = frames_of(self.packets, geometry, schedule, settings.blocks, settings.hop)
        # The first is made now, so that too few packets are refused before the flowgraph starts.
        self._frames = chain([next(frames)], frames)
        self.frames = 0
        gr.basic_block.__init__(self, name="packet_source", in_sig=None, out_sig=None)
        self.complain = Complaints("packet_source")
        self.error: str | None = None
        self._worker: Worker | None = None
        self.message_port_register_out(_FRAMES)

    @guarded(True)
    def start(self) -> bool:
        self._worker = Worker(self, self._play)
        return True

    @guarded(True)
    def stop(self) -> bool:
        if self._worker:
            self._worker.stop()
        return True

    def _play(self, halt: threading.Event) -> None:
        due_s, outlet = time.monotonic(), Outlet((self, "frames"))
        try:
            while not halt.wait(max(0, due_s - time.monotonic())):
                if outlet.wait_for_room() <= 0:
                    continue
                if (frame := next(self._frames, None)) is None:
                    break
                self.message_port_pub(_FRAMES, frame_to_pmt(frame))
                outlet.note_sent()
                self.frames += 1
                due_s += self.settings.step / self._rate_hz if self._rate_hz else 0
        except ValueError as error:
            self.error = explain(error)
            self.complain(self.error)
        finally:
            if not halt.is_set():
                self.to_basic_block()._post(_SYSTEM, pmt.cons(pmt.intern("done"), pmt.from_long(1)))
