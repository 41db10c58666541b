"""The calibration file: JSON, version 2. Version 1 has no `coupling`, and only stepped lines."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from ..estimation.calibration.gains import Calibration
from ..model.arrays import from_pairs, to_pairs
from ..model.geometry import Geometry
from .text import check_version, parse_json, read_small, write_atomically

FORMAT, VERSION = "fa_doa.calibration", 2


def calibration_to_dict(calibration: Calibration) -> dict[str, Any]:
    channel, element, noise = calibration.channel_gains, calibration.element_gains, calibration.noise_shape
    return {
        "format": FORMAT,
        "version": VERSION,
        "geometry": calibration.geometry.to_dict(),
        "channel_gains": None if channel is None else to_pairs(channel),
        "element_gains": None if element is None else to_pairs(element),
        "noise_shape": None if noise is None else noise.tolist(),
        "coupling": None if calibration.coupling is None else to_pairs(calibration.coupling),
    }


def calibration_from_dict(document: dict[str, Any], name: object) -> Calibration:
    if document.get("format") != FORMAT:
        raise ValueError(f"{name} is not a calibration: its 'format' must be {FORMAT!r}")
    check_version(name, document.get("version"), VERSION)
    try:
        channel, element, noise = (
            document["channel_gains"],
            document["element_gains"],
            document["noise_shape"],
        )
        coupling = document["coupling"] if document["version"] >= 2 else None
        return Calibration(
            Geometry(**document["geometry"]),
            None if channel is None else from_pairs(channel),
            None if element is None else from_pairs(element),
            None if noise is None else abs(np.array(noise, dtype=float)),
            None if coupling is None else from_pairs(coupling),
        )
    except KeyError as error:
        raise ValueError(f"{name} lacks the field {error}") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is damaged: {error}") from None


@dataclass(frozen=True)
class CalibrationChange:
    """What holds for the frames from `sample` on. While `measuring`, they give no results."""

    sample: int
    measuring: bool
    calibration: Calibration | None

    def adapted_to(self, geometry: Geometry) -> CalibrationChange:
        return replace(self, calibration=self.calibration and self.calibration.adapted_to(geometry))

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"calibration": self.calibration and calibration_to_dict(self.calibration)}

    @classmethod
    def from_dict(cls, document: dict[str, Any], name: object) -> CalibrationChange:
        stored = document["calibration"]
        calibration = None if stored is None else calibration_from_dict(stored, name)
        return cls(int(document["sample"]), bool(document["measuring"]), calibration)


def check_replaceable(path: Path) -> None:
    """A calibration may replace an earlier one, and nothing else."""
    if not path.parent.is_dir():
        raise ValueError(f"cannot save the calibration: the folder {path.parent} does not exist")
    if path.exists() and path.stat().st_size:
        try:
            is_calibration = parse_json(read_small(path), path).get("format") == FORMAT
        except ValueError:
            is_calibration = False
        if not is_calibration:
            raise ValueError(f"{path} exists and is not a calibration; choose another name")


def save_calibration(calibration: Calibration, path: str | Path) -> None:
    """Write the file. An earlier calibration of that name is kept as NAME.previous."""
    path = Path(path).expanduser()
    check_replaceable(path)
    if path.exists() and path.stat().st_size:
        path.with_name(path.name + ".previous").write_bytes(path.read_bytes())
    created = datetime.now(timezone.utc).isoformat(timespec="seconds")
    write_atomically(
        path, json.dumps(calibration_to_dict(calibration) | {"created": created}, indent=1) + "\n"
    )


def load_calibration(path: str | Path, geometry: Geometry | None = None) -> Calibration:
    """Read the file. Given a geometry, a mismatch warns or is refused."""
    path = Path(path).expanduser()
    calibration = calibration_from_dict(parse_json(read_small(path), path), path)
    return calibration if geometry is None else calibration.adapted_to(geometry)
