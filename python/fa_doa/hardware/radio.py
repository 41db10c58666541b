"""Opens a USRP and sets it up for direction finding."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..assembly.timing import decimated_rate
from ..model import checks
from ..report import explain

LO_SOURCES = ("internal", "companion", "external", "reimport")
_TUNE_AHEAD_S = 0.1
_PAIR = {"TwinRX RX0", "TwinRX RX1"}
"""UHD's names for the two front ends of one board."""
_B2XX_MOST_CLOCK_HZ = 61.44e6
"""Shared between the channels."""
_B2XX_MOST_DECIMATION = 512


@dataclass(frozen=True)
class RadioSettings:
    """The radio samples at `rate_hz` * `decimation`. Its LO lies `lo_offset_hz` off, out of the channel.

    `connectors` and `lo_sources` hold one name for all channels, or one per channel. Without them, the
    two channels of a TwinRX take RX1 and RX2 and share an LO, and other boards take RX2.
    """

    address: str
    frequency_hz: float
    rate_hz: float
    decimation: int = 4
    gain_db: float = 30.0
    lo_offset_hz: float | None = None
    connectors: tuple[str, ...] = ()
    lo_sources: tuple[str, ...] = ()
    subdevices: str = ""
    clock_source: str = ""

    def __post_init__(self) -> None:
        checks.positive("the frequency", self.frequency_hz)
        checks.positive("the rate", self.rate_hz)
        checks.whole("the decimation", self.decimation, 1, 1024)
        checks.number("the gain", self.gain_db, -50, 120)
        if self.lo_offset_hz is not None:
            checks.number("the LO offset", self.lo_offset_hz)
        for source in self.lo_sources:
            checks.choice("an LO source", source, LO_SOURCES)

    def check_channels(self, channels: int) -> None:
        for flag, names in (("--antenna", self.connectors), ("--lo-source", self.lo_sources)):
            if len(names) not in (0, 1, channels):
                raise ValueError(f"{flag} needs one name, or one for each of {channels} channel(s)")


def open_usrp(radio: RadioSettings, channels: int) -> Any:
    """A `uhd.usrp_source` that is ready to start."""
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    from gnuradio import uhd

    try:
        streams = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
        usrp = uhd.usrp_source(radio.address, streams)
        if radio.clock_source:
            usrp.set_clock_source(radio.clock_source, 0)
        if radio.subdevices:
            usrp.set_subdev_spec(radio.subdevices, 0)
        boards = [describe(usrp, channel) for channel in range(channels)]
        is_b2xx = boards[0][0].startswith("B2") or "b200" in radio.address
        twins = [frontend if frontend.startswith("TwinRX") else "" for _, frontend in boards]
        _set_rate(usrp, radio, channels, is_b2xx)
        _zero_the_time(usrp, uhd.time_spec_t(0, 0.0))
        for channel, connector in enumerate(_connectors(usrp, radio, twins)):
            usrp.set_antenna(connector, channel)
            usrp.set_gain(radio.gain_db, channel)
        _share_los(usrp, radio, twins, uhd.ALL_LOS)
        lo_offset_hz = 1.5 * radio.rate_hz if radio.lo_offset_hz is None else radio.lo_offset_hz
        request = uhd.tune_request(radio.frequency_hz, lo_offset_hz)
        _tune(usrp, request, channels)
        # Separate synthesisers come up in a repeatable phase only if they tune at one instant. A B210 has
        # just one, and users report that timed tuning fails on a TwinRX.
        if channels > 1 and not is_b2xx and not any(twins):
            usrp.set_command_time(usrp.get_time_now() + uhd.time_spec_t(0, _TUNE_AHEAD_S), 0)
            _tune(usrp, request, channels)
            usrp.clear_command_time(0)
    except (RuntimeError, LookupError) as error:
        if "No devices found" in str(error):
            raise ValueError(f"no USRP found for {radio.address!r}: check the cable and --args") from None
        raise ValueError(f"the USRP refused its settings: {explain(error)}") from None
    return usrp


