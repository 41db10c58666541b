"""Runs the screens on a frame that closes. docs/signals.md says what each one finds."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ...model.arrays import Array, diagonals
from ...model.schedule import Schedule
from ..held import UNEVEN, Held
from ..magnitudes import SINGLE_PRECISION
from ..settings import AssemblerSettings
from ..visits import Visits
from . import noise, start, switching
from .blur import is_only_blur, without_blurred_edges
from .bursts import has_cut_bursts, without_cut_bursts
from .capture import Capture, Modes
from .impulses import without_impulses
from .offsets import Carrier, find_carrier
from .signature import Switching
from .trend import trend

_LEAST_SNAPSHOTS = 32
_LEAST_PATIENCE, _MOST_PATIENCE, _PATIENCE_SAMPLES = 16, 64, 2**20
"""A stream that stays as it was when found clean is examined once in 16 frames. Where those are short, it
waits for this many samples (half a second at 2 MS/s), but for no more than 64 frames."""
_STEADY = 8.0
"""The distance between two frames' covariances, in units of one frame's by chance, that is no change."""
_DOUBLE_PRECISION = (1e-60, 1e60)
"""Powers whose squares, summed over a frame, stay well within the range of double precision."""
_SHORT_BURSTS = "the bursts do not cover all states: shorten the dwell until a burst spans two blocks"


@dataclass
class Findings:
    """`repaired` replaces the frame's sums, if it is set. `remedies` has one for each flag."""

    oversampling: float = 1.0
    repaired: Capture | None = None
    carrier: Carrier = field(default_factory=Carrier)
    late_start: int = 0
    remedies: dict[str, str] = field(default_factory=dict)
    trend: Array | None = None


@dataclass
class _CleanFrame:
    """Covariances that stay the same give the same angles, and so need no second examination."""

    modes: Modes
    tolerance: float
    oversampling: float
    is_one_wave: bool
    patience: int

    @classmethod
    def of(cls, capture: Capture, patience: int) -> "_CleanFrame":
        modes = capture.modes
        fading = (1 - capture.noise_and_rank[0] / modes.values).clip(0).sum(1).mean() ** 2 / capture.blocks
        tolerance = min(_STEADY * (modes.size**2 / capture.independent + fading), 1.0)
        return cls(modes, tolerance, capture.oversampling, capture.is_one_wave, patience)

    def stands_for(self, covariances: Array) -> bool:
        self.patience -= 1
        return self.patience > 0 and self.modes.distance_to(covariances) < self.tolerance


