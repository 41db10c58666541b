"""Turns a frame's sums into frames: screened, freed of the carrier offset, and merged into elements."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.frame import Frame, Reception
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from . import health
from .carrier import CarrierTracker
from .held import Held
from .matched import MatchedFilter
from .screens.inspection import Findings, Inspector
from .settings import AssemblerSettings
from .sums import Sums, outer_sums
from .visits import Visits

_USERS_DIFFER = (
    "the transmitters' carriers differ, and the matched filter follows only one: "
    "use --pilot-period in place of --pilot"
)


class FrameCloser:
    """Holds what lasts from frame to frame: the carrier tracker, the matched filter and the inspector."""

    def __init__(
        self, geometry: Geometry, schedule: Schedule, settings: AssemblerSettings, samples: int, timed: bool
    ) -> None:
        self._geometry, self._settings, self._samples = geometry, settings, samples
        self._schedule = schedule if timed else None
        self.visits = Visits(geometry, schedule)
        self._inspector = Inspector(self.visits, schedule, settings, timed)
        self.tracker: CarrierTracker | None = None
        self.matched: MatchedFilter | None = None
        if settings.pilot_period and settings.tracks_carrier(geometry):
            self.tracker = CarrierTracker(settings.pilot_period, samples, settings.remove_dc)
        if settings.pilot is not None:
            self.matched = MatchedFilter(
                settings.pilot, samples, schedule.settle, settings.blocks, settings.remove_dc
            )

    def close(self, sums: Sums, held: Callable[[], Held], place: dict[str, Any]) -> list[Frame]:
        """One frame, or with a matched filter one for each user. Y keeps every sample, repaired or not.

        `place` has those fields of their `Reception` that the samples do not give.
        """
        visits, remove_dc = self.visits, self._settings.remove_dc
        snapshots, blocks = sums.blocks * self._samples, sums.blocks
        covariances, means = sums.products * (1 / snapshots), sums.totals / snapshots
        y = np.concatenate(sums.y, axis=2) if sums.y else None
        if remove_dc:
            mean_rows = visits.rows(means)[..., None]
            covariances -= mean_rows * mean_rows.conj().swapaxes(1, 2)
            y = y if y is None or self.matched else y - mean_rows
        found = self._inspector.inspect(held, covariances, means if remove_dc else None, snapshots, blocks)
        if found.repaired:
            covariances = found.repaired.covariances
            snapshots, blocks = found.repaired.snapshots, found.repaired.blocks
        faults = self._faults(sums, covariances, means, snapshots, found.oversampling)
        offset, offset_std = self._carrier(found)
        oversampling, trend, to_remove = found.oversampling, found.trend, offset

        if self.matched and sums.matched is not None:
            self.matched.choose_delay(forget=True)
            products, snapshots = sums.matched, sums.blocks * self.matched.outputs
            if found.repaired:
                rows = self.matched.apply(found.repaired.samples, offset or 0.0)
                products, snapshots = outer_sums(rows), max(1, int((rows[0] != 0).any(0).sum()))
            covariances = products / snapshots
            oversampling, trend = max(1.0, oversampling / self.matched.length), None
            if found.carrier.covariances is not None:
                found.remedies["carrier_offset"] = _USERS_DIFFER
        elif found.carrier.covariances is not None:
            covariances, to_remove = found.carrier.covariances, None
            snapshots = max(1, round(snapshots * found.carrier.efficiency))
        if to_remove:
            turns = np.tile(np.exp(-2j * np.pi * to_remove * visits.starts), visits.antennas)[:, None]
            between = turns * turns.conj().T
            covariances, trend = covariances * between, None if trend is None else trend * between
            y = None if y is None else y * turns
        covariances = visits.merged(covariances)
        reception = Reception(
            **place,
            carrier_offset=offset,
            late_start=found.late_start,
            stream_flags=tuple(found.remedies),
            stream_detail="; ".join(found.remedies.values()),
            **faults,
        )
        return [
            Frame(
                self._geometry,
                covariances[user, None] if self.matched else covariances,
                snapshots * visits.least_visits,
                min(blocks, snapshots),
                self.matched.length if self.matched else 1,
                self._phase_std(offset_std) if offset_std else 0.0,
                None if y is None else visits.first_of_each(y)[user],
                replace(reception, user=user) if self.matched else reception,
                offset_std,
                oversampling,
                None if trend is None else visits.merged(trend),
                self._schedule,
            )
            for user in range(len(covariances) if self.matched else 1)
        ]

    def _carrier(self, found: Findings) -> tuple[float | None, float | None]:
        """The frame's offset and its uncertainty, in cycles per sample."""
        tracker = self.tracker
        if tracker:
            if found.repaired:
                tracker.clear()
                tracker.add(found.repaired.samples, self.visits.used)
            tracker.update(found.oversampling)
        if found.carrier.offset and not self.matched:
            return found.carrier.offset
        if tracker:
            return tracker.offset, tracker.std if tracker.has_measured else None
        known = self._settings.known_offset if self.visits.coherent else None
        return known, None if known is None else 0.0

    def _phase_std(self, offset_std: float) -> float:
        """How far that uncertainty moves a path's phase step along a stepped line."""
        if self._geometry.points is not None:
            return 0.0
        steps = self._geometry.layout.coordinates[:, 0] / self._geometry.spacing
        times, elements = np.tile(self.visits.starts, self.visits.antennas), self.visits.elements.ravel()
        mean_times, steps = np.bincount(elements, times) / np.bincount(elements), steps - steps.mean()
        return float(2 * np.pi * offset_std * abs(steps @ mean_times) / (steps @ steps))

    def _faults(
        self, sums: Sums, covariances: Array, means: Array, snapshots: int, oversampling: float
    ) -> dict[str, Any]:
        """Faulty channels, numbered as inputs: that is where the user must look."""
        settings, visits = self._settings, self.visits
        by_slot, powers = visits.within_slots(covariances), visits.mean_powers(covariances)
        found = {
            "clipped_channels": health.clipped(np.concatenate(sums.probes, axis=1), settings.full_scale),
            "dead_channels": health.dead(by_slot, powers, visits.used, snapshots / oversampling),
        }
        if not settings.remove_dc:
            # The means are those of all samples, so their chance is that of all the power.
            powers = visits.mean_powers(sums.products) / (sums.blocks * self._samples)
            found["dc_channels"] = health.has_dc(
                means,
                sums.block_total_squares,
                powers,
                visits.used_slots,
                sums.blocks,
                self._samples,
                oversampling,
            )
            if found["dc_channels"].any() and self._is_signals_mean(sums, means, oversampling):
                found["dc_channels"][:] = False
        inputs = settings.channel_order or range(self._geometry.antennas)
        return {name: tuple(sorted(compress(inputs, flags.tolist()))) for name, flags in found.items()}

    def _is_signals_mean(self, sums: Sums, means: Array, oversampling: float) -> bool:
        rows, snapshots = self.visits.examined, sums.blocks * self._samples
        covariances = sums.products[:, rows][:, :, rows] / snapshots
        return health.is_signals_own(self.visits.rows(means)[:, rows], covariances, snapshots / oversampling)
