"""Direction finding on packets, with no flowgraph."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..estimation.calibration.gains import Calibration
from ..estimation.estimator import estimate_frame
from ..estimation.result import DoaResult
from ..estimation.settings import EstimatorSettings
from ..model.geometry import Geometry
from .frames import packet_frames


def estimate_packets(
    packets: Iterable[Any],
    geometry: Geometry,
    *,
    channels: Any = None,
    slot_us: int | None = None,
    state_order: Sequence[int] = (),
    calibration: Calibration | None = None,
    **options: Any,
) -> DoaResult:
    """One result from all the packets. `packet_frames` explains the first five arguments.

    `options` are the fields of `EstimatorSettings`, such as `sources` and `elevation_deg`.

        geometry = load_array("array.csv", "ars", 2.44e9)
        estimate_packets(read_packets("packets.jsonl"), geometry).angles_deg
    """
    settings = EstimatorSettings(**options)
    geometry.check_paths(settings.sources or 0)
    [frame] = packet_frames(packets, geometry, channels=channels, slot_us=slot_us, state_order=state_order)
    return estimate_frame(calibration.adapted_to(geometry).apply(frame) if calibration else frame, settings)
