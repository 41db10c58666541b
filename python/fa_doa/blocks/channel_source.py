"""A simulated fluid antenna."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import ArrayLike

from ..model import checks
from ..model.arrays import Array
from ..model.channel import ChannelSimulator
from ..model.geometry import Geometry
from ..model.scene import Impairments, Scene
from ..model.schedule import Schedule
from ..report import Complaints
from .support import tags
from .support.runtime import WORK_DONE, guarded, streams

_VALUES_AT_ONCE = 2**17
_PACE_S = 0.02


class channel_source(gr.sync_block):
    """M complex streams out, from the block-fading channel; sample 0 starts a block.

    `scene_options` are the further fields of `Scene`. With `rate_hz` it keeps to real time and sends
    `rx_time`, as a radio does. With `blocks` it ends after so many. The setters work while it runs.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        angles_deg: Sequence[float],
        snr_db: float = 10.0,
        *,
        signal: str = "auto",
        pilot_period: int | None = None,
        pilot: ArrayLike | None = None,
        impairments: Impairments | None = None,
        seed: int = 0,
        rate_hz: float | None = None,
        blocks: int | None = None,
        **scene_options: Any,
    ) -> None:
        self.simulator = ChannelSimulator(
            geometry,
            schedule,
            Scene(checks.numbers("angles_deg", angles_deg), snr_db, **scene_options),
            signal=signal,
            pilot_period=pilot_period,
            pilot=pilot,
            impairments=impairments,
            seed=seed,
        )
        self._rate_hz = None if rate_hz is None else checks.positive("rate_hz", rate_hz)
        self._block_length = schedule.block_length(geometry)
        self.set_blocks(blocks)
        self._began_s = 0.0
        gr.sync_block.__init__(self, name="channel_source", in_sig=None, out_sig=streams(geometry.antennas))
        self.complain = Complaints("channel_source")
        self.error: str | None = None

    def set_blocks(self, blocks: int | None) -> None:
        self._length = None if blocks is None else checks.whole("blocks", blocks, 1) * self._block_length

    def set_angles_deg(self, angles_deg: Sequence[float]) -> None:
        self._change(angles_deg=angles_deg)

    def set_elevations_deg(self, elevations_deg: Sequence[float]) -> None:
        self._change(elevations_deg=elevations_deg)

    def set_ranges_wavelengths(self, ranges_wavelengths: Sequence[float]) -> None:
        self._change(ranges_wavelengths=ranges_wavelengths)

    def set_snr_db(self, snr_db: float) -> None:
        self._change(snr_db=snr_db)

    def set_powers_db(self, powers_db: Sequence[float]) -> None:
        self._change(powers_db=powers_db)

    def set_splitter(self, splitter: bool) -> None:
        """Feed every channel the same signal, as a power splitter in place of the antennas would."""
        self.simulator.splitter = bool(splitter)

    def _change(self, **fields: Any) -> None:
        try:
            scene = replace(self.simulator.scene, **fields)
            self.simulator.check(scene)
        except ValueError as error:
            self.complain(f"{error}; the scene stays as it was")
        else:
            self.simulator.scene = scene

    @guarded(True)
    def start(self) -> bool:
        written = self.nitems_written(0)
        if written == 0:
            self.simulator.position += -self.simulator.position % self._block_length
        self._began_s = time.monotonic() - written / (self._rate_hz or 1)
        return True

    @guarded(WORK_DONE)
    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        written = self.nitems_written(0)
        if self._length is not None and written >= self._length:
            return WORK_DONE
        width = len(output_items) * max(1, self.simulator.scene.users)
        count = min(len(output_items[0]), max(1, _VALUES_AT_ONCE // width))
        if self._length is not None:
            count = min(count, self._length - written)
        if self._rate_hz:
            count = min(count, max(1, int(self._rate_hz * _PACE_S)))
            early_s = self._began_s + (written + count) / self._rate_hz - time.monotonic()
            time.sleep(min(max(early_s, 0), 5 * _PACE_S))
            if early_s > 5 * _PACE_S:
                return 0
            if written == 0:
                self.add_item_tag(0, 0, tags.RX_TIME, tags.rx_time(0, 0.0))
                self.add_item_tag(0, 0, tags.RX_RATE, pmt.from_double(self._rate_hz))
        for output, samples in zip(output_items, self.simulator.read(count), strict=True):
            output[:count] = samples
        return count
