"""A USRP with its channel filters, as the headless receiver uses it."""

import os
from dataclasses import dataclass
from typing import Any

from gnuradio import filter as gr_filter
from gnuradio import gr

from ...model import checks
from ...report import explain

FILTER_SAMPLES = 16
"""Output samples over which the channel filter smears a change of position, rounded up."""
_TUNE_AHEAD_S = 0.1


@dataclass(frozen=True)
class RadioSettings:
    """The radio samples at `rate_hz` * `decimation`. Its LO lies `lo_offset_hz` off, out of the channel."""

    address: str
    frequency_hz: float
    rate_hz: float
    decimation: int = 4
    gain_db: float = 30.0
    lo_offset_hz: float | None = None
    antenna: str = "RX2"
    subdevices: str = ""
    clock_source: str = ""

    def __post_init__(self) -> None:
        checks.positive("the frequency", self.frequency_hz)
        checks.positive("the rate", self.rate_hz)
        checks.whole("the decimation", self.decimation, 1, 1024)
        checks.number("the gain", self.gain_db, -50, 120)


class usrp_input(gr.hier_block2):
    """One filtered complex stream a channel out. `usrp` is the `uhd.usrp_source` inside."""

    def __init__(self, radio: RadioSettings, channels: int) -> None:
        outputs = gr.io_signature(channels, channels, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "usrp_input", gr.io_signature(0, 0, 0), outputs)
        try:
            self.usrp = _open(radio, channels)
        except (RuntimeError, LookupError) as error:
            if "No devices found" in str(error):
                raise ValueError(f"no USRP found for {radio.address!r}: check the cable and --args") from None
            raise ValueError(f"the USRP refused its settings: {explain(error)}") from None
        # The cut-off is the output's Nyquist frequency, which keeps the noise white.
        taps = gr_filter.firdes.low_pass(1, radio.decimation, 0.5, 0.2) if radio.decimation > 1 else [1.0]
        self._filters = [gr_filter.fir_filter_ccf(radio.decimation, taps) for _ in range(channels)]
        for channel, channel_filter in enumerate(self._filters):
            self.usrp.set_min_output_buffer(channel, 2**20)
            self.connect((self.usrp, channel), channel_filter, (self, channel))


def _open(radio: RadioSettings, channels: int) -> Any:
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    from gnuradio import uhd

    usrp = uhd.usrp_source(radio.address, uhd.stream_args(cpu_format="fc32", channels=list(range(channels))))
    if radio.clock_source:
        usrp.set_clock_source(radio.clock_source, 0)
    if radio.subdevices:
        usrp.set_subdev_spec(radio.subdevices, 0)
    wanted_hz = radio.rate_hz * radio.decimation
    usrp.set_samp_rate(wanted_hz)
    if abs(usrp.get_samp_rate() / wanted_hz - 1) > 1e-9:
        # The least difference would let the dwells slide off the antenna's positions.
        raise ValueError(
            f"the USRP cannot sample at {wanted_hz:.10g} S/s; it offers {usrp.get_samp_rate():.10g}"
        )
    usrp.set_time_unknown_pps(uhd.time_spec_t(0, 0.0))
    for channel in range(channels):
        usrp.set_antenna(radio.antenna, channel)
        usrp.set_gain(radio.gain_db, channel)
    lo_offset_hz = 1.5 * radio.rate_hz if radio.lo_offset_hz is None else radio.lo_offset_hz
    for channel in range(channels):
        usrp.set_center_freq(uhd.tune_request(radio.frequency_hz, lo_offset_hz), channel)
    if channels > 1 and "b200" not in radio.address:
        # Separate synthesisers come up in a repeatable phase only if they tune at one instant.
        usrp.set_command_time(usrp.get_time_now() + uhd.time_spec_t(0, _TUNE_AHEAD_S), 0)
        for channel in range(channels):
            usrp.set_center_freq(uhd.tune_request(radio.frequency_hz, lo_offset_hz), channel)
        usrp.clear_command_time(0)
    return usrp
