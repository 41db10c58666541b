"""Tagged streams in, frames out."""

import warnings
from collections.abc import Sequence

import numpy as np

from ..model.arrays import Array
from ..model.frame import Frame
from ..model.geometry import Geometry
from ..model.marks import dwell_numbers, overlap_allowed
from ..model.schedule import Schedule
from .doppler.window import window_for
from .held import BlockRing
from .open_block import PIECE, HeldBlock, SummedBlock
from .settings import AssemblerSettings

_BATCH_VALUES = 2**18  # Stays in the processor's cache.


class FrameAssembler:
    """Cuts streams into blocks by their marks. A block counts only if each dwell is whole and in turn."""

    def __init__(self, geometry: Geometry, schedule: Schedule, settings: AssemblerSettings) -> None:
        settings.check(geometry, schedule)
        self._geometry, self._schedule = geometry, schedule
        self._order = schedule.order(geometry)
        self._inputs = settings.channel_order or range(geometry.antennas)
        self._used = used = settings.used_samples(geometry, schedule)
        if used < schedule.usable:
            warnings.warn(
                f"{geometry} uses only the first {used} settled samples of each dwell", stacklevel=3
            )
        self.window = window_for(geometry, schedule, settings, used)
        block_values = geometry.antennas * len(self._order) * used
        summed = not geometry.is_ars and (used > PIECE or block_values > 2**20)
        self._partial = (SummedBlock if summed else HeldBlock)(self.window, used)
        self._batch = 0 if summed else max(1, _BATCH_VALUES // block_values)
        shape = (*self.window.visits.used.shape, self._partial.held_samples)
        self._ring = self.window.ring = BlockRing(settings.blocks, shape)
        self._in_order = self._order == tuple(range(geometry.states))
        self._next_block: int | None = None
        self._block = 0
        self._lost: int | None = None
        self._starts: list[int] = []
        """First sample of each dwell so far of the open block; empty when there is none."""
        self._filling = False

    def push(
        self, channels: Sequence[Array], first: int, offsets: Array, numbers: Array, most_frames: int = 8
    ) -> tuple[int, list[Frame]]:
        """Take samples from `first` on, with their marks in time order.

        Returns how many samples were consumed, and the finished frames. The rest must be offered again.
        """
        channels = [channels[index] for index in self._inputs]
        end = first + len(channels[0])
        frames: list[Frame] = []
        mark, position = 0, first
        with np.errstate(all="ignore"):  # NaN and overflow are reported by the frame's status.
            while True:
                upto = int(offsets[mark]) if mark < len(offsets) else end
                if self._filling:
                    frames += self._fill(channels, first, position, upto)
                if self._filling and mark < len(offsets):
                    frames += self._pad(upto, int(numbers[mark]))
                if mark == len(offsets) or (upto > position and len(frames) >= most_frames):
                    return upto - first, frames
                position = upto
                run = self._whole_blocks(offsets[mark:], numbers[mark:], end)
                if not run:
                    self._begin_dwell(position, int(numbers[mark]))
                    mark += 1
                    continue
                self._abandon()
                taken = self._add_run(channels, first, position, int(numbers[mark]), run, frames, most_frames)
                mark += taken * len(self._order)
                position += taken * len(self._order) * self._schedule.dwell
                # A block's beginning is left for the next call, which can then take it whole.
                if len(frames) >= most_frames or len(offsets) - mark <= len(self._order):
                    return position - first, frames

    def _whole_blocks(self, offsets: Array, numbers: Array, end: int) -> int:
        """How many whole, evenly spaced blocks follow from the first mark on."""
        slots, dwell = len(self._order), self._schedule.dwell
        first = int(numbers[0]) - self._order[0]
        count = min(len(offsets) // slots, (end - int(offsets[0])) // (slots * dwell), 2**14)
        if not self._batch or count == 0 or first < 0 or first % self._geometry.states:
            return 0
        dwells = np.arange(count * slots)
        expected = dwells if self._in_order else dwell_numbers(dwells, self._order)
        wrong = (numbers[: len(dwells)] - expected != first) | (
            offsets[: len(dwells)] - dwells * dwell != offsets[0]
        )
        if wrong.any():
            count = int(wrong.argmax()) // slots
        cut_short = (
            count * slots < len(offsets) and offsets[count * slots] < offsets[0] + count * slots * dwell
        )
        return count - int(cut_short)

    def _add_run(
        self,
        channels: list[Array],
        first: int,
        start: int,
        number: int,
        run: int,
        frames: list[Frame],
        most: int,
    ) -> int:
        """Add up to `run` blocks, stopping once there are `most` frames. Returns how many were added."""
        slots, dwell, settle = len(self._order), self._schedule.dwell, self._schedule.settle
        views = [
            channel[start - first : start - first + run * slots * dwell]
            .reshape(run, slots, dwell)[:, :, settle : settle + self._used]
            .swapaxes(0, 1)
            for channel in channels
        ]
        block = number // self._geometry.states
        self._count_missing(block)
        done = 0
        while done < run and len(frames) < most:
            blocks = self._ring.vacant(min(run - done, self._batch, self.window.room()))
            count = blocks.shape[2]
            for antenna, view in enumerate(views):
                blocks[antenna] = view[:, done : done + count]
            frames += self.window.add(blocks, start + done * slots * dwell)
            done += count
        self._next_block = block + done
        return done

    def _begin_dwell(self, offset: int, number: int) -> None:
        block, state = divmod(number, self._geometry.states)
        in_turn = bool(self._starts) and block == self._block and not self._filling
        if number < 0 or not (in_turn and state == self._order[len(self._starts)]):
            self._abandon()
            if number < 0:
                return
            if state != self._order[0]:
                if self._next_block is None:
                    self._next_block = block
                self._lose(block)
                return
            self._count_missing(block)
            self._block = block
            self._partial.clear()
        self._starts.append(offset)
        self._filling = True

    def _fill(self, channels: list[Array], first: int, position: int, upto: int) -> list[Frame]:
        """Give the open dwell the samples from `position` to `upto`."""
        dwell, starts = self._schedule.dwell, self._starts
        kept_from = starts[-1] + self._schedule.settle
        low, high = max(position, kept_from), min(upto, kept_from + self._used)
        if low < high:
            parts = [channel[low - first : high - first] for channel in channels]
            self._partial.write(len(starts) - 1, low - kept_from, parts)
        self._filling = upto < starts[-1] + dwell
        if self._filling or len(starts) < len(self._order):
            return []
        self._starts, self._next_block = [], self._block + 1
        even = starts[-1] - starts[0] == (len(starts) - 1) * dwell
        return self._partial.finish(starts[0], None if even else np.array(starts))

    def _pad(self, offset: int, number: int) -> list[Frame]:
        """Complete the open dwell with zeros, if the next in turn begins only a little early."""
        dwell, slots = self._schedule.dwell, len(self._order)
        missing = self._starts[-1] + dwell - offset
        if missing > overlap_allowed(dwell) or number != dwell_numbers(
            np.array(self._block * slots + len(self._starts)), self._order
        ):
            return []
        zeros = [np.zeros(missing, np.complex64)] * self._geometry.antennas
        return self._fill(zeros, offset, offset, offset + missing)

    def _abandon(self) -> None:
        if self._starts:
            self._lose(self._block)
        self._starts, self._filling = [], False

    def _lose(self, block: int) -> None:
        # Where the order repeats its first state, the rest of a lost block can look like a new beginning.
        if block == self._lost:
            self._next_block = block + 1
        self._count_missing(block + 1)
        self._lost = block

    def _count_missing(self, block: int) -> None:
        """Every block before this one has been used or lost."""
        if self._next_block is not None:
            self.window.dropped_blocks += max(0, block - self._next_block)
        self._next_block = block
