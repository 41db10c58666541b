"""Opens a radio through gr-soapy. None of these can time a switch, so they need blind timing."""

from dataclasses import dataclass
from typing import Any

from ..report import explain
from ..units import format_hz
from .radio import RadioSettings, per_channel

_RATE_TOLERANCE = 1e-3
"""Blind timing follows a rate that the radio has rounded by less."""


@dataclass(frozen=True)
class SoapyDevice:
    """`decimation` times 250 kS/s is a rate at which the radio works well."""

    driver: str
    decimation: int
    channels: int
    rate_hz: float = 250e3

    def address(self, more: str | None) -> str:
        """Soapy's device string, with the user's further arguments."""
        if not self.driver and "driver=" not in (more or ""):
            raise ValueError("--device soapy needs the driver's name, as in --args driver=airspy")
        return ",".join(filter(None, [self.driver and f"driver={self.driver}", more]))


SOAPY_DEVICES = {
    "rtlsdr": SoapyDevice("rtlsdr", 8, 1),
    "hackrf": SoapyDevice("hackrf", 32, 1),
    "soapy": SoapyDevice("", 8, 64),
}


def lo_offset_hz(radio: RadioSettings) -> float:
    """How far above the signal the radio is tuned. The channel filter shifts the signal back."""
    most_hz = radio.rate_hz * (radio.decimation - 1) / 2
    if radio.lo_offset_hz is None:
        return min(1.5 * radio.rate_hz, most_hz)
    if abs(radio.lo_offset_hz) > most_hz:
        raise ValueError(
            f"with this rate and decimation, --lo-offset may be {most_hz:.10g} Hz at most, "
            "or the channel leaves the sampled band"
        )
    return radio.lo_offset_hz


def open_soapy(radio: RadioSettings, channels: int) -> Any:
    """A `soapy.source` that is ready to start."""
    try:
        from gnuradio import soapy
    except ImportError:
        raise ValueError("this GNU Radio was built without gr-soapy") from None
    try:
        source = soapy.source(radio.address, "fc32", channels, "", "", [""], [""])
    except (RuntimeError, ValueError) as error:
        raise ValueError(
            f"cannot open {radio.address!r}: {explain(error)}. "
            "Check the cable, --args, and that the radio's SoapySDR module is installed"
        ) from None
    try:
        if radio.clock_source:
            source.set_clock_source(radio.clock_source)
        for channel in range(channels):
            _set_up(source, channel, radio)
        for channel, connector in enumerate(per_channel(radio.connectors, channels)):
            source.set_antenna(channel, connector)
    except (RuntimeError, ValueError) as error:
        raise ValueError(f"the radio refused its settings: {explain(error)}") from None
    return source


def _set_up(source: Any, channel: int, radio: RadioSettings) -> None:
    wanted_hz = radio.rate_hz * radio.decimation
    source.set_sample_rate(channel, wanted_hz)
    if abs((offered_hz := source.get_sample_rate(channel)) / wanted_hz - 1) > _RATE_TOLERANCE:
        raise ValueError(
            f"it offers {offered_hz:.10g} S/s, which is --rate {offered_hz / radio.decimation:.10g}"
        )
    # gr-soapy passes any frequency on, and only logs a gain that is out of range.
    tuned_hz, bands = radio.frequency_hz + lo_offset_hz(radio), source.get_frequency_range(channel)
    if bands and not any(band.minimum() <= tuned_hz <= band.maximum() for band in bands):
        spans = ", ".join(f"{format_hz(band.minimum())} to {format_hz(band.maximum())}" for band in bands)
        raise ValueError(f"it tunes from {spans}, and not to {format_hz(tuned_hz)}")
    source.set_frequency(channel, tuned_hz)
    gains = source.get_gain_range(channel)
    if not gains.minimum() <= radio.gain_db <= gains.maximum():
        raise ValueError(f"--gain must be from {gains.minimum():g} to {gains.maximum():g} dB")
    source.set_gain_mode(channel, False)  # An AGC would follow the switch, and fill in the blank.
    source.set_gain(channel, radio.gain_db)
