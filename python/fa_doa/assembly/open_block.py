"""A block that arrives in parts."""

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Array
from ..model.frame import Frame
from .held import UNEVEN, Held
from .scratch import sample_buffer
from .sums import Sums, dwell_sums, outer_sums
from .window import FrameWindow

PIECE = 2**14
_HELD_OF_A_LONG_DWELL = 2**11


class HeldBlock:
    """Holds the samples until the block is whole."""

    def __init__(self, window: FrameWindow, samples: int) -> None:
        self._window, self.held_samples = window, samples
        self._samples = sample_buffer((*window.visits.used.shape, 1, samples))

    def clear(self) -> None:
        """Nothing to forget: the next block overwrites this one."""

    def write(self, slot: int, at: int, parts: Sequence[Array]) -> None:
        for antenna, part in enumerate(parts):
            self._samples[antenna, slot, 0, at : at + len(part)] = part

    def finish(self, sample: int, uneven_starts: Array | None) -> list[Frame]:
        return self._window.add(self._samples, sample, uneven_starts)


class SummedBlock:
    """For long NARS dwells: sums fixed pieces as they fill, so memory does not grow with the dwell."""

    def __init__(self, window: FrameWindow, samples: int) -> None:
        self._window, self._length = window, samples
        self.held_samples = min(samples, _HELD_OF_A_LONG_DWELL)
        self._beginnings = np.zeros((*window.visits.used.shape, 1, self.held_samples), np.complex64)
        self._piece = sample_buffer((window.visits.antennas, 1, 1, PIECE))
        self.clear()

    def clear(self) -> None:
        antennas, slots = self._window.visits.used.shape
        self._products = np.zeros((slots, antennas, antennas), complex)
        self._totals = np.zeros((antennas, slots, 1), complex)
        self._probes: list[Array] = []
        self._lit = True

    def write(self, slot: int, at: int, parts: Sequence[Array]) -> None:
        done, count = 0, len(parts[0])
        while done < count:
            filled = (at + done) % PIECE
            taken = min(PIECE - filled, count - done)
            for antenna, part in enumerate(parts):
                self._piece[antenna, 0, 0, filled : filled + taken] = part[done : done + taken]
            done += taken
            if filled + taken == PIECE or at + done == self._length:
                self._sum(slot, at + done - filled - taken, self._piece[..., : filled + taken])

    def _sum(self, slot: int, start: int, piece: Array) -> None:
        used = self._window.visits.used[:, slot, None]
        piece[~used] = 0
        if start == 0:
            self._beginnings[:, slot] = piece[:, 0, :, : self.held_samples]
        self._products[slot] += outer_sums(piece.swapaxes(0, 1))[0]
        self._totals[:, slot] += dwell_sums(piece)[:, 0]
        stride = self._window.probe_stride
        if -start % stride < piece.shape[3]:
            self._probes.append(piece[:, 0, 0, -start % stride :: stride].copy())
        if piece.shape[3] >= 64:
            self._lit &= bool(self._window.passes_squelch(piece, used)[0])

    def finish(self, sample: int, uneven_starts: Array | None) -> list[Frame]:
        if not self._lit:
            return self._window.skip_squelched(1, sample)
        held = Held(self._beginnings, np.array([sample if uneven_starts is None else UNEVEN]))
        return self._window.add_sums(Sums.of(self._products, self._totals, self._probes), sample, held)
