"""Where each stage that is not homed was left.

Opening its port restarts most controllers, which then call the carriage's position zero. Without this
record, every run would begin further along the rail.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from ..model.arrays import Array

VERSION = 1


class Place(NamedTuple):
    """X, Y and Z. `at_mm` is None during a move. `shift_mm` is our coordinates less the controller's."""

    at_mm: Array | None
    shift_mm: Array


class StageMemory:
    def __init__(self, port: str) -> None:
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
        self.path = state / "gr-fa_doa" / f"stage-{quote(port, safe='')[-200:]}.json"
        # The name of a pseudo-terminal passes from one program to another, so its birth tells them apart.
        self._born = os.stat(port).st_ctime_ns if port.startswith("/dev/pts/") else None

    def recall(self) -> Place | None:
        """None if nothing is remembered. A record that cannot be read gives an unknown place."""
        try:
            record = json.loads(self.path.read_bytes())
            if record.get("born") != self._born:
                return None
            if record["version"] == VERSION:
                return Place(
                    _vector(record["at_mm"]) if record["at_mm"] else None, _vector(record["shift_mm"])
                )
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            pass
        return Place(None, np.zeros(3))

    def keep(self, place: Place) -> None:
        at_mm = None if place.at_mm is None else place.at_mm.tolist()
        record = {"version": VERSION, "born": self._born, "at_mm": at_mm, "shift_mm": place.shift_mm.tolist()}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".part")
        draft.write_text(json.dumps(record) + "\n", encoding="ascii")
        draft.replace(self.path)

    def forget(self) -> None:
        with suppress(OSError):
            self.path.unlink()


def _vector(values: list[float]) -> Array:
    return np.asarray_chkfinite(values, float).reshape(3)
