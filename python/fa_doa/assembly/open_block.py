"""A block that arrives in parts."""

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Array
from ..model.frame import Frame
from ..model.geometry import Geometry
from .sums import Sums, dwell_sums, outer_sums
from .window import FrameWindow

PIECE = 2**14


class HeldBlock:
    """Holds the samples until the block is whole."""

    def __init__(self, geometry: Geometry, window: FrameWindow, samples: int) -> None:
        self._window = window
        self._samples = np.empty((geometry.antennas, geometry.states, 1, samples), np.complex64)

    def clear(self) -> None:
        """Nothing to forget: the next block overwrites this one."""

    def write(self, state: int, at: int, parts: Sequence[Array]) -> None:
        for antenna, part in enumerate(parts):
            self._samples[antenna, state, 0, at : at + len(part)] = part

    def finish(self, sample: int, uneven_starts: Array | None) -> list[Frame]:
        return self._window.add(self._samples, sample, uneven_starts)


class SummedBlock:
    """For long NARS dwells: sums fixed pieces as they fill, so memory does not grow with the dwell."""

    def __init__(self, geometry: Geometry, window: FrameWindow, samples: int) -> None:
        self._geometry, self._window, self._length = geometry, window, samples
        self._piece = np.empty((geometry.antennas, 1, 1, PIECE), np.complex64)
        self.clear()

    def clear(self) -> None:
        antennas, states = self._geometry.antennas, self._geometry.states
        self._products = np.zeros((states, antennas, antennas), complex)
        self._totals = np.zeros((antennas, states, 1), complex)
        self._probes: list[Array] = []
        self._lit = True

    def write(self, state: int, at: int, parts: Sequence[Array]) -> None:
        done, count = 0, len(parts[0])
        while done < count:
            filled = (at + done) % PIECE
            taken = min(PIECE - filled, count - done)
            for antenna, part in enumerate(parts):
                self._piece[antenna, 0, 0, filled : filled + taken] = part[done : done + taken]
            done += taken
            if filled + taken == PIECE or at + done == self._length:
                self._sum(state, at + done - filled - taken, self._piece[..., : filled + taken])

    def _sum(self, state: int, start: int, piece: Array) -> None:
        self._products[state] += outer_sums(piece.swapaxes(0, 1))[0]
        self._totals[:, state] += dwell_sums(piece)[:, 0]
        stride = self._window.probe_stride
        if -start % stride < piece.shape[3]:
            self._probes.append(piece[:, 0, 0, -start % stride :: stride].copy())
        if piece.shape[3] >= 64:
            self._lit &= bool(self._window.passes_squelch(piece)[0])

    def finish(self, sample: int, uneven_starts: Array | None) -> list[Frame]:
        if not self._lit:
            return self._window.skip_squelched(1, sample)
        return self._window.add_sums(Sums.of(self._products, self._totals, self._probes), sample)