class Inspector:
    def __init__(
        self, visits: Visits, schedule: Schedule, settings: AssemblerSettings, dwell_is_known: bool
    ) -> None:
        self._visits, self._schedule, self._settings = visits, schedule, settings
        self._is_timed = dwell_is_known and visits.slots > 1
        self._clean: _CleanFrame | None = None
        frames = _PATIENCE_SAMPLES // (settings.step * visits.slots * schedule.dwell)
        self._patience = min(max(frames, _LEAST_PATIENCE), _MOST_PATIENCE)

    def inspect(
        self, held: Callable[[], Held], covariances: Array, means: Array | None, snapshots: int, blocks: int
    ) -> Findings:
        """Examine the visits' `covariances`, from which `means[antenna, slot]` were subtracted if given."""
        clean = self._clean if self._clean and self._clean.stands_for(covariances) else None
        if clean and clean.is_one_wave:
            return Findings(clean.oversampling)
        power = diagonals(covariances).mean()
        if not _DOUBLE_PRECISION[0] < power < _DOUBLE_PRECISION[1] or not np.isfinite(covariances.sum()):
            return Findings()
        samples, starts = held()
        if not SINGLE_PRECISION[0] < power < SINGLE_PRECISION[1]:
            samples = samples.astype(complex)
        if means is not None:
            samples = samples - means[..., None, None].astype(samples.dtype)
        capture = Capture(samples, covariances, snapshots, blocks, self._visits, self._schedule)
        if clean:
            return Findings(clean.oversampling, trend=trend(capture))
        self._clean = None
        if samples[0, 0].size < max(_LEAST_SNAPSHOTS, 2 * self._visits.examined_rows):
            return Findings(trend=trend(capture))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # Means over cells that hold nothing.
                return self._examine(capture, starts)
        except np.linalg.LinAlgError:
            return Findings()

    def _examine(self, whole: Capture, starts: Array) -> Findings:
        found = Findings()
        if not whole.modes.live.any():
            return found
        whole = self._with_oversampling(whole)
        capture = without_impulses(whole)
        if self._is_timed:
            capture = self._with_timing(whole, capture, starts, found)
        if self._visits.slots > 1 and not found.remedies:
            if (uncut := without_cut_bursts(capture)) is None:
                found.remedies["bursts"] = _SHORT_BURSTS
            capture = uncut or capture
        if capture is not whole:
            found.repaired = capture = self._with_oversampling(capture)
        found.oversampling = capture.oversampling
        if (
            self._is_timed
            and self._visits.coherent
            and self._settings.known_offset is None
            and not found.remedies
        ):
            found.carrier = find_carrier(capture, starts, self._settings.pilot_period)
            if found.carrier.doubt:
                found.remedies["carrier_offset"] = found.carrier.doubt
        if self._is_timed and not found.remedies and found.carrier.covariances is None:
            sharp = without_blurred_edges(capture, found.late_start)
            if sharp is not capture:
                found.repaired = capture = sharp
        if not capture.is_one_wave and found.carrier.covariances is None:
            found.trend = trend(capture)
        if not (found.repaired or found.remedies or found.carrier.offset):
            self._clean = _CleanFrame.of(capture, self._patience)
        return found

    def _with_oversampling(self, capture: Capture) -> Capture:
        return capture.with_oversampling(noise.oversampling(capture, unbroken=not self._is_timed))

    def _with_timing(self, whole: Capture, calm: Capture, starts: Array, found: Findings) -> Capture:
        """`calm` is `whole` less its impulses. Returns what is left of it within the true dwells."""
        capture = calm
        if calm.keep is not None:
            # Spikes at the same place in many dwells are no impulses, but the evidence of a wrong cut.
            rates = 1 - calm.keep.mean((0, 1))
            if (systematic := rates > 0.1 + 3 * np.median(rates)).any():
                capture = whole.keeping(calm.keep | systematic)
        scheduled = Switching(self._schedule.dwell, self._visits.slots)
        breaks = np.flatnonzero((np.diff(starts) != scheduled.period) | (starts[:-1] == UNEVEN))
        unbroken = len(starts) - (breaks[-1] + 1 if len(breaks) else 0)
        # Edges that drift through the dwells pass for impulses, and must not be missing here.
        uncut = capture if capture is whole else replace(capture, samples=whole.samples, keep=None)
        if capture.length == self._schedule.usable and (other := switching.other_switching(uncut, unbroken)):
            found.remedies |= _switching_remedies(other, scheduled)
            return calm
        found.late_start = 0 if capture is whole and whole.is_one_wave else start.late_start(capture)
        if is_only_blur(capture, found.late_start):
            found.late_start = 0
        if found.late_start and has_cut_bursts(capture):
            # Bursts that keep step with the blocks have edges at one place in the dwells too.
            rest = without_cut_bursts(capture)
            if rest is None or (rest is not capture and rest.is_one_wave):
                found.late_start = 0
        if not found.late_start:
            return calm
        return without_impulses(whole.keeping(start.in_own_dwell(whole, found.late_start)))


def _switching_remedies(found: Switching, scheduled: Switching) -> dict[str, str]:
    remedies = {}
    if found.dwell != scheduled.dwell:
        remedies["wrong_dwell"] = (
            f"the dwells last {found.dwell} samples, not {scheduled.dwell}: use --dwell {found.dwell}"
        )
    if found.slots != scheduled.slots:
        remedies["wrong_moves"] = (
            f"a block has {found.slots} dwells, not {scheduled.slots}: use --moves {found.slots - 1}"
        )
    return remedies
