"""Frames and results as plain PMT dictionaries. docs/blocks.md lists the keys."""

import json
import warnings
from collections.abc import Callable
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np
import pmt

from ...model import checks
from ...model.arrays import Array
from ...model.frame import Frame, Reception
from ...model.geometry import Geometry
from ...model.schedule import Schedule

FRAME_VERSION = 2
MOST_TEXTS = 4096
"""PMT symbols are never freed, so only this many different free texts are sent as symbols."""
_TEXT_KEYS = ("detail", "stream_detail")
_AS_BYTES = "_utf8"
_texts = {""}
_RECEPTION_KEYS = tuple(field.name for field in fields(Reception))
_CHANGING_KEYS = (
    "frame",
    "sample",
    "time_s",
    "covariances",
    "y",
    "trend",
    "carrier_offset",
    "carrier_offset_std",
    "carrier_phase_std",
)
_VECTORS = {"D": ("c64", 0x0B, ">c16"), "d": ("f64", 0x09, ">f8"), "f": ("f32", 0x08, ">f4")}
_SHORT_VECTOR = 16
_symbol = lru_cache(maxsize=256)(pmt.intern)


def _vector(values: Array) -> Any:
    name, code, layout = _VECTORS[values.dtype.char]
    if values.size <= _SHORT_VECTOR:
        return getattr(pmt, f"init_{name}vector")(values.size, values.ravel().tolist())
    # The wire format is several times faster to cross into C++ than a list of numbers.
    header = bytes([0x0A, code]) + values.size.to_bytes(4, "big") + b"\x01\x00"
    return pmt.deserialize_str(header + values.astype(layout).tobytes())


def _complex_values(vector: Any) -> Array:
    if not pmt.is_c64vector(vector):
        return np.asarray(pmt.to_python(vector), dtype=complex)
    return np.frombuffer(pmt.serialize_str(vector), ">c16", offset=8).astype(complex)


@lru_cache(maxsize=256)
def _tuple(values: tuple[Any, ...]) -> Any:
    # A PMT vector, because an empty PMT tuple cannot be deserialised, and so would not pass ZeroMQ.
    return pmt.to_pmt(list(values))


_ENCODERS: dict[type, Callable[[Any], Any]] = {
    type(None): {None: pmt.PMT_NIL}.get,
    bool: {True: pmt.PMT_T, False: pmt.PMT_F}.get,
    int: pmt.from_long,
    float: pmt.from_double,
    np.float64: pmt.from_double,
    str: _symbol,
    tuple: _tuple,
    np.ndarray: _vector,
}


def _may_be_symbol(text: str) -> bool:
    if len(_texts) < MOST_TEXTS:
        _texts.add(text)
    return text in _texts


def _bytes(text: str) -> Any:
    return pmt.to_pmt(np.frombuffer(text.encode(), np.uint8))


def to_dict_message(values: dict[str, Any], onto: Any = pmt.PMT_NIL) -> Any:
    """A PMT dictionary, sharing the entries of `onto`."""
    dcons, cons = pmt.dcons, pmt.cons
    for key in _TEXT_KEYS:
        if not _may_be_symbol(text := values.get(key, "")):
            onto = dcons(cons(_symbol(key + _AS_BYTES), _bytes(text)), onto)
            values = values | {key: f"see {key}{_AS_BYTES}"}
    for key, value in reversed(values.items()):
        encode = _ENCODERS.get(type(value))
        onto = dcons(cons(_symbol(key), encode(value) if encode else pmt.to_pmt(value.item())), onto)
    return onto


def result_to_pmt(fields: dict[str, Any]) -> Any:
    """The `doa` message. Most entries are the same from frame to frame, so only the others are made anew."""
    changing, steady = {}, []
    for key, value in fields.items():
        if type(value) is np.ndarray:
            if (value.size and value.flags.writeable) or value.dtype != float:
                changing[key] = value
            else:
                steady.append((key, value.tobytes()))
        elif isinstance(value, float) or key in _CHANGING_KEYS:
            changing[key] = value
        else:
            steady.append((key, value))
    return to_dict_message(changing, _steady_results(tuple(steady)))


@lru_cache(maxsize=32)
def _steady_results(items: tuple[tuple[str, Any], ...]) -> Any:
    return to_dict_message({key: np.frombuffer(it) if type(it) is bytes else it for key, it in items})


def lookup(message: Any, key: str) -> Any:
    """One entry of a PMT dictionary as a Python value, or None."""
    if key in _TEXT_KEYS and (text := lookup(message, key + _AS_BYTES)) is not None:
        return bytes(text).decode(errors="replace")
    return pmt.to_python(pmt.dict_ref(message, _symbol(key), pmt.PMT_NIL))


def from_dict_message(message: Any) -> dict[str, Any]:
    try:
        values = pmt.to_python(message)
    except (TypeError, ValueError, RuntimeError):
        values = None
    if not isinstance(values, dict):
        raise ValueError("the message is not a PMT dictionary")
    for key in _TEXT_KEYS:
        if key + _AS_BYTES in values:
            values[key] = bytes(values.pop(key + _AS_BYTES)).decode(errors="replace")
    return values


