"""Reads interleaved complex samples piece by piece, so that memory does not grow with the file."""

import hashlib
import re
from collections.abc import Callable
from typing import IO

import numpy as np
from sigmf.sigmffile import dtype_info

from ..model.arrays import Array
from ..report import log

_DATATYPE = re.compile(r"[cr](f32|f64|i32|i16|u32|u16|i8|u8)(_le|_be)?")


def component_type(datatype: object, name: object) -> np.dtype:
    """The type of I and of Q. A datatype with no byte order is little-endian."""
    text = str(datatype).strip().lower()
    if not _DATATYPE.fullmatch(text):
        raise ValueError(
            f"{name} has the unknown datatype {datatype!r}; "
            "known are cf32, cf64, ci32, ci16, ci8, cu32, cu16 and cu8, with _le or _be"
        )
    info = dtype_info(text if "_" in text else f"{text}_le")
    if not info["is_complex"]:
        raise ValueError(f"{name} holds real-valued data ({text}); direction finding needs complex I and Q")
    return info["component_dtype"]


class SampleFile:
    """`channels` interleaved channels in `size` bytes, after `header` bytes. Integers are scaled to 1."""

    def __init__(
        self,
        name: str,
        opener: Callable[[], IO[bytes]],
        size: int,
        datatype: object,
        channels: int,
        header: int = 0,
        sha512: str | None = None,
    ) -> None:
        self.name, self.channels = name, channels
        self._type = component_type(datatype, name)
        self._stride, self._header = 2 * channels * self._type.itemsize, header
        self.length, self.spare_bytes = divmod(max(size, 0), self._stride)
        self._opener = opener
        self._file: IO[bytes] | None = None
        self._sha512 = None if header or self.spare_bytes else sha512
        self._digest, self._digested = hashlib.sha512(), 0
        self._scale = 2.0 ** (1 - 8 * self._type.itemsize) if self.is_integer else 1.0
        self._zero = self._unsigned_zero() if self._type.kind == "u" and self.length else 0.0

    @property
    def is_integer(self) -> bool:
        return self._type.kind != "f"

    def read(self, start: int, count: int) -> Array:
        """Samples indexed [channel, sample]."""
        raw = self._bytes(start, count)
        self._verify(start, count, raw)
        with np.errstate(all="ignore"):
            parts = np.frombuffer(raw, self._type).astype(np.float32, copy=False)
        if self.is_integer:
            parts = (parts - np.float32(self._zero)) * np.float32(self._scale)
        return parts.view(np.complex64).reshape(count, self.channels).T

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def _bytes(self, start: int, count: int) -> bytes:
        self._file = self._file or self._opener()
        self._file.seek(self._header + start * self._stride)
        raw = self._file.read(count * self._stride)
        if len(raw) < count * self._stride:
            raise ValueError(f"{self.name} ends early, at sample {start + len(raw) // self._stride}")
        return raw

    def _unsigned_zero(self) -> float:
        """Writers put zero at 128, 127.5 or 127. The wrong one would add a DC offset, so the data decides."""
        middle = 1 / self._scale
        mean = np.frombuffer(self._bytes(0, min(self.length, 2**21 // self._stride + 1)), self._type).mean()
        return min((middle, middle - 0.5, middle - 1), key=lambda zero: abs(zero - mean))

    def _verify(self, start: int, count: int, raw: bytes) -> None:
        if self._sha512 and start == self._digested:
            self._digest.update(raw)
            self._digested += count
            if self._digested == self.length and self._digest.hexdigest() != self._sha512.strip().lower():
                log.warning("%s does not match its checksum: it was truncated or changed", self.name)