def describe(usrp: Any, channel: int) -> tuple[str, str]:
    """The names of the motherboard and of this channel's front end."""
    info = usrp.get_usrp_info(channel) or {}
    return info.get("mboard_id", ""), info.get("rx_subdev_name", "")


def _set_rate(usrp: Any, radio: RadioSettings, channels: int, is_b2xx: bool) -> None:
    wanted_hz = radio.rate_hz * radio.decimation
    most_hz = _B2XX_MOST_CLOCK_HZ / channels
    if is_b2xx and channels > 1 and "master_clock_rate" not in radio.address:
        if wanted_hz > most_hz:
            raise ValueError(f"on {channels} channels this USRP samples at {most_hz:.10g} S/s at most")
        # UHD would change to this clock as the stream starts, and the device's time would jump.
        doublings = math.floor(math.log2(most_hz / wanted_hz))
        usrp.set_clock_rate(wanted_hz * min(2**doublings, _B2XX_MOST_DECIMATION), 0)
    usrp.set_samp_rate(wanted_hz)
    offered_hz = usrp.get_samp_rate()
    if round(offered_hz / wanted_hz) != 1 or decimated_rate(offered_hz, wanted_hz) is None:
        # The least difference would let the dwells slide off the antenna's positions.
        raise ValueError(
            f"the USRP cannot sample at {wanted_hz:.10g} S/s; it offers {offered_hz:.10g}, "
            f"which is --rate {offered_hz / radio.decimation:.10g}"
        )


def _zero_the_time(usrp: Any, zero: Any) -> None:
    try:
        usrp.set_time_unknown_pps(zero)
    except RuntimeError as error:
        if "PPS" not in str(error):
            raise
        usrp.set_time_now(zero, 0)  # An N210 makes no PPS of its own.


def per_channel(names: Sequence[str], channels: int) -> list[str]:
    return list(names) * (channels if len(names) == 1 else 1)


def _twin_pairs(twins: Sequence[str]) -> list[int]:
    """The channels that share a TwinRX board with the one before them."""
    return [channel for channel in range(1, len(twins), 2) if {*twins[channel - 1 : channel + 1]} == _PAIR]


def _connectors(usrp: Any, radio: RadioSettings, twins: Sequence[str]) -> list[str]:
    connectors = per_channel(radio.connectors, len(twins))
    if not connectors:
        for channel in range(len(twins)):
            offered = usrp.get_antennas(channel) or ["RX2"]
            connectors.append("RX2" if "RX2" in offered else usrp.get_antenna(channel))
        for second in _twin_pairs(twins):
            for channel in (second - 1, second):
                connectors[channel] = "RX1" if twins[channel].endswith("0") else "RX2"
    for second in _twin_pairs(twins):
        if connectors[second - 1] == connectors[second]:
            raise ValueError(
                f"channels {second - 1} and {second} would both receive the TwinRX's connector "
                f"{connectors[second]}: leave --antenna out, or name one per channel, as in RX1,RX2"
            )
    return connectors


def _share_los(usrp: Any, radio: RadioSettings, twins: Sequence[str], all_los: str) -> None:
    sources = per_channel(radio.lo_sources, len(twins))
    if not sources and (seconds := _twin_pairs(twins)):
        sources = ["companion" if channel in seconds else "internal" for channel in range(len(twins))]
    for second in _twin_pairs(twins):
        if sources[second - 1] == sources[second] == "companion":
            raise ValueError(f"channels {second - 1} and {second} cannot each take the other's LO")
    for channel, source in enumerate(sources):
        if twins[channel] or radio.lo_sources:
            usrp.set_lo_source(source, all_los, channel)
    # The first synthesiser in use feeds the cables, if any channel listens to them.
    own = [channel for channel, source in enumerate(sources) if source in ("internal", "reimport")]
    if own and twins[own[0]] and {"external", "reimport"} & set(sources):
        usrp.set_lo_export_enabled(True, all_los, own[0])


def _tune(usrp: Any, request: Any, channels: int) -> None:
    for channel in range(channels):
        usrp.set_center_freq(request, channel)
