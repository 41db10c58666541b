"""The `fa_doa` SigMF extension: all that a replay needs to repeat a run."""

from __future__ import annotations

import warnings
from dataclasses import asdict, dataclass, field
from typing import Any

from ..assembly.settings import AssemblerSettings
from ..estimation.settings import EstimatorSettings
from ..model import checks
from ..model.geometry import Geometry
from ..model.marks import GAP, Run
from ..model.schedule import Schedule, Setup
from ..options import OptionChange, options_from_json, split_options
from .calibration import CalibrationChange
from .text import check_version

VERSION = 2


@dataclass
class RunMetadata:
    """`options` are in JSON's types. `times` holds (sample, device time) wherever the clock was set.

    `retunes` holds (sample, frequency in hertz) wherever the frequency was set.
    """

    setup: Setup
    rate_hz: float | None = None
    options: dict[str, Any] = field(default_factory=dict)
    calibrations: list[CalibrationChange] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    times: list[tuple[int, float]] = field(default_factory=list)
    samples: int = 0
    closed: bool = False
    changes: list[OptionChange] = field(default_factory=list)
    retunes: list[tuple[int, float]] = field(default_factory=list)

    def to_sigmf(self, common: dict[str, Any], first_capture: dict[str, Any]) -> dict[str, Any]:
        """The whole metadata document, with further fields for `global` and for the first capture."""
        geometry, schedule = self.setup.geometry, self.setup.schedule
        fields = common | {
            "core:datatype": "cf32_le",
            "core:version": "1.2.0",
            "core:num_channels": geometry.antennas,
            "core:sample_rate": self.rate_hz,
            "core:extensions": [{"name": "fa_doa", "version": f"{VERSION}.0.0", "optional": True}],
            "fa_doa:version": VERSION,
            "fa_doa:geometry": geometry.to_dict(),
            "fa_doa:schedule": asdict(schedule),
            "fa_doa:options": self.options,
            "fa_doa:calibrations": [change.to_dict() for change in self.calibrations],
            "fa_doa:changes": [change._asdict() for change in self.changes],
            "fa_doa:samples": self.samples,
            "fa_doa:closed": self.closed,
        }
        captures: list[dict[str, Any]] = []
        times, retunes, frequency_hz = dict(self.times), dict(self.retunes), geometry.frequency_hz
        for sample in sorted({0, *times, *retunes}):
            frequency_hz = retunes.get(sample, frequency_hz)
            captures.append(
                {
                    "core:sample_start": sample,
                    "core:frequency": frequency_hz,
                    "fa_doa:time_s": times.get(sample),
                }
            )
        captures[0] |= first_capture
        return {
            "global": _given(fields),
            "captures": [_given(capture) for capture in captures],
            "annotations": [self._annotation(run) for run in self.runs],
        }

    def _annotation(self, run: Run) -> dict[str, Any]:
        if run.first == GAP:
            return {"core:sample_start": run.sample, "core:sample_count": 0, "core:label": "gap"} | {
                "fa_doa:gap": True
            }
        return {
            "core:sample_start": run.sample,
            "core:sample_count": min(run.dwells * self.setup.schedule.dwell, self.samples - run.sample),
            "core:label": "dwells",
            "fa_doa:first_dwell": run.first,
            "fa_doa:dwells": run.dwells,
        }

    @classmethod
    def from_sigmf(cls, meta: dict[str, Any], name: str) -> RunMetadata | None:
        """None for a recording that another program made."""
        fields = meta["global"]
        if not any(key.startswith("fa_doa:") for key in fields):
            return None
        check_version(name, fields.get("fa_doa:version"), VERSION)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The replay may use another spacing, and warns itself.
            try:
                setup = Setup(Geometry(**fields["fa_doa:geometry"]), Schedule(**fields["fa_doa:schedule"]))
            except ValueError as error:
                raise ValueError(f"the array in the metadata of {name} is damaged: {error}") from None
            changes = [CalibrationChange.from_dict(change, name) for change in fields["fa_doa:calibrations"]]
        try:
            assembler_options, estimator_options = split_options(options_from_json(fields["fa_doa:options"]))
            AssemblerSettings(**assembler_options), EstimatorSettings(**estimator_options)
        except ValueError as error:
            raise ValueError(f"the options in the metadata of {name} are damaged: {error}") from None
        runs = [
            Run(_count(note, "core:sample_start"), GAP)
            if note.get("fa_doa:gap")
            else Run(
                *(_count(note, key) for key in ("core:sample_start", "fa_doa:first_dwell", "fa_doa:dwells"))
            )
            for note in meta["annotations"]
            if note.get("fa_doa:gap") or "fa_doa:first_dwell" in note
        ]
        times = [
            (_count(capture, "core:sample_start"), checks.number("fa_doa:time_s", capture["fa_doa:time_s"]))
            for capture in meta["captures"]
            if "fa_doa:time_s" in capture
        ]
        return cls(
            setup,
            fields.get("core:sample_rate"),
            fields["fa_doa:options"],
            sorted(changes, key=lambda change: change.sample),
            sorted(runs),  # GAP sorts before a dwell at the same sample, as it must.
            sorted(times),
            _count(fields, "fa_doa:samples"),
            bool(fields["fa_doa:closed"]),
            [OptionChange.from_dict(change) for change in fields.get("fa_doa:changes", ())],
        )


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _count(fields: dict[str, Any], key: str) -> int:
    return checks.whole(key, fields[key], 0)
