"""The whole chain in one block."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..estimation.calibration.gains import Calibration
from ..files.calibration import CalibrationChange
from ..model import checks
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..options import split_options
from .blind_tagger import blind_tagger
from .calibrator import calibrator
from .movement_tagger import TIMINGS, movement_tagger
from .snapshot_assembler import snapshot_assembler
from .tmr_music_sink import tmr_music_sink
from .tmrls_music_sink import tmrls_music_sink

_TAGGER_OPTIONS = ("rate_hz", "start_time_s", "offset_s", "latency_s")


class direction_finder(gr.hier_block2):
    """M complex streams in, port `doa` out: tagger, assembler, calibrator and the sink for the mode.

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
        tagger_options = {name: options.pop(name) for name in _TAGGER_OPTIONS if name in options}
        assembler_options, estimator_options = split_options(options)
        sink = (tmrls_music_sink if geometry.is_ars else tmr_music_sink)(sources, refine, **estimator_options)
        geometry.check_paths(sink.settings.sources or 0)
        inputs = gr.io_signature(geometry.antennas, geometry.antennas, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "direction_finder", inputs, gr.io_signature(0, 0, 0))
        self.sink = sink
        self.assembler = snapshot_assembler(geometry, schedule, blocks, live=live, **assembler_options)
        self.calibrator = calibrator(
            geometry,
            calibration,
            save_to=save_calibration_to,
            frames=calibration_frames,
            history=calibration_history,
            elevation_deg=(sink.settings.elevation_deg or 0.0)
            if calibration_elevation_deg is None
            else calibration_elevation_deg,
        )
        self.tagger = (
            None if timing == "tags" else movement_tagger(geometry, schedule, timing, **tagger_options)
        )
        self.assembler.tagger = self.tagger
        self._wire(geometry.antennas)

    def set_sources(self, sources: int | None) -> None:
        self.sink.set_sources(sources)

    def set_offset_s(self, offset_s: float) -> None:
        if self.tagger:
            self.tagger.set_offset_s(offset_s)

    def _wire(self, channels: int) -> None:
        chain = [block for block in (self, self.tagger, self.assembler) if block is not None]
        for channel in range(channels):
            self.connect(*[(block, channel) for block in chain])
        for port in ("calibrate", "position"):
            self.message_port_register_hier_in(port)
        for port in ("doa", "frames", "settings", "dwell_done", "lock"):
            self.message_port_register_hier_out(port)
        self.msg_connect(self.assembler, "frames", self.calibrator, "frames")
        self.msg_connect(self.assembler, "frames", self, "frames")
        self.msg_connect(self.calibrator, "corrected", self.sink, "frames")
        self.msg_connect(self.sink, "doa", self, "doa")
        self.msg_connect(self, "calibrate", self.calibrator, "calibrate")
        for block in (self.assembler, self.calibrator, self.sink):
            self.msg_connect(block, "settings", self, "settings")
        if isinstance(self.tagger, blind_tagger):
            self.msg_connect(self.tagger, "lock", self, "lock")
        elif self.tagger:
            self.msg_connect(self, "position", self.tagger, "position")
            self.msg_connect(self.tagger, "dwell_done", self, "dwell_done")
