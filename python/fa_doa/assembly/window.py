"""Whole blocks in, frames out."""

import operator
from collections import deque
from functools import reduce
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.frame import Frame, Reception
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from . import health
from .carrier import as_if_evenly_spaced
from .closing import FrameCloser
from .held import UNEVEN, BlockRing, Held
from .settings import AssemblerSettings
from .sums import Sums, dwell_sums, outer_sums


class FrameWindow:
    """Sums blocks, indexed [antenna, slot, block, sample], and closes a frame every `hop` of them.

    `samples` is the length of that last axis.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        settings: AssemblerSettings,
        samples: int,
        dwell_is_known: bool = True,
    ) -> None:
        self._geometry, self._settings, self._samples = geometry, settings, samples
        self._closer = FrameCloser(geometry, schedule, settings, samples, dwell_is_known)
        self.visits, self._tracker, self._matched = (
            self._closer.visits,
            self._closer.tracker,
            self._closer.matched,
        )
        self._block_length = schedule.block_length(geometry)
        self.ring: BlockRing | None = None
        """Holds the latest blocks for the screens. Without it, `add` must be given a whole frame at once."""
        thinning = max(1, settings.blocks * self.visits.slots * samples // health.PROBES_PER_FRAME)
        # An odd stride does not lock on to a pilot whose period is a power of two.
        self.probe_stride = min(thinning | 1, samples)
        self._probed_blocks = max(1, thinning // self.probe_stride)
        self._stretches: deque[Sums] = deque(maxlen=settings.blocks // settings.stretch)
        self._open: Sums | None = None
        self._accepted = self._shut = 0
        self.frames = self.squelched_blocks = self.dropped_blocks = 0
        self.clock: tuple[int, float, float] | None = None
        """A sample, its time in seconds, and the sample rate."""
        self.live = False

    @property
    def progress(self) -> tuple[int, int]:
        """The blocks that the next frame has, and those that it needs."""
        beyond, step = self._accepted - self._settings.blocks, self._settings.step
        return (self._accepted, self._settings.blocks) if beyond < 0 else (beyond % step, step)

    def room(self) -> int:
        """The most blocks that `add` takes at once."""
        if self._is_acquiring():
            return 1
        stretch = self._settings.stretch
        return min(stretch - self._accepted % stretch, self._settings.blocks - self._shut)

    def add(self, blocks: Array, sample: int, starts: Array | None = None) -> list[Frame]:
        """Take consecutive blocks from `sample` on. `starts` gives a lone block's uneven dwell starts.

        The samples of blanks are overwritten with zeros.
        """
        settings = self._settings
        firsts = sample + self._block_length * np.arange(blocks.shape[2])
        if self.visits.has_blanks:
            blocks[~self.visits.used] = 0
        if settings.squelch_db is not None:
            lit = np.flatnonzero(self.passes_squelch(blocks))
            if len(lit) == 0:
                return self.skip_squelched(blocks.shape[2], sample)
            self.squelched_blocks += blocks.shape[2] - len(lit)
            shut_after = blocks.shape[2] - 1 - int(lit[-1])
            blocks, firsts = blocks.take(lit, axis=2), firsts[lit]
        else:
            shut_after = 0
        if self._tracker:
            self._tracker.add(blocks, self.visits.used)
        if starts is not None and self._geometry.is_ars and (settings.pilot_period or settings.known_offset):
            if settings.remove_dc and self._samples > 1:
                used = self.visits.used[:, :, None, None]
                totals = blocks.mean(3, keepdims=True).sum(1, keepdims=True)
                blocks = blocks - used * totals / np.maximum(used.sum(1, keepdims=True), 1)
            offset = self._tracker.preview() if self._tracker else self._offset()
            nominal = starts[0] + self.visits.starts
            blocks = as_if_evenly_spaced(blocks, starts, nominal, offset, settings.pilot_period)
        held = Held(blocks, firsts if starts is None else np.array([UNEVEN]))
        frames = self.add_sums(self._summed(blocks), int(firsts[0]), held)
        self._shut = shut_after
        return frames

    def passes_squelch(self, blocks: Array, used: Array | None = None) -> Array:
        """For each block, whether every quarter of every dwell is above the squelch level."""
        if self._settings.squelch_db is None:
            return np.ones(blocks.shape[2], bool)
        if self._settings.remove_dc and blocks.shape[3] >= 16:
            blocks = blocks - blocks.mean(3, keepdims=True)
        used = self.visits.used if used is None else used
        power = (abs(blocks).astype(float) ** 2).sum(0, where=used[:, :, None, None])
        power = (power / used.sum(0)[:, None, None])[used.any(0)]
        parts = np.array_split(power, 4 if power.shape[2] >= 64 else 1, axis=2)
        weakest = np.min([part.mean(2) for part in parts], axis=(0, 1), initial=np.inf)
        return ~(weakest < 10 ** (self._settings.squelch_db / 10))  # NaN passes, and is then reported.

    def skip_squelched(self, count: int, sample: int) -> list[Frame]:
        """Count shut blocks. A frame's worth in a row gives an empty frame, so that users see why."""
        self.squelched_blocks += count
        self._shut += count
        if self._shut < self._settings.blocks:
            return []
        self._shut = 0
        groups, size = self._geometry.subarrays.shape
        first = max(0, sample + (count - self._settings.blocks) * self._block_length)
        reception = Reception(**self._place(first, self._time_s(first)))
        return [Frame(self._geometry, np.zeros((groups, size, size), complex), 0, 0, reception=reception)]

    def add_sums(self, sums: Sums, sample: int, held: Held) -> list[Frame]:
        """Take the sums of blocks from `sample` on, and those of their samples that the screens may see."""
        settings = self._settings
        if self.ring:
            self.ring.add(*held)
        sums.sample, sums.time_s = sample, self._time_s(sample)
        self._open = sums if self._open is None else self._open + sums
        self._accepted += sums.blocks
        self._shut = 0
        if self._open.blocks < settings.stretch:
            return []
        self._stretches.append(self._open)
        self._open = None
        if self._accepted < settings.blocks or (self._accepted - settings.blocks) % settings.step:
            return []
        whole = reduce(operator.add, self._stretches)
        latest = self.ring.held if self.ring else lambda: held
        return self._closer.close(whole, latest, self._place(whole.sample, whole.time_s))

    def _is_acquiring(self) -> bool:
        """Whether the matched filter has no earlier frame to take its offset and delay from."""
        acquired = self._tracker.locked if self._tracker else self._accepted >= self._settings.blocks
        return self._matched is not None and not acquired

    def _offset(self) -> float:
        return self._tracker.offset if self._tracker else self._settings.known_offset or 0.0

    def _time_s(self, sample: int) -> float | None:
        return None if self.clock is None else self.clock[1] + (sample - self.clock[0]) / self.clock[2]

    def _summed(self, blocks: Array) -> Sums:
        rows = self.visits.rows(blocks)
        probed = blocks[
            :, :, -self._accepted % self._probed_blocks :: self._probed_blocks, :: self.probe_stride
        ]
        sums = Sums.of(outer_sums(rows), dwell_sums(blocks), [probed.copy().reshape(len(blocks), -1)])
        if self._matched:
            acquiring = self._is_acquiring()
            offset = self._tracker.preview() if self._tracker and acquiring else self._offset()
            self._matched.measure(blocks, offset)
            if acquiring:
                self._matched.choose_delay(forget=False)
            rows = self._matched.apply(blocks, offset)
            sums.matched = outer_sums(rows)
        if self._settings.keep_y:
            sums.y = [rows.reshape(*rows.shape[:2], -1).copy()]
        return sums

    def _place(self, sample: int, time_s: float | None) -> dict[str, Any]:
        """Count a frame, and give the fields of its `Reception` that say where it lies."""
        self.frames += 1
        return {
            "frame": self.frames - 1,
            "sample": sample,
            "time_s": time_s,
            "dropped_blocks": self.dropped_blocks,
            "squelched_blocks": self.squelched_blocks,
            "live": self.live,
            "overlap": self._settings.blocks / self._settings.step,
            "frequency_hz": self._geometry.frequency_hz,
        }
