"""A stand-in for `soapy.source`, with a free-running switch before it.

It follows gr-soapy 3.10.5 (block_impl.cc, source_impl.cc), SoapyRTLSDR and SoapyHackRF (Settings.cpp,
Streaming.cpp). Comments name the function behind each behaviour.
"""

import time
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import gr

MODELS = {
    "rtlsdr": SimpleNamespace(
        rates=[(225001, 300000), (900001, 3200000)], band=(24e6, 1764e6), gains=(0, 49.6), has_time=True
    ),
    # listSampleRates gives whole megahertz, and Soapy's default getSampleRateRange makes each a range.
    "hackrf": SimpleNamespace(
        rates=[(1e6 * n, 1e6 * n) for n in range(1, 21)], band=(0, 7250e6), gains=(0, 116), has_time=False
    ),
}
_LOOPED_BLOCKS = 64


def _range(low, high):
    return SimpleNamespace(minimum=lambda: low, maximum=lambda: high)


class FakeSoapy(gr.sync_block):
    """Patch `soapy.source` with its `open`. An FM signal at `signal_hz` comes from `azimuth_deg`.

    `overflows` maps a count of samples delivered to the number that are then lost.
    """

    def __init__(self, model, geometry, azimuth_deg, signal_hz, dwell_s, overflows=()):
        gr.sync_block.__init__(self, "fake_soapy", None, [np.complex64])
        self._model, self._name = MODELS[model], model
        self._scene = (geometry, np.radians(azimuth_deg), signal_hz, dwell_s)
        self._overflows = sorted(dict(overflows).items())
        self.rate_hz, self.tuned_hz, self.gain_db, self.agc, self.device = 2048000.0, 100e6, None, None, None

    def open(self, device, kind, channels, dev_args, stream_args, tune_args, settings):
        # block_impl::block_impl
        if f"driver={self._name}" not in f"{device}, {dev_args}":
            raise RuntimeError("SoapySDR::Device::make() no match")
        if channels > 1:
            raise ValueError("source: Unsupported number of channels. Only  1 channels available.")
        assert (kind, len(tune_args), len(settings)) == ("fc32", 1, 1)
        # SoapyRTLSDR::setupStream reads bufflen, which soapy_rtlsdr_source.block.yml of 3.10.12 gives.
        assert not stream_args or (self._name, stream_args.split("=")[0]) == ("rtlsdr", "bufflen")
        self.device = device
        return self

    def get_setting_info(self):
        """That block asks whether there is a bias tee, and does without one."""
        return []

    def _check(self, channel):
        if channel != 0:  # validate_channel: every setter takes the channel first.
            raise ValueError(f"source: Channel {channel} is not activated.")

    def set_sample_rate(self, channel, rate_hz):
        self._check(channel)
        if not any(low <= rate_hz <= high for low, high in self._model.rates):
            raise ValueError(f"source: Unsupported sample rate ({rate_hz:f}).  Rate must be in the range")
        self.rate_hz = float(rate_hz)

    def get_sample_rate(self, channel):
        return self.rate_hz

    def get_frequency_range(self, channel):
        return [_range(*self._model.band)]

    def set_frequency(self, channel, frequency_hz):
        self._check(channel)
        self.tuned_hz = float(frequency_hz)

    def get_gain_range(self, channel):
        return _range(*self._model.gains)

    def set_gain(self, channel, *name_and_gain):
        self._check(channel)
        low, high = self._model.gains
        if low <= name_and_gain[-1] <= high:  # block_impl::set_gain only logs one that is out of range.
            self.gain_db = name_and_gain[-1]

    def set_gain_mode(self, channel, automatic):
        self._check(channel)
        self.agc = automatic

    def get_gain_mode(self, channel):
        self._check(channel)
        return bool(self.agc)

    def set_antenna(self, channel, name):
        if name != ("RX" if self._name == "rtlsdr" else "TX/RX"):
            raise ValueError(f"source: Antenna {name} at channel {channel} is not supported.")

    def set_frequency_correction(self, channel, ppm):
        self._check(channel)

    def set_bandwidth(self, channel, hertz):
        self._check(channel)

    def start(self):
        geometry, azimuth, signal_hz, dwell_s = self._scene
        dwells = _LOOPED_BLOCKS * geometry.states
        length = round(dwells * dwell_s * self.rate_hz)
        turns, loop_s = np.arange(length) / length, length / self.rate_hz
        x, y, _ = geometry.coordinates[:, 0].T
        response = np.nan_to_num(np.exp(2j * np.pi * (y * np.cos(azimuth) - x * np.sin(azimuth))))
        phases = round((signal_hz - self.tuned_hz) * loop_s) * 2 * np.pi * turns
        phases += 3 * np.sin(2 * np.pi * round(810 * loop_s) * turns)
        signal = response[(dwells * turns + 2.6).astype(int) % geometry.states] * np.exp(1j * phases)
        noise = np.random.default_rng(0).standard_normal(2 * length).view(complex)
        # Eight bits, and the offset that a direct-conversion receiver has at its centre.
        self._loop = (np.round(128 * (0.1 * signal + 0.05 * noise + 0.08)) / 128).astype(np.complex64)
        self._ticks, self._add_tag, self._began_s = 0, True, time.monotonic()
        return True

    def work(self, input_items, output_items):
        written, count = self.nitems_written(0), min(len(output_items[0]), 131072)
        if self._overflows and self._overflows[0][0] == written:  # general_work, SOAPY_SDR_OVERFLOW
            self._ticks, self._add_tag = self._ticks + self._overflows.pop(0)[1], True
        if self._overflows:
            count = min(count, self._overflows[0][0] - written)
        time.sleep(max(0, self._began_s + (written + count) / self.rate_hz - time.monotonic()))
        if self._add_tag:
            self._add_tag = False
            if self._model.has_time:  # SoapyRTLSDR::rx_callback counts bytes, which is two per sample.
                seconds, fraction = divmod(2 * self._ticks / self.rate_hz, 1)
                stamp = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
                self.add_item_tag(0, written, pmt.intern("rx_time"), stamp)
            self.add_item_tag(0, written, pmt.intern("rx_rate"), pmt.from_double(self.rate_hz))
            self.add_item_tag(0, written, pmt.intern("rx_freq"), pmt.from_double(self.tuned_hz))
        output_items[0][:count] = self._loop[(self._ticks + np.arange(count)) % len(self._loop)]
        self._ticks += count
        return count
