"""From the names that a user gives to the files of a recording, each once and in the channels' order."""

import hashlib
import os
import re
import tarfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...model import checks
from ..text import check_size, parse_json, read_small
from .stored import Stored, archive_errors

META, DATA, COLLECTION, HEADER = ".sigmf-meta", ".sigmf-data", ".sigmf-collection", ".hdr"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".tar", ".tar.gz", ".tgz", ".tar.xz", ".zip")
_MAX_MEMBERS = 10**4


@dataclass(frozen=True)
class Located:
    """A SigMF recording with its `meta`, or any other file.

    `path` is the data file or the archive, and `member` a recording in that archive or an array in that
    file. `header` is a File Meta Sink's detached header.
    """

    path: Path
    stored: Stored
    meta: dict[str, Any] | None = None
    member: str | None = None
    header: Path | None = None

    @property
    def identity(self) -> tuple[object, str | None]:
        """The same for every link to one file. Some file systems have no inode numbers."""
        status = self.path.stat()
        return (status.st_dev, status.st_ino) if status.st_ino else self.path.resolve(), self.member

    @property
    def stem(self) -> str:
        return _without_suffix(PurePosixPath(self.member or self.path.name).name, DATA, META)


def locate_all(paths: Sequence[Path], raw_allowed: bool) -> list[Located]:
    """Names such as NAME.* that lead to one recording give it once. A collection decides the order.

    `raw_allowed` lets a SigMF data file be read without its metadata.
    """
    if len(set(paths)) < len(paths):
        twice = next(path for path in paths if paths.count(path) > 1)
        raise ValueError(f"{twice} is given twice; each channel needs its own file")
    groups = [_locate(path, raw_allowed) for path in paths]
    grouped = {entry.identity for group in groups if len(group) > 1 for entry in group}
    entries = [
        entry for group in groups for entry in group if len(group) > 1 or entry.identity not in grouped
    ]
    unpacked = [(entry.stem, entry.meta) for entry in entries if entry.meta and not entry.member]
    found: dict[tuple[object, str | None], Located] = {}
    for entry in entries:
        if not (entry.member and (entry.stem, entry.meta) in unpacked):
            found.setdefault(entry.identity, entry)
    return list(found.values()) if grouped else _in_named_collection(list(found.values()))


def natural(name: object) -> list[Any]:
    """A key that sorts rx2 before rx10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]


def _locate(path: Path, raw_allowed: bool) -> list[Located]:
    if not path.name:
        raise ValueError(f"{path} is a folder, not a recording")
    name = path.name.lower()
    if path.is_file() and name.endswith(_ARCHIVES):
        return _in_archive(path)
    if name.endswith(COLLECTION):
        return _in_collection(path)
    base = path.with_name(_without_suffix(path.name, META, DATA, _ARCHIVES[0]))
    if meta_path := _with_suffix(base, META):
        return [_recording(meta_path)]
    if path.is_file():
        if name.endswith(DATA) and not raw_allowed:
            raise ValueError(f"{base}{META} is missing; to read the samples without it, give a datatype")
        return [_other_file(path)]
    for suffix in (*_ARCHIVES[:4], COLLECTION, DATA):
        if other := _with_suffix(path, suffix):
            return _locate(other, raw_allowed)
    file_name, _, variable = path.name.rpartition(":")
    if file_name and (file := path.with_name(file_name)).is_file():
        return [Located(file, Stored.on_disk(file), member=variable)]
    raise ValueError(f"{path} is not a recording file" if path.exists() else f"{path}: no such recording")


def _without_suffix(name: str, *suffixes: str) -> str:
    return next((name[: -len(suffix)] for suffix in suffixes if name.lower().endswith(suffix)), name) or name


def _with_suffix(base: Path, suffix: str) -> Path | None:
    """The file that exists, with the suffix in any of the letter cases that other systems give it."""
    spellings = (base.with_name(base.name + form) for form in (suffix, suffix.upper(), suffix.title()))
    return next((path for path in spellings if os.path.isfile(path)), None)


def _field(meta: dict[str, Any], key: str) -> str | None:
    """A file's name in the metadata, without any folder."""
    fields = meta.get("global")
    name = fields.get(key) if isinstance(fields, dict) else None
    name = re.split(r"[/\\]", str(name or ""))[-1]
    return name if name.strip(".") else None


def _recording(meta_path: Path) -> Located:
    meta = parse_json(read_small(meta_path), meta_path)
    base = meta_path.with_name(_without_suffix(meta_path.name, META))
    dataset = _field(meta, "core:dataset")
    path = base.with_name(dataset) if dataset else _with_suffix(base, DATA) or Path(f"{base}{DATA}")
    if not os.path.isfile(path):
        raise ValueError(f"the recording's data file {path} is missing")
    return Located(path, Stored.on_disk(path), meta)


def _other_file(path: Path) -> Located:
    if path.suffix.lower() == HEADER:
        if not (data := path.with_suffix("")).is_file():
            raise ValueError(f"{path} is a header, and its data file {data} is missing")
        return Located(data, Stored.on_disk(data), header=path)
    meta_path = _with_suffix(path.with_suffix(""), META)
    if meta_path and _field(parse_json(read_small(meta_path), meta_path), "core:dataset") == path.name:
        return _recording(meta_path)
    return Located(path, Stored.on_disk(path), header=_with_suffix(path, HEADER))