def json_message(document: dict[str, Any]) -> Any:
    """For settings, which are nested and rare. Bytes, because a PMT symbol is never freed."""
    return _bytes(json.dumps(document))


def read_json_message(message: Any) -> dict[str, Any]:
    if not pmt.is_u8vector(message):
        raise ValueError("the message holds no settings")
    return json.loads(bytes(pmt.u8vector_elements(message)))


@lru_cache(maxsize=32)
def _frame_header(geometry: Geometry, schedule: Schedule | None) -> Any:
    described = geometry.to_dict()
    if geometry.points is not None:
        described["points"] = geometry.coordinates
    if geometry.polarisations is not None:
        described["polarisations"] = tuple(label for state in geometry.polarisations for label in state)
    header = to_dict_message({"version": FRAME_VERSION})
    timing = pmt.PMT_NIL if schedule is None else to_dict_message(vars(schedule))
    header = pmt.dict_add(header, _symbol("schedule"), timing)
    return pmt.dict_add(header, _symbol("geometry"), to_dict_message(described))


@lru_cache(maxsize=32)
def _steady_entries(geometry: Geometry, schedule: Schedule | None, items: tuple[tuple[str, Any], ...]) -> Any:
    """Most entries are the same from frame to frame, and each costs microseconds to make."""
    return to_dict_message(dict(items), _frame_header(geometry, schedule))


@lru_cache(maxsize=32)
def _geometry(serialised: bytes) -> Geometry:
    described = from_dict_message(pmt.deserialize_str(serialised))
    if "points" in described:
        described["points"] = np.reshape(described["points"], (-1, described.get("antennas", 1), 3))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Whoever built the geometry has been warned.
        return Geometry(**described)


@lru_cache(maxsize=32)
def _schedule(serialised: bytes) -> Schedule:
    return Schedule(**from_dict_message(pmt.deserialize_str(serialised)))


def frame_to_pmt(frame: Frame) -> Any:
    """The `frames` message."""
    values: dict[str, Any] = vars(frame.reception) | {
        "snapshots": frame.snapshots,
        "blocks": frame.blocks,
        "matched_gain": float(frame.matched_gain),
        "carrier_phase_std": float(frame.carrier_phase_std),
        "covariances": np.asarray(frame.covariances, dtype=complex),
        "y": None if frame.y is None else np.asarray(frame.y, dtype=complex),
        "carrier_offset_std": None if frame.carrier_offset_std is None else float(frame.carrier_offset_std),
        "oversampling": float(frame.oversampling),
        "trend": None if frame.trend is None else np.asarray(frame.trend, dtype=complex),
    }
    changing = {key: values.pop(key) for key in _CHANGING_KEYS if values[key] is not None}
    return to_dict_message(changing, _steady_entries(frame.geometry, frame.schedule, tuple(values.items())))


def publish_frames(block: Any, port: Any, frames: list[Frame]) -> None:
    """Converts them only if the port is connected."""
    if pmt.is_pair(block.message_subscribers(port)):
        for frame in frames:
            block.message_port_pub(port, frame_to_pmt(frame))


def frame_from_pmt(message: Any) -> Frame:
    """The inverse of `frame_to_pmt`, for every version. Raises ValueError for anything else."""
    nil, is_null, is_integer = pmt.PMT_NIL, pmt.is_null, pmt.is_integer

    def entry(key: str) -> Any:
        return pmt.dict_ref(message, _symbol(key), nil)

    def value(key: str) -> Any:
        found = entry(key)
        return pmt.to_long(found) if is_integer(found) else None if is_null(found) else _simple(found)

    try:
        if not pmt.is_dict(message) or is_null(entry("covariances")):
            raise ValueError("it has no covariances")
        checks.whole("its version", value("version"), 1, FRAME_VERSION)
        geometry = _geometry(pmt.serialize_str(entry("geometry")))
        groups, size = geometry.subarrays.shape
        y, trend, schedule = entry("y"), entry("trend"), entry("schedule")
        reception = {key: found for key in _RECEPTION_KEYS if (found := value(key)) is not None}
        if reception.get("stream_detail"):
            reception["stream_detail"] = lookup(message, "stream_detail")
        return Frame(
            geometry,
            _complex_values(entry("covariances")).reshape(groups, size, size),
            value("snapshots"),
            value("blocks"),
            value("matched_gain") or 1.0,
            value("carrier_phase_std") or 0.0,
            None if is_null(y) else _complex_values(y).reshape(size, -1),
            Reception(**reception),
            value("carrier_offset_std"),
            value("oversampling") or 1.0,
            None if is_null(trend) else _complex_values(trend).reshape(groups, size, size),
            None if is_null(schedule) else _schedule(pmt.serialize_str(schedule)),
        )
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(f"the message is not a frame: {error}") from None


def _simple(value: Any) -> Any:
    if pmt.is_real(value):
        return pmt.to_double(value)
    if pmt.is_bool(value):
        return pmt.to_bool(value)
    if pmt.is_vector(value):
        return tuple(pmt.to_python(value)) if pmt.length(value) else ()
    return pmt.to_python(value)
