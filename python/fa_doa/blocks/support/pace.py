"""Holds several streams to real time."""

import time

from gnuradio import gr

from ...model.arrays import Array
from .runtime import streams

_STEP_S = 0.02


class pace(gr.sync_block):
    """GNU Radio's throttle has one channel, and sleeps for as long as a whole buffer lasts."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        gr.sync_block.__init__(self, name="pace", in_sig=streams(channels), out_sig=streams(channels))
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self.error: str | None = None
        self._rate_hz, self._began_s = rate_hz, 0.0

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        self._began_s = self._began_s or time.monotonic()
        time.sleep(_STEP_S if self._due() < self._rate_hz * _STEP_S else 0)
        count = max(0, min(len(output_items[0]), self._due()))
        for output, samples in zip(output_items, input_items, strict=True):
            output[:count] = samples[:count]
        return count

    def _due(self) -> int:
        return int((time.monotonic() - self._began_s) * self._rate_hz) - self.nitems_written(0)
