"""Records tagged streams as SigMF."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr

from ..files.calibration import CalibrationChange
from ..files.recording_writer import RecordingWriter
from ..model import checks
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.schedule import Schedule, Setup
from ..options import OptionChange
from ..report import Complaints, explain
from .support import tags
from .support.messages import read_json_message
from .support.runtime import WORK_DONE, guarded, streams
from .support.streaming import StreamBlock

_SETTINGS = pmt.intern("settings")


class recorder(StreamBlock, gr.sync_block):
    """M tagged complex streams in. Writes `path`.sigmf-data and -meta, with the positions and the gaps.

    Connect port `settings` to the direction finder's, and the replay takes its settings and
    calibrations from the recording. If the disk fills, the recording ends and the flowgraph goes on.

    A stop discards the samples that wait at a block's input. With `pass_through`, the streams come out
    again once written, so the recording holds all that a direction finder behind it has seen.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        path: str | Path,
        *,
        rate_hz: float | None = None,
        description: str = "",
        overwrite: bool = False,
        pass_through: bool = False,
    ) -> None:
        self._writer = RecordingWriter(path, Setup(geometry, schedule), description, overwrite)
        self._writer.metadata.rate_hz = None if rate_hz is None else checks.positive("rate_hz", rate_hz)
        self._stream_start = 0
        """The sample of the file at which the stream's sample 0 lies."""
        outputs = geometry.antennas if pass_through else 0
        gr.sync_block.__init__(
            self, name="recorder", in_sig=streams(geometry.antennas), out_sig=streams(outputs)
        )
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE if pass_through else gr.TPP_DONT)
        self.complain = Complaints("recorder")
        self.error: str | None = None
        self.message_port_register_in(_SETTINGS)
        self.set_msg_handler(_SETTINGS, self._on_settings)

    @guarded(True)
    def start(self) -> bool:
        recorded = self._writer.metadata.samples
        if self._stream_start + self.nitems_read(0) != recorded:
            self._stream_start = recorded
            self._writer.mark_gap()
        if not self.error:
            self._writer.open()
        return True

    @guarded(True)
    def stop(self) -> bool:
        while self.nmsgs(_SETTINGS):
            self._on_settings(self.delete_head_nowait(_SETTINGS))
        metadata = self._writer.metadata
        if metadata.samples and not metadata.runs:
            self.complain(
                "no fa_position tag came, so the recording has no positions: record after the tagger"
            )
        self._writer.close()
        return True

    @guarded(WORK_DONE)
    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        start, count, metadata = self.nitems_read(0), len(input_items[0]), self._writer.metadata
        for channel, output in enumerate(output_items):
            output[:] = input_items[channel]
        if self.error:
            return count
        for offset, clock in tags.read_clocks(self, start, start + count):
            metadata.rate_hz = clock.rate_hz
            metadata.times.append((self._stream_start + offset, clock.time_s))
        for offset, frequency_hz in tags.read_frequencies(self, start, start + count):
            metadata.retunes.append((self._stream_start + offset, frequency_hz))
        offsets, numbers = tags.read_marks(self, start, start + count)
        try:
            self._writer.write(input_items, offsets - start, numbers)
        except OSError as error:
            self.error = explain(error)
            self.complain(f"{self.error}; the recording ends after {metadata.samples} samples")
            self._writer.salvage()
        return count

    @guarded()
    def _on_settings(self, message: Any) -> None:
        document, metadata = read_json_message(message), self._writer.metadata
        # The first values stand: those that follow a restart may be the result of a change.
        metadata.options = document.get("options", {}) | metadata.options
        if "change" in document:
            sample, options = OptionChange.from_dict(document["change"])
            metadata.changes.append(OptionChange(self._stream_start + sample, options))
        if "calibration" in document:
            change = CalibrationChange.from_dict(document["calibration"], "the message")
            metadata.calibrations.append(replace(change, sample=self._stream_start + change.sample))
