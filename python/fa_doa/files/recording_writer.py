"""Writes a SigMF recording that opens at every moment, even if the program is killed."""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import IO

import numpy as np
from sigmf.sigmffile import get_sigmf_filenames

from ..model.arrays import Array
from ..model.marks import GAP, Run, extend_runs
from ..model.schedule import Setup
from .run_metadata import RunMetadata
from .text import write_atomically

_SAVE_INTERVAL_S = 0.25


class RecordingWriter:
    """Samples go to NAME.sigmf-data at once. NAME.sigmf-meta is replaced whole, and never runs ahead."""

    def __init__(
        self, path: str | Path, setup: Setup, description: str = "", overwrite: bool = False
    ) -> None:
        if not Path(path).name:
            raise ValueError("the recording needs a file name")
        names = get_sigmf_filenames(Path(path).expanduser())
        self.data_path, self.meta_path = names["data_fn"], names["meta_fn"]
        if not self.data_path.parent.is_dir():
            raise ValueError(f"cannot record: the folder {self.data_path.parent} does not exist")
        for existing in (self.data_path, self.meta_path):
            if existing.exists() and not overwrite:
                raise ValueError(f"{existing} exists; choose another name, or allow overwriting")
        self.metadata = RunMetadata(setup)
        self._mode = "wb" if overwrite else "xb"
        self._common = {"core:recorder": "gr-fa_doa", "core:description": description or None}
        self._began = ""
        self._file: IO[bytes] | None = None
        self._next_save_s = 0.0

    def open(self) -> None:
        """Begin, or go on after `close`."""
        self._file = self.data_path.open(self._mode, buffering=0)
        self._mode, self.metadata.closed = "ab", False
        self._began = self._began or datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        self.save()
        self._next_save_s = 0.0

    def mark_gap(self) -> None:
        self.metadata.runs.append(Run(self.metadata.samples, GAP))

    def write(self, channels: Sequence[Array], offsets: Array, numbers: Array) -> None:
        """Append samples. `offsets` of the marks count from the first of them."""
        assert self._file is not None
        metadata, setup = self.metadata, self.metadata.setup
        first, stride = metadata.samples, 8 * len(channels)
        pending = np.stack(channels, axis=1).astype("<c8", copy=False).data.cast("B")
        written = 0
        try:
            while written < len(pending):
                written += self._file.write(pending[written:])
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.data_path)) from None
        finally:
            metadata.samples += written // stride
            kept = offsets < written // stride
            order = setup.schedule.order(setup.geometry)
            extend_runs(metadata.runs, first + offsets[kept], numbers[kept], setup.schedule.dwell, order)
        if time.monotonic() >= self._next_save_s:
            self.save()

    def save(self) -> None:
        began = time.monotonic()
        document = self.metadata.to_sigmf(self._common, {"core:datetime": self._began})
        write_atomically(self.meta_path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")
        # Metadata with very many gaps is slow to write, and must not starve the samples.
        self._next_save_s = began + max(_SAVE_INTERVAL_S, 20 * (time.monotonic() - began))

    def close(self) -> None:
        if self._file is None:
            return
        file, self._file = self._file, None
        with file:
            if self.data_path.is_file():
                file.truncate(self.metadata.samples * 8 * self.metadata.setup.geometry.antennas)
        self.metadata.closed = True
        self.save()

    def salvage(self) -> None:
        """Close after a failed write. With no room for new metadata, the last that was saved stands."""
        with suppress(OSError):
            self.close()
