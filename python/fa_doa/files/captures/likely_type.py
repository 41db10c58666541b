"""Judges from the bytes of a file whether its samples are of the type that was assumed.

In a receiver's samples, the leading byte of each value clusters, the lower bytes are spread evenly by the
noise, and I and Q behave alike. A constant, clipped or noise-free signal can break those rules, so a type
that is stated is refused only for what no signal shows, and every refusal can be overruled.
"""

import re

import numpy as np

from ...model.arrays import Array
from ..text import decode
from .datatypes import FORCE, datatype_name

_RIVALS = tuple(map(np.dtype, ("<f4", "<f8", ">f4", ">f8", "i1", "u1", "<i2", "<u2", ">i2", "<i4")))
"""Of several types that fit, the first is named."""
_KNOWN_AS = {"ci16_le": " (UHD's sc16)", "ci8": " (HackRF's cs8)", "cu8": " (as from an RTL-SDR)"}
_OTHERS = "if it holds I and Q at all, they may be ci16, ci8 or cu8"
LEAST_FLOAT, MOST_FLOAT = 1e-25, 1e15
"""No receiver's scaling, nor the rounding of a simulation, leaves this range; most misread bytes do."""
MOST_WILD_SHARE = 0.1
"""Of floats outside that range. Misread integers give a quarter or more."""
LEAST_BYTES = 2048
"""Fewer, as in a short pilot, are too few for statistics: only impossible floats are refused then."""
EVEN, UNEVEN = 0.01, 0.1
"""Chi-squared per value, over 16 bins, of a byte that is spread evenly, and of one that clearly is not."""
ALIKE = 0.25
"""The total variation distance up to which two bytes have the same distribution."""
MOSTLY = 0.9
"""The share of values that must show a pattern, for it to be more than chance."""
NOISY_VALUES = 16
"""A byte with no more different values may come from a simulation without noise, and proves nothing."""
EDGE, EDGE_RATIO = 0.03, 12
"""A tone at full scale lies within this share of the limits 8 times as often as it does of zero."""


def check_type(name: str, raw: bytes, component: np.dtype, stated_by: str | None) -> list[str]:
    """Refuse bytes that are not samples of this type, and return any doubt as a warning.

    `stated_by` names what states the type. A type that nothing states is refused on a doubt alone.
    """
    if (found := misread(raw, component)) is None:
        return []
    own = datatype_name(component)
    if found == "text":
        problem = f"{name} is text, not binary samples: save its numbers as a complex NumPy array"
    else:
        cure = f"correct {stated_by}" if stated_by else f"give --datatype {found}, or name it *.{found}"
        likely = f"it looks like {found}{_KNOWN_AS.get(found, '')}, so {cure}" if found else _OTHERS
        problem = f"{name} does not look like {own} samples; {likely}"
    if not stated_by or _is_impossible(raw, component):
        raise ValueError(f"{problem}; to read it as it is, give --datatype {own}{FORCE}")
    return [f"{problem}, unless the signal is constant, clipped or free of noise"]


