"""Matched filtering with known pilots: a gain in SNR, and one stream a user."""

import math

import numpy as np
from scipy import fft

from ..model.arrays import Array

_WANTED_SNAPSHOTS = 128


class MatchedFilter:
    """Correlates each dwell with each user's pilot. It finds the pilots' common delay itself.

    A frame of few blocks gets several outputs a dwell, since one snapshot cannot show the noise.
    """

    def __init__(self, pilots: Array, samples: int, settle: int, blocks: int, remove_dc: bool) -> None:
        self._pilots = np.roll(pilots, -settle, axis=1)
        self._remove_dc = remove_dc
        self._period = period = pilots.shape[1]
        self.length = period * math.ceil(samples // period / math.ceil(_WANTED_SNAPSHOTS / blocks))
        """Samples behind each output."""
        self.outputs = samples // self.length
        self._energies = np.zeros(period)
        self._delay = 0

    def measure(self, blocks: Array, offset: float) -> None:
        """Add up the matched energy at every delay."""
        used = self.outputs * self.length
        steady = blocks[..., :used] * np.exp(-2j * np.pi * offset * np.arange(used))
        folded = fft.fft(steady.reshape(-1, used // self._period, self._period).sum(1))
        for pilot in fft.fft(self._pilots):
            self._energies += (abs(fft.ifft(folded * pilot.conj())) ** 2).sum(0)

    def choose_delay(self, forget: bool) -> None:
        # Delayed copies of some pilot sets match each other, so a new delay must be clearly better.
        if self._energies.max() > 1.2 * self._energies[self._delay]:
            self._delay = int(self._energies.argmax())
        if forget:
            self._energies[:] = 0

    def apply(self, blocks: Array, offset: float) -> Array:
        """From [antenna, slot, block, sample] to [user, visit, block, output]."""
        times = np.arange(self.outputs * self.length)
        references = self._pilots[:, (times - self._delay) % self._period] * np.exp(
            2j * np.pi * offset * times
        )
        references = references.reshape(-1, self.outputs, self.length)
        if self._remove_dc:
            references = references - references.mean(2, keepdims=True)
        pieces = blocks[..., : len(times)].reshape(-1, self.outputs, self.length).swapaxes(0, 1)
        filtered = pieces @ references.conj().transpose(1, 2, 0) / self.length
        return filtered.transpose(2, 1, 0).reshape(len(references), -1, blocks.shape[2], self.outputs)
