"""I/Q WAV files, with their large forms RF64 and Wave64. Each pair of channels is one antenna's I and Q."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...model.arrays import Array
from .capture import Capture
from .datatypes import component_type, real_valued
from .libraries import library
from .samples import BinarySamples, Chunk, unsigned_zero
from .stored import Stored

MAGICS = (b"RIFF", b"RIFX", b"RF64", b"riff")
_SAMPLE_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_DATATYPES = {"PCM_U8": "cu8", "PCM_16": "ci16", "PCM_32": "ci32", "FLOAT": "cf32", "DOUBLE": "cf64"}
_MAX_CHUNK_BYTES = 2**16
"""Of all that is not samples. A file with more than this unaccounted for has a wrong size in its header."""
_FREQUENCY_IN_AUXI = 40
"""Bytes from the chunk's name: its size and two Windows times come first."""


class _WavSamples:
    def __init__(self, path: Path) -> None:
        self._path, self._soundfile = path, library("soundfile", path)
        self._file: Any = None
        with self._opened() as file:
            self.length, self.rate_hz, subtype = file.frames, float(file.samplerate), file.subtype
            self.subtype = subtype
            self.channels, odd = divmod(file.channels, 2)
            if odd:
                raise real_valued(path, f"{file.channels} WAV channel(s), which are not pairs")
            if subtype not in _SAMPLE_BYTES:
                raise ValueError(f"{path} is compressed sound ({subtype}), not I and Q")
            self.full_scale = 1.0 if subtype.startswith("PCM") else None
            self.sample_bytes = self.length * file.channels * _SAMPLE_BYTES[subtype]
            self._zero = unsigned_zero(128 * file.read(2**17), 0) / 128 if subtype == "PCM_U8" else 0.0
        self.close()

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            self._file = self._file or self._soundfile.SoundFile(bytes(self._path))
            yield self._file
        except RuntimeError as error:
            reason = getattr(error, "error_string", error)
            raise ValueError(f"{self._path} cannot be read as a WAV file: {reason}") from None

    def read(self, start: int, count: int) -> Array:
        with self._opened() as file:
            file.seek(start)
            parts = file.read(count, "float32")
        if len(parts) < count:
            raise ValueError(f"{self._path} ends early, at sample {start + len(parts)}")
        return (parts - np.float32(self._zero)).view(np.complex64).T

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file = None


def read_wav(path: Path) -> Capture:
    samples, stored = _WavSamples(path), Stored.on_disk(path)
    head = stored.read(0, _MAX_CHUNK_BYTES)
    stored.close()
    capture = Capture.unbroken(str(path), samples, samples.rate_hz, _frequency_hz(head))
    # A writer that was killed leaves the size at 0, and one that passes 4 GiB lets it overflow.
    if (
        head.startswith(b"RIFF")
        and (not samples.length or stored.size > 2**32)
        and samples.subtype in _DATATYPES
    ):
        component, offset = component_type(_DATATYPES[samples.subtype], path), head.find(b"data") + 8
        length = (stored.size - offset) // (2 * samples.channels * component.itemsize)
        whole = BinarySamples([Chunk(stored, offset, length)], component, samples.channels)
        capture = Capture.unbroken(str(path), whole, samples.rate_hz, _frequency_hz(head))
        capture.damage.append(f"the size in the header of {path} is wrong, so the file is read to its end")
    elif stored.size - samples.sample_bytes > _MAX_CHUNK_BYTES:
        capture.damage.append(
            f"the header of {path} counts only {samples.length} samples; the rest is unused"
        )
    return capture


def _frequency_hz(head: bytes) -> float | None:
    """From the chunk `auxi`, which is binary as SpectraVue defined it, or XML as SDR Console writes it."""
    start = head.partition(b"data")[0].find(b"auxi")
    if start < 0 or len(head) < start + _FREQUENCY_IN_AUXI + 4:
        return None
    text = head[start + 8 :].replace(b"\x00", b"").lstrip(b"\xff\xfe\xef\xbb\xbf")
    if text.startswith(b"<"):
        match = re.search(rb'RadioCenterFreq="(\d{1,12})"', text)
        return float(match[1]) or None if match else None
    return float(struct.unpack_from("<I", head, start + _FREQUENCY_IN_AUXI)[0]) or None
