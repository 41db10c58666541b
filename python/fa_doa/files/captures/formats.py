"""Chooses each file's reader by its first bytes, not by its name. A new format gets a line in `_read`."""

import re
from collections.abc import Sequence
from pathlib import Path

from . import arrays, kraken, meta_sink, wav
from .capture import Capture
from .datatypes import FORCE
from .likely_type import check_type
from .locate import META, Located, locate_all, natural
from .raw import read_raw
from .samples import BinarySamples
from .sigmf_meta import read_sigmf

_ARRAY_READERS = {
    b"\x93NUMPY": arrays.read_npy,
    b"PK\x03\x04": arrays.read_npz,
    b"MATLAB 7.3": arrays.read_hdf5,
    b"\x89HDF\r\n": arrays.read_hdf5,
    b"MATLAB": arrays.read_mat,
}
_NOT_SAMPLES = {
    rb"\x1f\x8b\x08[\x00\x08]|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|7z\xbc\xaf|fLaC": "is compressed: unpack it",
    rb"\x89PNG|%PDF|\xff\xd8\xff\xe0..JFIF": "is a picture or a document, not samples",
    rb'(\xef\xbb\xbf)?\s*{\s*"[\w:]+"': f"is JSON, not samples; SigMF metadata must be named NAME{META}",
}


def open_captures(paths: Sequence[Path], datatype: str | None, channels: int | None) -> list[Capture]:
    """`datatype` and `channels` (in all) describe raw files. The others say both themselves."""
    unchecked = str(datatype).lower().endswith(FORCE)
    captures = _open(paths, str(datatype)[: -len(FORCE)] if unchecked else datatype, channels)
    for capture in () if unchecked else captures:
        if isinstance(samples := capture.samples, BinarySamples) and (
            capture.is_raw or capture.type_stated_by
        ):
            capture.damage += check_type(
                capture.name, samples.probe(), samples.component, capture.type_stated_by
            )
    return captures


def _open(paths: Sequence[Path], datatype: str | None, channels: int | None) -> list[Capture]:
    found = locate_all(paths, datatype is not None)
    heads = [_head(entry) for entry in found]
    if found and all(head.startswith(kraken.SYNC_WORD) for head in heads):
        return [kraken.read_kraken(sorted((entry.path for entry in found), key=natural))]
    each = channels and max(1, channels // max(1, len(found)))
    return [_read(entry, head, datatype, each) for entry, head in zip(found, heads, strict=True)]


def _head(entry: Located) -> bytes:
    head = entry.stored.read(0, 256) if entry.meta is None else b""
    entry.stored.close()
    return head


def _read(entry: Located, head: bytes, datatype: str | None, channels: int | None) -> Capture:
    path = entry.path
    if entry.meta is not None:
        return read_sigmf(entry.stored, entry.meta)
    for magic, reader in _ARRAY_READERS.items():
        if head.startswith(magic):
            return reader(path, entry.member, channels)
    if entry.member is not None:
        raise ValueError(f"{path} is no NumPy or MATLAB file, and so has no array {entry.member}")
    if entry.header or meta_sink.is_header(head):
        return meta_sink.read_meta_sink(path, entry.header)
    if head.startswith(wav.MAGICS):
        return wav.read_wav(path)
    if head.startswith(kraken.SYNC_WORD):
        raise ValueError(
            f"the files do not belong together: {path} holds KrakenSDR frames, and others do not"
        )
    for pattern, problem in _NOT_SAMPLES.items():
        if re.match(pattern, head, re.DOTALL):
            raise ValueError(f"{path} {problem}")
    return read_raw(path, datatype, channels or 1)
