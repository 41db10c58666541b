"""A radio with its channel filters, as the headless receiver uses it."""

from typing import Any

from gnuradio import filter as gr_filter
from gnuradio import gr

FILTER_SAMPLES = 16
"""Output samples over which the channel filter smears a change of position, rounded up."""


class usrp_input(gr.hier_block2):
    """One filtered complex stream per channel of `usrp`, a `uhd.usrp_source` or a `soapy.source`.

    `centre` is where the signal lies in the radio's samples, in units of the output's rate.
    """

    def __init__(self, usrp: Any, channels: int, decimation: int, centre: float = 0.0) -> None:
        outputs = gr.io_signature(channels, channels, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "usrp_input", gr.io_signature(0, 0, 0), outputs)
        self.usrp = usrp
        # The cut-off is the output's Nyquist frequency, which keeps the noise white.
        taps = gr_filter.firdes.low_pass(1, decimation, 0.5, 0.2) if decimation > 1 else [1.0]
        self._filters = [
            gr_filter.freq_xlating_fir_filter_ccf(decimation, taps, centre, decimation)
            if centre
            else gr_filter.fir_filter_ccf(decimation, taps)
            for _ in range(channels)
        ]
        for channel, channel_filter in enumerate(self._filters):
            usrp.set_min_output_buffer(channel, 2**20)
            usrp.set_max_output_buffer(channel, -1)  # An earlier run leaves a limit behind.
            self.connect((usrp, channel), channel_filter, (self, channel))
