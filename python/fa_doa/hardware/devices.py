"""What each USRP family allows. These come from UHD's source, and have not been measured on a radio."""

import math
from dataclasses import dataclass

from ..model import checks

LEAD_S = 0.008
"""How far ahead commands must be queued. Python's threads can keep each other waiting for 5 ms."""
_COMMAND_S = 0.00025


@dataclass(frozen=True)
class Device:
    """`queue_depth` timed writes may be pending. None is queued more than `horizon_s` ahead, because
    the stream's restart after an overflow waits behind them, and must come within that time.

    `address` finds such a radio, and `rate_hz` is a rate that its default clock gives exactly, times 4.
    With `routed_pins`, the pins obey the radio only after hardware/x4xx.py has connected them to it.
    """

    bank: str
    pins: int
    queue_depth: int
    horizon_s: float
    address: str = ""
    channels: int = 4
    rate_hz: float = 250e3
    routed_pins: bool = False

    @property
    def shortest_dwell_s(self) -> float:
        return max(LEAD_S / self.queue_depth, _COMMAND_S)

    def check_dwell(self, dwell: int, rate_hz: float) -> None:
        shortest = math.ceil(self.shortest_dwell_s * rate_hz - 1e-6)
        if dwell < shortest:
            raise ValueError(
                f"this device cannot switch every {dwell} samples: the shortest dwell that it sustains is "
                f"{shortest} samples at {rate_hz:g} S/s ({1e3 * self.shortest_dwell_s:g} ms)"
            )


DEVICES = {
    "b210": Device("FP0", 8, 2, 0.009, "type=b200", 2),
    "b200mini": Device("FP0", 8, 2, 0.009, "type=b200", 1),
    # 63 register writes may wait, and each change of the daughterboard's pins takes four.
    "n210": Device("RXA", 16, 15, 0.04, "type=usrp2", 2),
    "x310": Device("FP0", 12, 64, 0.04, "type=x300"),
    "n310": Device("FP0", 12, 64, 0.04, "type=n3xx"),
    "e320": Device("FP0", 8, 64, 0.04, "type=e3xx", 2),
    "e310": Device("INT0", 6, 64, 0.04, "type=e3xx", 2),
    "x410": Device("GPIOA", 12, 64, 0.04, "type=x4xx", 4, 240e3, routed_pins=True),
    "x440": Device("GPIOA", 12, 64, 0.04, "type=x4xx", 8, 240e3, routed_pins=True),
}


def device_named(device: str | Device) -> Device:
    if isinstance(device, Device):
        return device
    return DEVICES[checks.choice("device", str(device).lower(), tuple(DEVICES))]