def _streams(raw: bytes, name: object) -> dict[str, Any]:
    """The recordings of a collection in their order, each with the checksum of its metadata or None."""
    document = parse_json(raw, name)
    try:
        streams = document["collection"]["core:streams"]
        pairs = [_name_and_hash(stream) for stream in streams] if isinstance(streams, list) else []
        hashes = {_without_suffix(base.replace("\\", "/"), META, DATA): sha512 for base, sha512 in pairs}
    except (KeyError, TypeError, ValueError, AttributeError):
        hashes = {}
    if not hashes:
        raise ValueError(f"{name} lists no recordings under core:streams")
    if len(hashes) < len(pairs):
        raise ValueError(f"{name} lists one recording twice")
    checks.whole(f"the number of recordings in {name}", len(hashes), 1, checks.MAX_ELEMENTS)
    return hashes


def _name_and_hash(stream: Any) -> tuple[Any, ...]:
    """An object, or before version 1.0 a pair. Some writers give the name alone."""
    if isinstance(stream, dict):
        return stream["name"], stream.get("hash")
    return (stream, None) if isinstance(stream, str) else (*stream, None)[:2]


def _compare(sha512: Any, read_meta: Callable[[], bytes], base: str, collection: object) -> None:
    if sha512 and hashlib.sha512(read_meta()).hexdigest() != str(sha512).strip().lower():
        warnings.warn(f"the metadata of {base} has changed since {collection} was made", stacklevel=2)


def _in_collection(path: Path) -> list[Located]:
    found = []
    for base, sha512 in _streams(read_small(path), path).items():
        meta_path = _with_suffix(path.parent / base, META) if PurePosixPath(base).name else None
        if meta_path is None:
            raise ValueError(f"{path} lists {base}, but {path.parent / base}{META} is missing")
        found.append(_recording(meta_path))
        _compare(sha512, meta_path.read_bytes, base, path)
    return found


def _in_named_collection(found: list[Located]) -> list[Located]:
    """Recordings that were given one by one may name their collection, in `core:collection`."""
    names = {name for entry in found if (name := _field(entry.meta or {}, "core:collection"))}
    if len(names) > 1:
        raise ValueError(
            f"the files do not belong together: they name the collections {', '.join(sorted(names))}"
        )
    base = _without_suffix(names.pop(), COLLECTION) if names and len(found) > 1 else None
    path = _with_suffix(found[0].path.with_name(base), COLLECTION) if base else None
    order = list(_streams(read_small(path), path)) if path else []
    if not all(entry.stem in order for entry in found):
        return found
    ordered = sorted(found, key=lambda entry: order.index(entry.stem))
    if ordered != found:
        warnings.warn(f"the channels are taken in the order of {path}, not as they were given", stacklevel=2)
    return ordered


def _in_archive(path: Path) -> list[Located]:
    """Members are read in place, never extracted."""
    with archive_errors(path):
        # macOS adds a "._" twin of each file.
        members = {name: stored for name, stored in _members(path) if PurePosixPath(name).name[:2] != "._"}

    def text(name: str) -> bytes:
        check_size(members[name].name, members[name].size)
        raw = members[name].read(0, members[name].size)
        members[name].close()
        return raw

    metas = sorted((name for name in members if name.lower().endswith(META)), key=natural)
    collections = [name for name in members if name.lower().endswith(COLLECTION)]
    if len(collections) > 1 or not metas:
        raise ValueError(f"{path} holds {'several collections; unpack it' if metas else f'no {META} file'}")
    stems = [PurePosixPath(name).name[: -len(META)] for name in metas]
    if collections:
        by_stem, metas = dict(zip(stems, metas, strict=True)), []
        for base, sha512 in _streams(text(collections[0]), f"the collection in {path}").items():
            if (name := by_stem.get(PurePosixPath(base).name)) is None:
                raise ValueError(f"{path} lacks {base}{META}, which its collection lists")
            metas.append(name)
            _compare(sha512, partial(text, name), base, path)
    found, spelled = [], {name.lower(): name for name in members}
    for name in metas:
        meta = parse_json(text(name), members[name].name)
        dataset = _field(meta, "core:dataset")
        data = str(PurePosixPath(name).with_name(dataset)) if dataset else name[: -len(META)] + DATA
        if data.lower() not in spelled:
            raise ValueError(f"{path} lacks the data file {data}")
        found.append(Located(path, members.get(data) or members[spelled[data.lower()]], meta, name))
    numbered = len({re.sub(r"\d+", "", stem) for stem in stems}) == 1
    if not (collections or numbered or all(_has_channel(entry) for entry in found)):
        order = ", ".join(stems)
        warnings.warn(f"{path} has no collection, so its channels are taken by name: {order}", stacklevel=2)
    return found


def _has_channel(entry: Located) -> bool:
    fields = (entry.meta or {}).get("global")
    return isinstance(fields, dict) and "spatial:channel_index" in fields


def _members(path: Path) -> Iterator[tuple[str, Stored]]:
    with path.open("rb") as file:
        head = file.read(512)
    if head.startswith(b"PK") and head[257:262] != b"ustar":
        with zipfile.ZipFile(path) as zipped:
            listed = [
                (item.filename, item.file_size, partial(_from_zip, path, item)) for item in zipped.filelist
            ]
    else:
        with tarfile.open(path) as tar:
            items = zip(range(_MAX_MEMBERS + 1), tar, strict=False)
            listed = [
                (item.name, item.size, partial(_from_tar, path, item)) for _, item in items if item.isfile()
            ]
    checks.whole(f"the number of files in {path}", len(listed), 0, _MAX_MEMBERS)
    for name, size, opener in listed:
        name = str(PurePosixPath(name))
        yield name, Stored(f"{name} in {path}", opener, size, packed=head[257:262] != b"ustar")


@contextmanager
def _from_zip(path: Path, item: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as zipped, zipped.open(item) as file:
        yield file


@contextmanager
def _from_tar(path: Path, item: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    """Each member opens the archive for itself: a shared one would be unpacked anew at each turn."""
    with tarfile.open(path) as tar:
        file = tar.extractfile(item)
        assert file is not None
        yield file
