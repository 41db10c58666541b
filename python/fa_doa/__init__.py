"""Direction finding with a fluid (movable or switched) antenna."""

from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .api import estimate, estimate_users, make_frames
from .assembly.settings import AssemblerSettings
from .bearings.compass import Compass
from .bluetooth.estimate import estimate_packets
from .bluetooth.frames import packet_frames
from .bluetooth.packet import Packet
from .estimation.calibration.gains import Calibration
from .estimation.calibration.many_directions import CalibrationReport, calibrate_from_directions
from .estimation.calibration.one_source import calibrate
from .estimation.estimator import estimate_frame, music_angles
from .estimation.memory import Memory
from .estimation.result import DoaResult
from .estimation.settings import EstimatorSettings
from .files.array_file import load_array
from .files.calibration import load_calibration, save_calibration
from .files.packets import read_packets
from .model.bound import crb_deg, elevation_crb_deg, exact_covariances
from .model.channel import ChannelSimulator, simulate
from .model.frame import Frame, Reception
from .model.geometry import Geometry
from .model.pilot import pilot_sequences
from .model.scene import Impairments, Scene
from .model.schedule import Schedule, Setup

if TYPE_CHECKING:
    from .bearings.tracker import Tracker

# This cannot wait for the first block: `top.connect(fa_doa.recorder(...), ...)` finds `connect` before that.
with suppress(ImportError):
    import_module(f"{__name__}.blocks.support.wiring")

__version__ = "0.1.0"

__all__ = [
    "AssemblerSettings",
    "Calibration",
    "CalibrationReport",
    "ChannelSimulator",
    "Compass",
    "DoaResult",
    "EstimatorSettings",
    "Frame",
    "Geometry",
    "Impairments",
    "Memory",
    "Packet",
    "Reception",
    "Scene",
    "Schedule",
    "Setup",
    "Tracker",
    "calibrate",
    "calibrate_from_directions",
    "crb_deg",
    "elevation_crb_deg",
    "estimate",
    "estimate_frame",
    "estimate_packets",
    "estimate_users",
    "exact_covariances",
    "load_array",
    "load_calibration",
    "make_frames",
    "music_angles",
    "packet_frames",
    "pilot_sequences",
    "read_packets",
    "save_calibration",
    "simulate",
]

_BLOCKS = (
    "bearing_server",
    "calibrator",
    "channel_source",
    "compass",
    "direction_finder",
    "doa_display",
    "doa_log",
    "gpio_mover",
    "grbl_mover",
    "movement_tagger",
    "packet_source",
    "recorder",
    "recording_source",
    "result_callback",
    "snapshot_assembler",
    "tmr_music_sink",
    "tmrls_music_sink",
    "tracker",
)
# These load on first use, so that the rest works without GNU Radio and never loads Qt or UHD.
# The tracker is among them because scipy.optimize is slow to load.
_LAZY = {name: f"blocks.{name}" for name in _BLOCKS} | {
    "Tracker": "bearings.tracker",
    "frame_from_pmt": "blocks.support.messages",
    "frame_to_pmt": "blocks.support.messages",
    "preview_setup": "companion",
    "read_position_tag": "blocks.support.tags",
    "read_log": "files.log_reader",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
