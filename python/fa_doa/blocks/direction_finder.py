"""The whole chain in one block."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..estimation.calibration.gains import Calibration
from ..files.calibration import CalibrationChange
from ..model import checks
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..options import split_options
from .movement_tagger import TIMINGS
from .support.blind_marker import BlindMarker
from .support.finder_stages import BlindFront, Solver, TaggedFront, TimedFront
from .support.timed_marker import MARKER_OPTIONS, TimedMarker
from .tmr_music_sink import tmr_music_sink
from .tmrls_music_sink import tmrls_music_sink


class direction_finder(gr.hier_block2):
    """M complex streams in, port `doa` out: tagger, assembler, calibrator and the sink for the mode.

    It gives the same results as those blocks, and is faster: it copies no stream, and passes no tags
    or messages between its stages. The estimates run in a thread of their own.

    timing="tags" leaves the tagger out, for streams that a mover, a tagger or a recording has tagged.
    `options` are those of the tagger, of `AssemblerSettings` and of `EstimatorSettings`.
    The ports `position`, `dwell_done`, `lock`, `calibrate` and `settings` are those of the blocks inside.
    Port `frames` gives the frames before any calibration. A source that is calibrated from
    lies at `calibration_elevation_deg`: by default the held elevation, or 0.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        blocks: int = 200,
        sources: int | None = None,
        refine: bool = True,
        *,
        timing: str = "count",
        live: bool | None = None,
        calibration: Calibration | str | Path | None = None,
        save_calibration_to: str | Path | None = None,
        calibration_frames: int = 4,
        calibration_history: Sequence[CalibrationChange] = (),
        calibration_elevation_deg: float | None = None,
        **options: Any,
    ) -> None:
        checks.choice("timing", timing, (*TIMINGS, "tags"))
        tagger_options = {name: options.pop(name) for name in MARKER_OPTIONS if name in options}
        assembler_options, estimator_options = split_options(options)
        sink = (tmrls_music_sink if geometry.is_ars else tmr_music_sink)(sources, refine, **estimator_options)
        geometry.check_paths(sink.settings.sources or 0)
        inputs = gr.io_signature(geometry.antennas, geometry.antennas, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "direction_finder", inputs, gr.io_signature(0, 0, 0))
        self.sink = sink
        self.calibrator = Solver(
            sink,
            geometry,
            calibration,
            save_to=save_calibration_to,
            frames=calibration_frames,
            history=calibration_history,
            elevation_deg=(sink.settings.elevation_deg or 0.0)
            if calibration_elevation_deg is None
            else calibration_elevation_deg,
        )
        front: Any = TaggedFront
        if timing == "blind":
            front = partial(BlindFront, BlindMarker(geometry, schedule, tagger_options.get("rate_hz")))
        elif timing != "tags":
            front = partial(
                TimedFront, TimedMarker("movement_tagger", geometry, schedule, timing, **tagger_options)
            )
        self.assembler = front(self.calibrator, geometry, schedule, blocks, live=live, **assembler_options)
        self.tagger = self.assembler.tagger
        self._wire(geometry.antennas)

    def set_sources(self, sources: int | None) -> None:
        self.sink.set_sources(sources)

    def set_offset_s(self, offset_s: float) -> None:
        if self.tagger:
            self.tagger.set_offset_s(offset_s)

    def _wire(self, channels: int) -> None:
        for channel in range(channels):
            self.connect((self, channel), (self.assembler, channel))
        for port in ("calibrate", "position"):
            self.message_port_register_hier_in(port)
        for port in ("doa", "frames", "settings", "dwell_done", "lock"):
            self.message_port_register_hier_out(port)
        self.msg_connect(self.calibrator, "uncorrected", self, "frames")
        self.msg_connect(self.calibrator, "lock", self, "lock")
        # No frame takes these two wires. They end the stages in turn, so that no last result is lost.
        self.msg_connect(self.assembler, "ready", self.calibrator, "frames")
        self.msg_connect(self.calibrator, "corrected", self.sink, "frames")
        self.msg_connect(self.sink, "doa", self, "doa")
        self.msg_connect(self, "calibrate", self.calibrator, "calibrate")
        for block in (self.assembler, self.calibrator, self.sink):
            self.msg_connect(block, "settings", self, "settings")
        if isinstance(self.assembler, TimedFront):
            self.msg_connect(self, "position", self.assembler, "position")
            self.msg_connect(self.assembler, "dwell_done", self, "dwell_done")
