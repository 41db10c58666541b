"""From the name that a user gives to the files of a recording, on disk or in an archive."""

import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO, Any

from sigmf.sigmffile import get_sigmf_filenames

from .text import MAX_TEXT_BYTES, parse_json, read_small

META, DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".tar", ".tar.gz", ".tgz", ".zip")
_NOT_SAMPLES = {b"RIFF": "a WAV file", b"\x93NUMPY": "a NumPy file", b"MATLAB": "a MATLAB file"}


@dataclass(frozen=True)
class Located:
    """A data file, with its SigMF metadata unless it is raw."""

    name: str
    opener: Callable[[], IO[bytes]]
    size: int
    meta: dict[str, Any] | None


def locate(path: Path, raw_allowed: bool) -> list[Located]:
    """A collection, and an archive of several recordings, give one entry each.

    `raw_allowed` lets a SigMF data file be read without its metadata.
    """
    if not path.name:
        raise ValueError(f"{path} is a folder, not a recording")
    names = get_sigmf_filenames(path)
    if path.is_file() and path.name.lower().endswith(_ARCHIVES):
        return _in_archive(path)
    if path.suffix == ".sigmf-collection":
        return _in_collection(path)
    if names["meta_fn"].is_file():
        meta = parse_json(read_small(names["meta_fn"]), names["meta_fn"])
        dataset = _dataset_name(meta)
        return [_on_disk(path.with_name(dataset) if dataset else names["data_fn"], meta)]
    if path.is_file():
        if path.suffix == DATA and not raw_allowed:
            raise ValueError(
                f"{names['meta_fn']} is missing; to read the samples without it, give a datatype"
            )
        return [_raw(path)]
    for suffix in (*_ARCHIVES[:4], ".sigmf-collection", DATA):
        if (other := path.with_name(path.name + suffix)).is_file():
            return locate(other, raw_allowed)
    raise ValueError(f"{path} is not a recording file" if path.exists() else f"{path}: no such recording")


def _dataset_name(meta: dict[str, Any]) -> str | None:
    fields = meta.get("global")
    dataset = fields.get("core:dataset") if isinstance(fields, dict) else None
    return PurePosixPath(str(dataset)).name if dataset else None


def _on_disk(path: Path, meta: dict[str, Any] | None) -> Located:
    if not path.is_file():
        raise ValueError(f"the recording's data file {path} is missing")
    return Located(str(path), lambda: path.open("rb"), path.stat().st_size, meta)


def _raw(path: Path) -> Located:
    with path.open("rb") as file:
        head = file.read(256)
    for magic, kind in _NOT_SAMPLES.items():
        if head.startswith(magic):
            raise ValueError(f"{path} is {kind}; convert it to SigMF or to raw samples")
    if re.match(rb'(\xef\xbb\xbf)?\s*{\s*"', head):
        raise ValueError(f"{path} is JSON, not samples; SigMF metadata must be named NAME{META}")
    return _on_disk(path, None)


def _in_collection(path: Path) -> list[Located]:
    try:
        streams = parse_json(read_small(path), path)["collection"]["core:streams"]
        names = [stream["name"] if isinstance(stream, dict) else stream[0] for stream in streams]
        return [found for name in names for found in locate(path.parent / (name + META), False)]
    except (KeyError, TypeError, IndexError):
        raise ValueError(f"{path} lists no recordings under core:streams") from None


def _in_archive(path: Path) -> list[Located]:
    """Members are read in place, never extracted."""
    members: dict[str, tuple[Callable[[], Any], int]]
    try:
        if zipfile.is_zipfile(path) and not tarfile.is_tarfile(path):
            zipped = zipfile.ZipFile(path)
            members = {
                item.filename: (partial(zipped.open, item), item.file_size) for item in zipped.filelist
            }
        else:
            tar = tarfile.open(path)  # noqa: SIM115 (the members read from it later)
            members = {
                item.name: (partial(tar.extractfile, item), item.size) for item in tar if item.isfile()
            }
        # macOS adds a "._" twin of each file.
        metas = [name for name in members if name.endswith(META) and PurePosixPath(name).name[:2] != "._"]
        found = []
        for name in sorted(metas, key=_natural):
            meta = parse_json(members[name][0]().read(MAX_TEXT_BYTES), f"{name} in {path}")
            dataset = _dataset_name(meta)
            data = str(PurePosixPath(name).with_name(dataset)) if dataset else name.removesuffix(META) + DATA
            if data not in members:
                raise ValueError(f"{path} lacks the data file {data}")
            found.append(Located(f"{data} in {path}", *members[data], meta))
    except (tarfile.TarError, zipfile.BadZipFile, zlib.error, LZMAError, EOFError):
        raise ValueError(f"{path} is not a whole archive; unpack what is left, and replay that") from None
    if not found:
        raise ValueError(f"{path} holds no {META} file")
    return found


def _natural(name: str) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]
