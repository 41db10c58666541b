"""The types of complex samples, under the names that SigMF, UHD, SoapySDR and NumPy give them."""

import re
from pathlib import Path

import numpy as np

FORCE = ":force"
"""After a datatype, it turns the check of the bytes off."""
_OTHER_NAMES = {
    "cf32": "fc32 32fc float float32 f32 complex complex64 gr_complex cfile",
    "cf64": "fc64 64fc double float64 f64 complex128",
    "ci32": "sc32 cs32 int32 s32",
    "ci16": "sc16 cs16 16sc c16 short ishort int16 s16 complex32s",
    "ci8": "sc8 cs8 8sc c8 char ichar byte int8 s8 complex16s hackrf",
    "cu16": "uint16 u16 complex32u",
    "cu8": "uc8 uchar uint8 u8 complex16u rtl rtlsdr rtl_sdr",
}
_SIGMF_NAME = {other: name for name, others in _OTHER_NAMES.items() for other in others.split()}
_REAL_EXTENSIONS = "f32 f64 s32 s16 s8 u16 u8 float double short char byte"
"""As extensions, these often mean real samples, so they are not taken for I and Q unasked."""


def _parts(datatype: object) -> re.Match[str] | None:
    text = str(datatype).strip().lower().replace("-", "_")
    order = text[-3:] if text.endswith(("_le", "_be")) else ""
    name = text.removesuffix(order)
    return re.fullmatch(r"([cr])(f32|f64|[iu]32|[iu]16|[iu]8)(_le|_be)?", _SIGMF_NAME.get(name, name) + order)


def component_type(datatype: object, name: object) -> np.dtype:
    """The type of I and of Q. A datatype with no byte order is little-endian."""
    parts = _parts(datatype)
    if parts is None:
        raise ValueError(
            f"{name} has the unknown datatype {str(datatype)[:40]!r}; known are cf32 (fc32), cf64, ci32, "
            "ci16 (sc16), ci8 (cs8), cu32, cu16 and cu8, with _le or _be"
        )
    if parts[1] == "r":
        raise real_valued(name, parts[0])
    return np.dtype(f"{'>' if parts[3] == '_be' else '<'}{parts[2][0]}{int(parts[2][1:]) // 8}")


def real_valued(name: object, detail: str) -> ValueError:
    return ValueError(f"{name} holds real-valued data ({detail}); direction finding needs complex I and Q")


def datatype_name(component: np.dtype) -> str:
    """SigMF's name."""
    order = {"<": "_le", ">": "_be", "|": ""}[component.str[0]]
    return f"c{component.kind}{8 * component.itemsize}{order}"


def datatype_by_extension(path: Path) -> str | None:
    """Also before a last extension that says nothing, as in rx.sc16.bin."""
    for suffix in reversed(path.suffixes[-2:]):
        if _parts(suffix[1:]) and suffix[1:].lower() not in _REAL_EXTENSIONS.split():
            return suffix[1:]
    return None
