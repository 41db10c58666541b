"""What one frame tells the user."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from ..model.arrays import Array
from ..model.frame import Reception


def _empty() -> Array:
    return np.empty(0)


class _OnDemand:
    """A field that takes an array, or a function that makes it when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Any, owner: type | None = None) -> Array:
        if result is None:
            return cast(Array, _empty)  # A dataclass asks its class for the default.
        value = vars(result)[self._name]
        if callable(value):
            value = vars(result)[self._name] = value()
        return cast(Array, value)

    def __set__(self, result: Any, value: Array | Callable[[], Array]) -> None:
        vars(result)[self._name] = value


@dataclass(frozen=True, eq=False)
class DoaResult:
    """Angles in ascending order, each with its error bar and power. docs/blocks.md explains each field.

    Only the statuses "ok" and "ambiguous" come with angles; `detail` says why the others have none.
    """

    status: str
    detail: str = ""
    angles_deg: Array = field(default_factory=_empty)
    std_deg: Array = field(default_factory=_empty)
    powers_db: Array = field(default_factory=_empty)
    alternatives_deg: Array = field(default_factory=_empty)
    snr_db: float | None = None
    fit: float | None = None
    misfit: float | None = None
    channel: str | None = None
    shrinkage: float | None = None
    flags: tuple[str, ...] = ()
    spectrum_deg: Array = field(default_factory=_empty)
    spectrum_db: _OnDemand = _OnDemand()
    reception: Reception = field(default_factory=Reception)
    elevations_deg: Array = field(default_factory=_empty)
    elevation_std_deg: Array = field(default_factory=_empty)
    alternative_elevations_deg: Array = field(default_factory=_empty)
    ranges_wavelengths: Array = field(default_factory=_empty)
    ranges_m: Array = field(default_factory=_empty)
    array_error_deg: float | None = None
    self_calibrated: bool = False
    channel_phases_deg: Array = field(default_factory=_empty)
    channel_gains_db: Array = field(default_factory=_empty)

    def as_dict(self) -> dict[str, Any]:
        """The fields, with those of `reception` among them: the content of a `doa` message."""
        fields = self.__getstate__() | vars(self.reception)
        del fields["reception"]
        return fields

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"spectrum_db": self.spectrum_db}


def plain(result: dict[str, Any], spectrum: bool = False) -> dict[str, Any]:
    """A result's fields in JSON's types, by default without the spectrum."""
    return {
        key: np.asarray(value).tolist() if isinstance(value, np.ndarray | tuple) else value
        for key, value in result.items()
        if spectrum or not key.startswith("spectrum_")
    }
