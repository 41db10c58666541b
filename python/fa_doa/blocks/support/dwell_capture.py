"""A sink that measures each channel's level, and keeps whole dwells for the hardware check."""

import threading
from typing import NamedTuple

import numpy as np
from gnuradio import gr

from ...model.arrays import Array
from ...model.marks import GAP
from ...report import Complaints
from . import tags
from .runtime import WORK_DONE, guarded, streams


class Dwell(NamedTuple):
    """`samples[channel, sample]` begin at stream offset `offset`."""

    offset: int
    number: int
    samples: Array


class dwell_capture(gr.sync_block):
    """Keeps the first `length` samples of each dwell. Sets `enough` once it has `wanted` dwells."""

    def __init__(self, channels: int, length: int, wanted: int) -> None:
        gr.sync_block.__init__(self, name="dwell_capture", in_sig=streams(channels), out_sig=None)
        self.complain = Complaints("dwell_capture")
        self.error: str | None = None
        self.enough, self._length, self._wanted = threading.Event(), length, wanted
        self.dwells: list[Dwell] = []
        self.samples, self.energies, self.peaks = 0, np.zeros(channels), np.zeros(channels)
        self._open: Dwell | None = None

    @guarded(WORK_DONE)
    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        samples = np.array(input_items)
        start, end = self.samples, self.samples + samples.shape[1]
        self.energies += (abs(samples) ** 2).sum(1)
        self.peaks = np.maximum(self.peaks, abs(samples.view(np.float32)).max(1))
        offsets, numbers = tags.read_marks(self, start, end)
        for offset, number in zip(offsets.tolist(), numbers.tolist(), strict=True):
            self._fill(samples, start, offset)
            empty = np.empty((len(samples), self._length), np.complex64)
            self._open = None if number == GAP or self.enough.is_set() else Dwell(offset, number, empty)
        self._fill(samples, start, end)
        self.samples = end
        return end - start

    def _fill(self, samples: Array, start: int, upto: int) -> None:
        if dwell := self._open:
            low, high = max(start, dwell.offset), min(upto, dwell.offset + self._length)
            dwell.samples[:, low - dwell.offset : high - dwell.offset] = samples[
                :, low - start : high - start
            ]
            if high == dwell.offset + self._length:
                self.dwells.append(dwell)
                self._open = None
                if len(self.dwells) >= self._wanted:
                    self.enough.set()
