"""Whole blocks in, Doppler frames out."""

from collections import deque
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.frame import Frame, Reception
from ...model.geometry import Geometry
from ...model.schedule import Schedule
from .. import health
from ..magnitudes import as_reals, with_sizes
from ..scratch import Scratch
from ..settings import AssemblerSettings
from ..sums import dwell_sums
from ..window import FrameWindow
from . import faults
from .chain import Chain
from .steps import Dwells, shortest_dwell

LEAST_BLOCKS = 8
"""The error bars come from the scatter between blocks."""
MOST_SAMPLES = 2**23
"""A frame's samples are held, and their running sums too while it closes."""
_LEAST_SNAPSHOTS = 64
"""The estimator's tests take the snapshots as many."""
_IMPULSE = 5.0
"""Times the mean magnitude. Noise hardly ever reaches it, so larger samples are cut down to it."""
_LEAST_NOISE, _LEAST_VARIANCE = 1e-6, 1e-7


def window_for(
    geometry: Geometry, schedule: Schedule, settings: AssemblerSettings, samples: int, timed: bool = True
) -> FrameWindow:
    kind = DopplerWindow if geometry.mode == "doppler" else FrameWindow
    return kind(geometry, schedule, settings, samples, timed)


def _probes(samples: Array, live: Array) -> Array:
    """Some of samples[block, slot, sample], spread evenly over the `live` slots, as one row."""
    slots = np.flatnonzero(live)
    shape = len(samples), len(slots), samples.shape[2]
    picked = np.arange(0, np.prod(shape), max(1, samples.size // health.PROBES_PER_FRAME) | 1)
    block, slot, sample = np.unravel_index(picked, shape)
    return samples[block, slots[slot], sample][None]


class DopplerWindow(FrameWindow):
    """The signal differs from dwell to dwell, so no covariance can be measured. This makes an equivalent.

    The steps give the response a, and the variance v of its phases. The frame is S a a^H + s I with N
    snapshots, where s is the noise at which the Cramer-Rao bound of a phase, (s / S) (1 + s / (n S)) / 2N
    for n elements, equals v. `matched_gain` relates s to the true noise, so the SNR is the true one.
    """

    def __init__(
        self, geometry: Geometry, schedule: Schedule, settings: AssemblerSettings, samples: int, timed: bool
    ) -> None:
        self._schedule, self._chain = schedule, Chain(geometry, schedule)
        self._check(geometry, settings, timed)
        super().__init__(geometry, schedule, settings, samples, timed)
        self._blocks: deque[tuple[Array, Array, float | None]] = deque(maxlen=settings.blocks)
        """Each block's samples, the starts of its dwells, and its time."""
        self._frame_samples, self._sizes, self._running_sums = Scratch(), Scratch(), Scratch()

    def _check(self, geometry: Geometry, settings: AssemblerSettings, timed: bool) -> None:
        schedule = self._schedule
        if not timed:
            raise ValueError("the Doppler mode needs the dwell: give dwell or schedule")
        if settings.keep_y or settings.pilot_period or settings.known_offset is not None:
            raise ValueError("the Doppler mode takes no pilot, carrier offset or keep_y: those are for ARS")
        if schedule.dwell < (least := shortest_dwell(schedule.settle)):
            raise ValueError(
                f"with a settle of {schedule.settle}, the Doppler mode needs a dwell of {least} samples "
                f"or more, got {schedule.dwell}"
            )
        if settings.blocks < LEAST_BLOCKS:
            raise ValueError(f"the Doppler mode needs {LEAST_BLOCKS} blocks or more, got {settings.blocks}")
        if (length := settings.blocks * schedule.block_length(geometry)) > MOST_SAMPLES:
            raise ValueError(
                f"a Doppler frame holds {MOST_SAMPLES} samples at most, got {length}: use fewer blocks"
            )
        if not self._chain.joins_all():
            raise ValueError(
                "the Doppler mode compares each antenna with the next, and these blanks cut the antennas "
                "into separate groups: put the blanks side by side"
            )

    def add(self, blocks: Array, sample: int, starts: Array | None = None) -> list[Frame]:
        settings, frames = self._settings, []
        for block, is_lit in enumerate(self.passes_squelch(blocks)):
            first = sample + block * self._block_length
            if not is_lit:
                frames += self.skip_squelched(1, first)
                continue
            dwells = first + self.visits.starts if starts is None else starts
            self._blocks.append((blocks[0, :, block].copy(), dwells, self._time_s(first)))
            self._accepted, self._shut = self._accepted + 1, 0
            if self._accepted >= settings.blocks and (self._accepted - settings.blocks) % settings.step == 0:
                frames.append(self._close())
        return frames

    def _close(self) -> Frame:
        held, starts, times = zip(*self._blocks, strict=True)
        samples = np.stack(held, out=self._frame_samples.empty((len(held), *held[0].shape), held[0].dtype))
        (samples, sizes, power), live = with_sizes(samples, self._sizes), self.visits.used[0]
        reception = Reception(**self._place(int(starts[0][0]), times[0]))
        if not 0 < power < np.inf:
            return self._frame(np.eye(self._geometry.elements) * power, 1.0, reception)
        is_clipped = health.clipped(_probes(samples, live), self._settings.full_scale)[0]
        if sizes.max() > (limit := _IMPULSE * sizes.mean()):
            impulses = sizes > limit
            samples[impulses] *= limit / sizes[impulses]
        as_reals(samples)[:] *= power**-0.5
        samples = samples.astype(np.complex64, copy=False)
        means = dwell_sums(samples[None].swapaxes(1, 2))[0].T / samples.shape[2]
        if not live.all():
            samples -= means[:, ~live].mean()  # A blank holds the receiver's offset, and no signal.
        elif self._settings.remove_dc:
            samples -= means.mean()
        dwells = Dwells(samples, np.array(starts), live, self._schedule, self._running_sums)
        signal = abs(dwells.neighbours[live].mean())
        has_dc = live.all() and not self._settings.remove_dc and faults.has_dc(means, signal)
        covariance, gain, remedies = self._measure(dwells, signal)
        remedies = {flag: remedy for flag, remedy in remedies.items() if remedy}
        reception = replace(
            reception,
            carrier_offset=dwells.turn / (2 * np.pi) if gain else None,
            clipped_channels=(0,) if is_clipped else (),
            dc_channels=(0,) if has_dc else (),
            stream_flags=tuple(remedies),
            stream_detail="; ".join(remedies.values()),
        )
        return self._frame(power * covariance, gain or 1.0, reception)

    def _measure(self, dwells: Dwells, signal: float) -> tuple[Array, float | None, dict[str, str]]:
        """The covariance, the true noise over its own (None if it holds no signal), and the remedies."""
        chain, live, count = self._chain, dwells.live, self._geometry.elements
        usable = dwells.joined.mean(0) > 0.5
        if not chain.joins_all(usable):
            return np.eye(count), None, {"paused": faults.PAUSED}
        remedies = {"too_wide": faults.too_wide(dwells, len(self._blocks) * dwells.length)}
        widths = {1, max(1, min(8, (dwells.length - dwells.skipped) // 2))}
        if not any(faults.is_significant(dwells.throughout(width)[:, live].mean(1)) for width in widths):
            return np.eye(count), None, remedies
        phases = min(
            (chain.solve(steps, usable) for steps in dwells.candidates()), key=lambda it: it.variance
        )
        remedies["wrong_start"] = faults.wrong_start(dwells)
        remedies["several_signals"] = "" if remedies["wrong_start"] else faults.several_signals(dwells)

        powers = (dwells.neighbours * np.exp(-1j * dwells.turn)).real.clip(0)[live]
        powers = np.bincount(chain.elements[live], powers) / np.bincount(chain.elements[live])
        response = np.sqrt(powers) * np.exp(1j * phases.values)
        bound = 2 * self._snapshots * max(phases.variance, _LEAST_VARIANCE)
        noise = signal * count * (np.sqrt(1 + 4 * bound / count) - 1) / 2
        true_noise = dwells.powers[live].mean() - signal if live.all() else dwells.powers[~live].mean()
        covariance = np.outer(response, response.conj()) + noise * np.eye(count)
        return covariance, max(true_noise, _LEAST_NOISE) / noise, remedies

    @property
    def _snapshots(self) -> int:
        return max(self._settings.blocks, _LEAST_SNAPSHOTS)

    def _frame(self, covariance: Array, gain: float, reception: Reception) -> Frame:
        return Frame(
            self._geometry,
            covariance[None].astype(complex),
            self._snapshots,
            self._settings.blocks,
            float(gain),
            reception=reception,
            carrier_offset_std=0.0,
            schedule=self._schedule,
        )
