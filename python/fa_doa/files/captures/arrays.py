"""Complex arrays that NumPy (.npy, .npz) or MATLAB (.mat) saved, with the channels along either axis."""

import math
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ...model import checks
from ...model.arrays import Array
from .capture import Capture
from .datatypes import real_valued
from .libraries import library, refusing_damage

MAX_LOADED_BYTES = 2**30
"""Of the forms that cannot be streamed: .npz, and .mat before version 7.3."""
_RATE_NAMES = ("fs", "samprate", "samplerate", "samplingrate", "ratehz")
_FREQUENCY_NAMES = ("fc", "centerfreq", "centerfrequency", "centrefrequency", "frequencyhz")
_LEAST_HERTZ = 1e3, 1e5
"""A smaller rate or frequency was stored in another unit, and is not used."""

_Opener = Callable[[], AbstractContextManager[Mapping[str, Any]]]


class _ArraySamples:
    """The file is opened for each read, so that mapped pages do not add up in memory."""

    full_scale: float | None = None

    def __init__(
        self, name: str, opener: _Opener, key: str, shape: tuple[int, ...], channels: int | None
    ) -> None:
        self._name, self._opener, self._key = name, opener, key
        axes = sorted((axis for axis, size in enumerate(shape) if size != 1), key=lambda axis: shape[axis])
        if len(axes) > 2 or not axes:
            raise ValueError(
                f"{name} has the shape {shape}; it needs one axis of samples and one of channels"
            )
        if len(axes) == 2 and shape[axes[0]] != channels == shape[axes[1]]:
            axes.reverse()
        self._axis, self.length = axes[-1], shape[axes[-1]]
        self.channels = shape[axes[0]] if len(axes) == 2 else 1
        checks.whole(f"the channels of {name}", self.channels, 1, checks.MAX_ELEMENTS)

    def read(self, start: int, count: int) -> Array:
        with refusing_damage(self._name, "an array"), self._opener() as variables, np.errstate(all="ignore"):
            part = variables[self._key][(slice(None),) * self._axis + (slice(start, start + count),)]
            part = part["real"] + 1j * part["imag"] if part.dtype.names else part
            return np.moveaxis(part, self._axis, -1).reshape(self.channels, count).astype(np.complex64)

    def close(self) -> None:
        """Nothing is open between reads."""


def read_npy(path: Path, variable: str | None, channels: int | None) -> Capture:
    def opener() -> AbstractContextManager[dict[str, Any]]:
        return nullcontext({"": np.load(path, mmap_mode="r")})

    return _capture(path, "a NumPy array", opener, variable, channels)


def read_npz(path: Path, variable: str | None, channels: int | None) -> Capture:
    with refusing_damage(path, "NumPy arrays"), zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.filelist)
    _check_loadable(path, size, "save the samples alone with numpy.save")
    variables = {}
    with refusing_damage(path, "NumPy arrays"), np.load(path) as arrays:
        for name in arrays:
            try:
                variables[name] = arrays[name]
            except ValueError as error:
                if "allow_pickle" not in str(error):  # Python objects beside the samples are never loaded.
                    raise
    return _capture(path, "NumPy arrays", lambda: nullcontext(variables), variable, channels)


def read_mat(path: Path, variable: str | None, channels: int | None) -> Capture:
    matlab = library("scipy.io", path)
    with refusing_damage(path, "a MATLAB file"):
        size = sum(16 * math.prod(shape) for _, shape, _ in matlab.whosmat(path, appendmat=False))
    _check_loadable(path, size, "save it with -v7.3")
    with refusing_damage(path, "a MATLAB file"):
        variables = dict(_fields(matlab.loadmat(path, appendmat=False, simplify_cells=True)))
    return _capture(path, "a MATLAB file", lambda: nullcontext(variables), variable, channels)


def read_hdf5(path: Path, variable: str | None, channels: int | None) -> Capture:
    """MATLAB's version 7.3 is HDF5, with complex numbers as the fields real and imag."""
    h5py = library("h5py", path)

    @contextmanager
    def opener() -> Iterator[dict[str, Any]]:
        found: dict[str, Any] = {}
        with h5py.File(path, "r") as file:
            file.visititems(lambda name, item: found.update({name.replace("/", "."): item}))
            yield {name: item for name, item in found.items() if isinstance(item, h5py.Dataset)}

    return _capture(path, "a MATLAB or HDF5 file", opener, variable, channels)


def _fields(structure: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in structure.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        elif not name.startswith("__") and not isinstance(value, list):
            yield prefix + name, np.asarray(value)


def _check_loadable(path: Path, size: int, cure: str) -> None:
    if size > MAX_LOADED_BYTES:
        raise ValueError(
            f"{path} must be loaded whole, and is over the limit of {MAX_LOADED_BYTES >> 20} MiB: {cure}"
        )


def _capture(path: Path, kind: str, opener: _Opener, variable: str | None, channels: int | None) -> Capture:
    with refusing_damage(path, kind), opener() as variables:
        arrays = {name: item for name, item in variables.items() if getattr(item, "shape", None) is not None}
        shapes = {
            name: tuple(item.shape)
            for name, item in arrays.items()
            if item.size > 1 and (item.dtype.kind == "c" or item.dtype.names == ("real", "imag"))
        }
        scalars = {
            name.rpartition(".")[2].lower().replace("_", ""): float(np.ravel(item)[0])
            for name, item in arrays.items()
            if item.size == 1 and item.dtype.kind in "fiu"
        }
    if not shapes:
        raise real_valued(path, "it has no complex array: save I + 1j*Q")
    if variable not in shapes and (variable is not None or len(shapes) > 1):
        names = ", ".join(list(shapes)[:10])
        raise ValueError(
            f"{path} holds the complex arrays {names}: name one, as in {path}:{next(iter(shapes))}"
        )
    key = next(iter(shapes)) if variable is None else variable
    name = f"{path}:{variable}" if variable else str(path)
    rate_hz, frequency_hz = (
        next((scalars[word] for word in words if least <= scalars.get(word, 0) < math.inf), None)
        for words, least in zip((_RATE_NAMES, _FREQUENCY_NAMES), _LEAST_HERTZ, strict=True)
    )
    return Capture.unbroken(
        name, _ArraySamples(name, opener, key, shapes[key], channels), rate_hz, frequency_hz
    )
