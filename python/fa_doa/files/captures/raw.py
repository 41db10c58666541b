"""Files of bare samples, as GNU Radio's File Sink, UHD, hackrf_transfer and rtl_sdr write them."""

from pathlib import Path

from .capture import Capture
from .datatypes import component_type, datatype_by_extension
from .samples import BinarySamples, Chunk, truncation
from .stored import Stored


def read_raw(path: Path, datatype: str | None, channels: int) -> Capture:
    """Without a `datatype`, the extension gives it, or else it is cf32_le."""
    stored = Stored.on_disk(path)
    component = component_type(datatype or datatype_by_extension(path) or "cf32_le", path)
    length, spare_bytes = divmod(stored.size, 2 * channels * component.itemsize)
    samples = BinarySamples([Chunk(stored, 0, length)], component, channels)
    capture = Capture.unbroken(stored.name, samples)
    capture.is_raw, capture.damage = True, truncation(stored.name, spare_bytes, length)
    if datatype or datatype_by_extension(path):
        capture.type_stated_by = "the datatype" if datatype else "its extension"
    return capture