def _is_impossible(raw: bytes, component: np.dtype) -> bool:
    """Lines of varied text, or floats that no scale brings into range. Any integers can be a signal."""
    if (
        is_text(raw)
        and raw.count(b"\n") > 1
        and len(set(raw)) > (NOISY_VALUES // 2 if component.kind != "f" else 2)
    ):
        return True
    if component.kind != "f":
        return False
    raw = raw[: len(raw) // 8 * 8]
    values = np.frombuffer(raw, component)
    with np.errstate(all="ignore"):
        sizes = np.sort(abs(values[np.isfinite(values) & (values != 0)]))
        if not _is_wild(raw, component) or not len(sizes):
            return _is_wild(raw, component)
        low, high = sizes[[len(sizes) // 10, -1 - len(sizes) // 10]].astype(float)
        return bool(low < np.finfo(component).tiny or high / low > MOST_FLOAT / LEAST_FLOAT)


def misread(raw: bytes, component: np.dtype) -> str | None:
    """None for I and Q of type `component`. Otherwise "text", the likely datatype, or "" if none is."""
    if is_text(raw):
        return "text"
    words = np.frombuffer(raw + bytes(-len(raw) % 8), "u8")
    raw = words[words != 0].tobytes()  # Silence tells nothing.
    if len(raw) < LEAST_BYTES:
        return _misread_short(raw, component) if component.kind == "f" and raw else None
    if _fits(raw, component):
        return None
    return next((datatype_name(rival) for rival in _RIVALS if rival != component and _fits(raw, rival)), "")


def _misread_short(raw: bytes, component: np.dtype) -> str | None:
    """Too few bytes for statistics. They are likely a pilot, whose I and Q may all have one size."""
    for rival in map(np.dtype, ("i1", "<i2")):
        if len(raw) > 8 and np.ptp(abs(np.frombuffer(raw, rival).astype(int))) == 0:
            return datatype_name(rival)
    doubles = np.dtype("<f8")
    if _is_wild(raw, component) or (component.str == "<f4" and _are_halves_of_doubles(raw)):
        return "" if _is_wild(raw, doubles) else datatype_name(doubles)
    return None


def _are_halves_of_doubles(raw: bytes) -> bool:
    """Doubles with few digits would give samples whose I is always 0."""
    return len(raw) > 8 and not np.frombuffer(raw, "<u4")[::2].any()


def is_text(raw: bytes) -> bool:
    """Weak 8-bit samples with an offset can be printable too, but lack the words and lines of text."""
    text = decode(raw[:4096]).strip("\ufeff\x1a")
    plain, spaces = len(re.findall(r"[ -~\t\r\n]", text)), len(re.findall(r"[\s,]", text))
    has_words = plain > MOSTLY * len(text) and spaces > 0.05 * len(text) > 0.5
    is_numbers = re.fullmatch(r"[-+.,;0-9eEijIJ()\[\]\s]+", text)
    return not re.search(r"[\x00-\x08\x0e-\x1f\x7f]", text) and bool(has_words or is_numbers)


def _fits(raw: bytes, component: np.dtype) -> bool:
    if component.kind == "f":
        return _fits_float(raw, component)
    if any(_is_surely_float(raw, rival) for rival in _RIVALS if rival.kind == "f"):
        return False
    values = np.frombuffer(raw, component)
    # Clipped values and a dead channel's have no noise in their lower bytes.
    free = (values != values.min()) & (values != values.max()) & (values != np.median(values))
    tops = _bytes(raw, component)[:, 0]
    if _have_wrong_sign(values, component) or _differ(tops[::2][free[::2]], tops[1::2][free[1::2]]):
        return False
    if component.itemsize == 1:
        pairs = _bytes(raw, np.dtype(">u2"))
        return not (_extends_sign(*pairs.T) or _extends_sign(*pairs.T[::-1]) or _one_is_still(*pairs.T))
    top, low = _bytes(raw, component)[free][:, [0, -1]].T
    if not _is_noisy(top) and not _is_noisy(low):
        return not (_are_8_bit(top, low) and _is_weak(top) and _is_weak(low))
    is_swapped = _extends_sign(low, top) or (_is_even(top) and _is_uneven(low) and np.ptp(low) > 0)
    return not (is_swapped or _are_8_bit(top, low))


def _bytes(raw: bytes, component: np.dtype) -> Array:
    """Indexed [value, byte], with the leading byte first."""
    table = np.frombuffer(raw, np.uint8).reshape(-1, component.itemsize)
    return table if component.str[0] == ">" else table[:, ::-1]


def _is_wild(raw: bytes, component: np.dtype) -> bool:
    """Zeros, infinities and the NaN that arithmetic gives say nothing about the type."""
    values, bits = np.frombuffer(raw, component), np.frombuffer(raw, component.str.replace("f", "u"))
    sizes = abs(values[np.isfinite(values) & (bits << 1 != 0) | (bits << 13 != 0)])
    with np.errstate(invalid="ignore"):
        return bool(np.sum(~((sizes > LEAST_FLOAT) & (sizes < MOST_FLOAT))) > MOST_WILD_SHARE * len(sizes))


def _fits_float(raw: bytes, component: np.dtype) -> bool:
    if _is_wild(raw, component):
        return False
    table = _bytes(raw, component)
    if component.itemsize == 8:  # Its lower half must not be a float of its own.
        return not (_is_noisy(table[:, 6]) and not _is_wild(raw, np.dtype(f"{component.str[0]}f4")))
    halves_of_doubles = component.str == "<f4" and _are_halves_of_doubles(raw)
    # Integer I and Q on the corners of a square pass for floats, but have a second leading byte.
    two_integers = _distance(table[:, 0], table[:, 2]) < ALIKE and _is_noisy(table[:, 3])
    return not (halves_of_doubles or two_integers)


def _is_surely_float(raw: bytes, component: np.dtype) -> bool:
    """The exponent keeps to a few values, while the byte that would lead I is noise, or always 0."""
    table = _bytes(raw, component)
    is_fraction = _entropy(table[:, 2]) > _entropy(table[:, 0]) + 2 or not table[:, 2:].any()
    return is_fraction and _is_noisy(table[:, 1]) and not _is_wild(raw, component)


def _have_wrong_sign(values: Array, component: np.dtype) -> bool:
    """Samples near zero then lie near both limits, and few in the middle. Clipped ones do not count."""
    limits = np.iinfo(component)
    inside = values[(values > values.min()) & (values < values.max())].astype(float)
    places = (inside - limits.min + 0.5) / (limits.max - limits.min + 1.0)
    at_edges = min(np.sum(places < EDGE / 2), np.sum(places > 1 - EDGE / 2))
    return bool(2 * at_edges > EDGE_RATIO * (np.sum(abs(places - 0.5) < EDGE / 2) + 1))


def _differ(of_i: Array, of_q: Array) -> bool:
    """Whether one leading byte is only noise and the other is not, as within a wider value."""
    return any(
        _is_even(one) and (_is_uneven(other) or len(other) < len(one) / 2)
        for one, other in ((of_i, of_q), (of_q, of_i))
    )


def _extends_sign(top: Array, low: Array) -> bool:
    """Whether these are the two bytes of small 16-bit values."""
    return _entropy(low) > _entropy(top) + 1.5 and _is_small(top, low)


def _one_is_still(first: Array, second: Array) -> bool:
    """As in 16-bit values that were scaled up from 8 bits, or that are weak."""
    return abs(_entropy(first) - _entropy(second)) > 4


def _are_8_bit(top: Array, low: Array) -> bool:
    """The two bytes cluster alike, and one is not a copy of the other, as in a value scaled up by 257."""
    is_copy = len(top) == 0 or np.bincount(top - low).max() > MOSTLY * len(top)
    return not is_copy and _distance(top, low) < ALIKE and _is_uneven(low) and not _is_small(top, low)


def _is_small(top: Array, low: Array) -> bool:
    """Whether `top` mostly repeats the sign of `low`. By chance, it does so half of the time at most."""
    return bool(np.mean(top == np.where(low < 128, 0, 255)) > 2 / 3)


def _is_weak(byte: Array) -> bool:
    """Whether its values are neighbours, as noise of a few steps leaves them."""
    seen = np.bincount(byte, minlength=256) > 0
    return bool(seen.sum() > 2 and np.sum(seen & np.roll(seen, 1)) >= seen.sum() - 2)


def _is_noisy(byte: Array) -> bool:
    return np.count_nonzero(np.bincount(byte)) > NOISY_VALUES


def _shares(byte: Array, bins: int = 256) -> Array:
    return np.bincount(byte.astype(int) * bins // 256, minlength=bins) / max(1, len(byte))


def _entropy(byte: Array) -> float:
    shares = _shares(byte)
    return float(-shares[shares > 0] @ np.log2(shares[shares > 0]))


def _distance(first: Array, second: Array) -> float:
    return float(abs(_shares(first, 32) - _shares(second, 32)).sum() / 2)


def _chi_squared(byte: Array) -> float:
    """Per value, less three times what chance gives."""
    return float(16 * ((_shares(byte, 16) - 1 / 16) ** 2).sum() - 3 * 15 / max(1, len(byte)))


def _is_even(byte: Array) -> bool:
    return len(byte) >= LEAST_BYTES // 8 and _chi_squared(byte) < EVEN


def _is_uneven(byte: Array) -> bool:
    return _chi_squared(byte) > UNEVEN
