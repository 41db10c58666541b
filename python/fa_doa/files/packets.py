"""Bluetooth packets as Silicon Labs' JSON lines, or as TI's CSV."""

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..bluetooth.packet import REFERENCE_SAMPLES, WHOLE_PACKET, Packet, sample_times_us, with_slots
from ..model import checks
from ..model.arrays import Array
from ..units import split_number
from .table import Table
from .text import decode, read_small

_TI_COLUMNS = ("pkt", "sample_idx", "channel", "i", "q")
_TI_HEADER = re.compile("sample[ _-]idx", re.IGNORECASE)
_TI_SOURCES = ("identifier", "connhandle", "ant_array")
_TI_MOST_RATE = 4
"""Samples per us. Unfiltered samples always come at this rate."""
_TI_MOST_SAMPLES = 160 * _TI_MOST_RATE
_TI_UNFILTERED_LENGTHS = (511, 512, 624)
"""The radio's buffer when it is full, and a whole tone extension less its guard period."""
_LONGEST_REPORT = 2**14
_HEAD_BYTES = 2**14


def holds_packets(path: Path) -> bool:
    """Whether the file begins as one of the two formats does, whatever its name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = decode(file.read(_HEAD_BYTES))
    return bool(re.search(r'"samples"\s*:\s*\[', head) and '"channel"' in head) or bool(
        _TI_HEADER.search(head)
    )


def read_packets(path: str | Path, slot_us: int | None = None) -> list[Packet]:
    """The packets in the file. Torn and unreadable lines are skipped, and a warning counts them.

    `slot_us` is needed only where neither the file nor the packets' lengths tell it.
    """
    path = Path(path).expanduser()
    text = decode(read_small(path))
    if slot_us is not None:
        checks.whole("slot_us", slot_us, 1, 2)
    faults: list[tuple[int, str]] = []
    try:
        is_table = _TI_HEADER.search(text, 0, _HEAD_BYTES)
        packets = with_slots(
            list(_ti(path, slot_us, faults) if is_table else _silicon_labs(text, faults)), slot_us
        )
    except ValueError as error:
        raise ValueError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    first = "; the first is line {}: {}".format(*min(faults)) if faults else ""
    if not packets:
        raise ValueError(f"{path} holds no Bluetooth packet, and {len(faults)} unreadable line(s){first}")
    if faults:
        warnings.warn(f"{path}: skipped {len(faults)} torn or unreadable line(s){first}", stacklevel=2)
    return packets


def _silicon_labs(text: str, faults: list[tuple[int, str]]) -> Iterator[Packet]:
    """Objects are found wherever they begin, so one may span lines, or follow a topic or a torn one."""
    decoder, done, line = json.JSONDecoder(), 0, 1

    def pass_over(end: int) -> None:
        for number, rest in enumerate(text[done:end].split("\n"), line):
            if re.search(r"[{}]|,\s*-?\d", rest):
                faults.append((number, "it is not whole JSON"))

    for brace in re.finditer(r"\{", text):
        start = brace.start()
        if start < done:
            continue
        try:
            report, length = decoder.raw_decode(text[start : start + _LONGEST_REPORT])
        except (ValueError, RecursionError):
            continue
        pass_over(start)
        line += text.count("\n", done, start)
        try:
            samples, channel = np.array(report["samples"], float), float(report["channel"])
            yield Packet(
                samples, checks.whole("the channel", channel, 0), None, _stated(report, "rssi", -127, 20)
            )
        except KeyError as error:
            faults.append((line, f"it lacks {error}"))
        except (ValueError, TypeError, OverflowError) as error:
            faults.append((line, str(error)))
        done = start + length
        line += text.count("\n", start, done)
    pass_over(len(text))


def _ti(path: Path, slot_us: int | None, faults: list[tuple[int, str]]) -> Iterator[Packet]:
    """Rows with one `pkt` and channel form a packet. A sample with no row is not valid."""
    reports: list[tuple[int, dict[str, str], dict[int, complex]]] = []
    latest: dict[tuple[float, float], dict[int, complex]] = {}
    sources: dict[str, set[str]] = {name: set() for name in _TI_SOURCES}
    table = Table(path, "sample_idx", "a table of packets")
    table.require(_TI_COLUMNS)
    for line, row, spare in table:
        if spare:
            faults.append((line, "it has more cells than the header"))
            continue
        try:
            number, index, channel, i, q = (_number(row[name]) for name in _TI_COLUMNS)
            index = checks.whole("sample_idx", index, 0, _TI_MOST_SAMPLES - 1)
            checks.whole("the Bluetooth channel", channel, 0, 39)
        except (KeyError, ValueError):
            faults.append((line, f"it needs a number in range for each of {', '.join(_TI_COLUMNS)}"))
            continue
        # Numbers come round again where logs were joined.
        if (number, channel) not in latest or index in latest[number, channel]:
            latest[number, channel] = {}
            reports.append((int(channel), row, latest[number, channel]))
        latest[number, channel][index] = complex(i, q)
        for name, seen in sources.items():
            seen.update(filter(None, [row.get(name)]))
    for name, seen in sources.items():
        if len(seen) > 1:
            raise ValueError(f"it mixes {name} {' and '.join(sorted(seen)[:2])}; keep the rows of one")
    longest = max((max(samples) + 1 for _, _, samples in reports), default=0)
    for channel_number, row, samples in reports:
        values = np.full(max(samples) + 1, np.nan, complex)
        values[list(samples)] = list(samples.values())
        own_slot_us = _stated(row, "slot_duration", 1, 2) or slot_us
        picks = _standard_samples(longest, own_slot_us, row)
        yield Packet(
            values[picks[picks < len(values)]], channel_number, own_slot_us, _stated(row, "rssi", -127, 20)
        )


def _standard_samples(longest: int, slot_us: int | None, row: dict[str, str]) -> Array:
    """Which of TI's samples are the standard's. Faster ones are thinned, and switch slots are left out."""
    unfiltered = _stated(row, "filtering", 0, 1)
    if unfiltered or (unfiltered is None and longest in _TI_UNFILTERED_LENGTHS):
        if slot_us is None:
            raise ValueError("its samples include the switch slots, so give the slot length (--slot)")
        return _TI_MOST_RATE * sample_times_us(slot_us) + _TI_MOST_RATE // 2
    rates = {rate * whole: rate for rate in range(2, _TI_MOST_RATE + 1) for whole in WHOLE_PACKET.values()}
    rate = _stated(row, "sample_rate", 1, _TI_MOST_RATE) or rates.get(longest, 1)
    per_slot = 2 if slot_us == 2 and rate > 1 and longest > rate * WHOLE_PACKET[2] else 1
    if longest > rate * WHOLE_PACKET[1]:
        raise ValueError(
            f"packets of {longest} samples are faster than the standard's, by an unknown factor: "
            "add the columns sample_rate (1 to 4), slot_duration (1 or 2) and filtering (1 if unfiltered)"
        )
    slots = np.arange(REFERENCE_SAMPLES + per_slot - 1, WHOLE_PACKET[1], per_slot)
    return rate * np.concatenate([np.arange(REFERENCE_SAMPLES), slots]) + rate // 2


def _number(cell: str) -> float:
    number, unit = split_number(cell) or ("", "")
    return float("" if unit else number.replace(",", "."))


def _stated(row: dict[str, str], name: str, least: int, most: int) -> int | None:
    with suppress(KeyError, ValueError):
        return checks.whole(name, _number(str(row[name])), least, most)
    return None
