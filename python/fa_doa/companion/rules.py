"""For each block, what its constructor would refuse, found without opening a file, a port or a device.

A rule takes the values of the block's fields, and raises ValueError. A message that begins with a field's ID
goes to that field. The limits are those of the settings classes, wherever one has them.
"""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

from ..assembly.settings import AssemblerSettings
from ..bearings.compass import Compass, station_name
from ..bearings.tracker import Tracker
from ..blocks.support.timed_marker import MARKER_OPTIONS, TimedMarker
from ..bluetooth.frames import check_array
from ..estimation.settings import EstimatorSettings
from ..hardware.devices import device_named
from ..hardware.pins import PinTable
from ..hardware.stage_settings import StageSettings
from ..model import checks
from ..model.channel import ChannelSimulator
from ..model.scene import Impairments, Scene
from .editor import blocks_beside
from .preview import build_setup

Fields = dict[str, Any]


def _pick(fields: Fields, names: Iterable[str]) -> Fields:
    return {name: fields[name] for name in names if name in fields}


def _settings(kind: Any, fields: Fields) -> Any:
    return kind(**_pick(fields, (entry.name for entry in dataclasses.fields(kind))))


def _rate(fields: Fields) -> None:
    if fields["rate_hz"] is not None:
        checks.positive("rate_hz", fields["rate_hz"])


def _file(fields: Fields, name: str, purpose: str) -> None:
    """Whether it exists is left to the start: the flowgraph may run later, or on another computer."""
    if not fields[name]:
        raise ValueError(f"{name} is empty: choose the file to {purpose}")


def _frequency(fields: Fields, reason: str) -> None:
    if fields["setup"].geometry.frequency_hz is None:
        raise ValueError(f"setup has no Frequency, and {reason}: enter it there, such as 2.44e9")


def _setup(fields: Fields) -> None:
    build_setup(**{name: value for name, value in fields.items() if name not in ("id", "comment")})


def _channel_source(fields: Fields) -> None:
    setup, options = fields["setup"], _pick(fields, ("signal", "pilot_period", "pilot", "seed"))
    scene, faults = _settings(Scene, fields), _settings(Impairments, fields)
    ChannelSimulator(setup.geometry, setup.schedule, scene, impairments=faults, **options)
    _rate(fields)
    if fields["blocks"] is not None:
        checks.whole("blocks", fields["blocks"], 1)


def _tagger(fields: Fields) -> None:
    setup, options = fields["setup"], _pick(fields, MARKER_OPTIONS)
    TimedMarker("movement_tagger", setup.geometry, setup.schedule, "count", **options)


def _assembler(fields: Fields) -> None:
    _settings(AssemblerSettings, fields).check(fields["setup"].geometry, fields["setup"].schedule)


def _calibrator(fields: Fields, frames: str = "frames", elevation: str = "elevation_deg") -> None:
    checks.whole(frames, fields[frames], 1, checks.MAX_CALIBRATION_FRAMES)
    if fields[elevation] is not None:
        checks.number(elevation, fields[elevation], -90, 90)


def _sink(fields: Fields) -> None:
    _settings(EstimatorSettings, fields)


def _direction_finder(fields: Fields) -> None:
    paths, most = _settings(EstimatorSettings, fields).sources, fields["setup"].geometry.max_paths
    if paths and paths > most:
        raise ValueError(
            f"sources is {paths}, and this array can locate at most {most}: "
            "ask for fewer, or give the Setup more Antennas or Moves"
        )
    _tagger(fields)
    _assembler(fields)
    _calibrator(fields, "calibration_frames", "calibration_elevation_deg")


def _gpio_mover(fields: Fields) -> None:
    radios = [block.name for block in blocks_beside("uhd_usrp_source")]
    if not fields["usrp"] or (radios and all(block.name != fields["usrp"] for block in blocks_beside())):
        raise ValueError(f"usrp names no block: enter {' or '.join(radios) or 'the ID of the USRP Source'}")
    device = device_named(fields["device"])
    device.check_dwell(fields["setup"].schedule.dwell, checks.positive("rate_hz", fields["rate_hz"]))
    if not isinstance(fields["table"], PinTable):
        PinTable.of(fields["setup"].geometry, fields["table"], fields["pins"], device.pins)
    _tagger(fields)


def _grbl_mover(fields: Fields) -> None:
    _frequency(fields, "a stage moves in millimetres")
    stage = _settings(StageSettings, fields | {"zero_here": fields["zero_here"] and not fields["home"]})
    stage.path_mm(fields["setup"].geometry)


def _packet_source(fields: Fields) -> None:
    _file(fields, "packets", "play")
    geometry = fields["setup"].geometry
    if (geometry.mode, geometry.antennas) != ("ars", 1):
        raise ValueError("setup does not fit Bluetooth packets: set its Mode to ARS, and its Antennas to 1")
    _frequency(fields, "each packet's channel has its own wavelength")
    check_array(geometry, fields["setup"].schedule)
    _settings(AssemblerSettings, fields)
    _rate(fields)


def _recorder(fields: Fields) -> None:
    _file(fields, "path", "write")
    _rate(fields)


def _recording_source(fields: Fields) -> None:
    _file(fields, "recording", "play")
    if fields["start"] != "auto":
        checks.whole("start", fields["start"], 0)


def _compass(fields: Fields) -> None:
    names = ("heading_deg", "location", "side", "station", "heading_std_deg", "timeout_s")
    Compass(fields["setup"].geometry, **_pick(fields, names))


def _tracker(fields: Fields) -> None:
    Tracker(fields["setup"].geometry, fields["coast_frames"], fields["coast_s"])


def _bearing_server(fields: Fields) -> None:
    checks.whole("port", fields["port"], 0, checks.MAX_PORT)
    station_name(fields["station"])
    if not fields["host"].strip():
        raise ValueError("host is empty: enter 127.0.0.1 for this computer, or 0.0.0.0 for every network")


RULES: dict[str, Callable[[Fields], object]] = {
    "fa_doa_bearing_server": _bearing_server,
    "fa_doa_calibrator": _calibrator,
    "fa_doa_channel_source": _channel_source,
    "fa_doa_compass": _compass,
    "fa_doa_direction_finder": _direction_finder,
    "fa_doa_doa_display": lambda fields: checks.whole("history", fields["history"], 2, checks.MAX_HISTORY),
    "fa_doa_doa_log": lambda fields: _file(fields, "path", "write"),
    "fa_doa_gpio_mover": _gpio_mover,
    "fa_doa_grbl_mover": _grbl_mover,
    "fa_doa_movement_tagger": _tagger,
    "fa_doa_packet_source": _packet_source,
    "fa_doa_recorder": _recorder,
    "fa_doa_recording_source": _recording_source,
    "fa_doa_setup": _setup,
    "fa_doa_snapshot_assembler": _assembler,
    "fa_doa_tmr_music_sink": _sink,
    "fa_doa_tmrls_music_sink": _sink,
    "fa_doa_tracker": _tracker,
}
