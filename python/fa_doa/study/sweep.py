"""Runs the trials of some panels, and tabulates them."""

import csv
import io
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np
from tqdm import tqdm

from ..files.text import write_atomically
from ..model.bound import crb_deg
from .checkpoint import Checkpoint
from .experiment import Curve, Panel, Point
from .scoring import Outcome
from .trials import Batch
from .workers import Finished

VERSION = 2
"""Version 1 ends with the column shrinkage."""
_TRIALS_A_BATCH = 25


@dataclass(frozen=True)
class Row:
    """One point of one curve. The azimuth's RMSE includes the failed trials.

    The elevation's is of the paths that were found. The last three are shares, of the method "counted".
    """

    panel: str
    method: str
    variant: str
    sweep: str
    value: float
    mode: str
    antennas: int
    moves: int
    blocks: int
    dwell: int
    snr_db: float
    seed: int
    trials: int
    failed: int
    rmse_deg: float | None
    shrinkage: float | None
    element_error_deg: float
    elevation_rmse_deg: float | None
    counted_right: float | None
    covered: float | None
    flagged: float | None


@dataclass(frozen=True)
class Sweep:
    panels: Sequence[Panel]
    trials: int
    seed: int

    def run(
        self, checkpoint: Checkpoint, execute: Callable[[Sequence[Batch]], Finished], name: str
    ) -> list[Row]:
        """Run what the checkpoint lacks. Batches are summed in a fixed order, whoever ran them."""
        places = [
            (panel, curve, value, point)
            for panel in self.panels
            for curve in panel.curves
            for value, point in zip(curve.values, curve.points, strict=True)
        ]
        batches = {batch.key: batch for _, curve, _, point in places for batch in self._batches(curve, point)}
        missing = [batch for key, batch in batches.items() if key not in checkpoint.outcomes]
        total = sum(batch.count for batch in batches.values())
        done = total - sum(batch.count for batch in missing)
        with tqdm(
            desc=name, total=total, initial=done, unit="trial", mininterval=1, smoothing=0.02
        ) as progress:
            if missing:
                with closing(execute(missing)) as finished:
                    for batch, outcome in finished:
                        checkpoint.add(batch.key, outcome)
                        progress.update(batch.count)
        return [self._row(checkpoint, *place) for place in places]

    def _batches(self, curve: Curve, point: Point) -> list[Batch]:
        starts = () if curve.method == "crb" else range(0, self.trials, _TRIALS_A_BATCH)
        return [
            Batch(point, curve.method, self.seed, first, min(_TRIALS_A_BATCH, self.trials - first))
            for first in starts
        ]

    def _row(self, checkpoint: Checkpoint, panel: Panel, curve: Curve, value: float, point: Point) -> Row:
        geometry = point.geometry
        if curve.method == "crb":
            bounds = crb_deg(geometry, point.scene, point.blocks * point.dwell, point.elevation_deg)
            trials, sums, mean = 0, Outcome(), float(np.mean(bounds**2))
        else:
            outcomes = [checkpoint.outcomes[batch.key] for batch in self._batches(curve, point)]
            trials, sums = self.trials, Outcome(*np.sum(outcomes, axis=0).tolist())
            mean = sums.sum / trials
        is_weight, is_counted = curve.method == "shrinkage", curve.method == "counted"
        has_elevations = geometry.sees_all_round and point.elevation_deg is None and sums.found
        return Row(
            panel=panel.title,
            method=curve.method,
            variant=curve.variant,
            sweep=panel.sweep,
            value=value,
            mode=geometry.mode,
            antennas=geometry.antennas,
            moves=geometry.moves,
            blocks=point.blocks,
            dwell=point.dwell,
            snr_db=point.scene.snr_db,
            seed=self.seed,
            trials=trials,
            failed=int(sums.failed),
            rmse_deg=None if is_weight else mean**0.5,
            shrinkage=mean if is_weight else None,
            element_error_deg=point.element_error_deg,
            elevation_rmse_deg=(sums.elevation_squares / sums.found) ** 0.5 if has_elevations else None,
            counted_right=sums.counted_right / trials if is_counted else None,
            covered=sums.covered / sums.found if is_counted and sums.found else None,
            flagged=sums.flagged / trials if is_counted else None,
        )


def save_rows(path: Path, rows: Sequence[Row]) -> None:
    save_csv(path, [field.name for field in fields(Row)], [list(asdict(row).values()) for row in rows])


def save_csv(
    path: Path, columns: Sequence[str], rows: Sequence[Sequence[object]], version: int = VERSION
) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["version", *columns])
    writer.writerows(
        [version, *(f"{cell:.6g}" if isinstance(cell, float) else cell for cell in row)] for row in rows
    )
    write_atomically(path, text.getvalue())
