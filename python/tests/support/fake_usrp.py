"""A stand-in for `uhd.usrp_source`, on the wall clock. Its antenna moves only when a GPIO write executes.

Each behaviour names the file and function that it copies, from gr-uhd 3.10.5 (usrp_source_impl.cc and
usrp_block_impl.cc) or from UHD 4.3 (under host/lib).
"""

import math
import re
import time
from bisect import bisect_right
from fractions import Fraction

import numpy as np
import pmt
from gnuradio import blocks, gr, uhd

from . import reference
from .fake_radio import MODELS, FakeRadio
from .flowgraph import time_tags

RADIO_METHODS = set(dir(uhd.usrp_source)) - set(dir(blocks.null_source))


class Antenna:
    """One path from `angle_deg`: a tone off the carrier in ARS, and noise-like data in NARS."""

    def __init__(self, geometry, angle_deg, tone_hz=1234.0):
        self._steering = reference.steering(geometry, [angle_deg])[..., 0]
        if geometry.points:  # A level wave, whose azimuth runs from +y towards -x.
            towards = [-np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg)), 0]
            self._steering = np.nan_to_num(np.exp(2j * np.pi * geometry.coordinates @ towards))
        self._tone_hz = tone_hz if geometry.is_ars else None
        self._rng = np.random.default_rng(0)
        self.moves = [(-np.inf, -1)]
        """(device time, state). In state -1 the antenna is on its way, and gives a strong wrong signal."""

    def samples(self, times_s):
        recent = self.moves[bisect_right(self.moves, (times_s[0], np.inf)) - 1 :]
        when, states = np.array(recent).T
        states = states[np.searchsorted(when, times_s + 1e-9, "right") - 1].astype(int)
        cycles = self._tone_hz * times_s if self._tone_hz else self._rng.random(len(times_s))
        response = np.where(states[:, None] < 0, 3, self._steering[states]).T
        return 0.1 * response * np.exp(2j * np.pi * cycles) + 0.01 * reference.gaussian(
            self._rng, *response.shape
        )


class FakeUsrp(gr.sync_block):
    """`state_of(levels)` is the switch. It acts `delay_s` after the pins, and is open for `open_s`.

    Set `lose` to have an overflow lose so many samples, and `stall_s` to hold up the next write on the host.
    """

    def __init__(self, antenna, channels, rate_hz, model="b210", state_of=int, delay_s=0.0, open_s=0.0):
        gr.sync_block.__init__(self, "fake_usrp", None, [np.complex64] * channels)
        self.model = MODELS[model]
        self.radio = FakeRadio(self.model, self._on_pins)
        self.now = self.radio.now
        self.antenna, self._channels, self._rate_hz = antenna, channels, rate_hz
        self._state_of, self._delay_s, self._open_s = state_of, delay_s, open_s
        self._clock_hz, self._automatic_clock, self._set_at_pps = self.model.clock_hz, False, False
        self._tick, self._tag_now, self._command_s = None, True, None
        self._twinrx = self.model.frontends[0].startswith("TwinRX")
        self.connectors = [f"RX{channel % 2 + 1}" if self._twinrx else "RX2" for channel in range(channels)]
        self.lo_sources, self.lo_exports = ["internal"] * channels, [False] * channels
        self.calls, self.timed_tunes, self.lose, self.stall_s = [], 0, 0, 0.0
        self.gains = np.ones(channels)
        self.message_port_register_in(pmt.intern("command"))
        self.set_msg_handler(pmt.intern("command"), self._on_command)

    def open(self, address, *_):
        """In place of `uhd.usrp_source`. b200_impl.cpp, b200_impl: a clock rate in the address is kept."""
        if self._channels > len(self.model.frontends):
            raise IndexError("LookupError: IndexError: multi_usrp: RX channel 1 out of range")
        pinned = re.search(r"master_clock_rate=([\d.e+]+)", str(address))
        self._automatic_clock = self.model.name.startswith("B2") and not pinned
        self._clock_hz = float(pinned[1]) if pinned else self._clock_hz
        return self

    def _on_pins(self, true_s, levels):
        if self._open_s:
            self.antenna.moves.append((true_s + self._delay_s, -1))
        self.antenna.moves.append((true_s + self._delay_s + self._open_s, self._state_of(levels)))

    # The stream

    def start(self):
        """usrp_source_impl.cc, start, makes the streamer; b200_io_impl.cpp, get_rx_stream, picks a clock."""
        self._choose_clock(self._rate_hz, self._channels)
        # usrp_block_impl.cc, _stream_now: several channels start together, 0.1 s ahead.
        self._tick = math.ceil((self.now() + 0.1 * (self._channels > 1)) * self._rate_hz)
        self._tag_now = True
        return True

    def _on_command(self, message):
        """usrp_source_impl.cc, _cmd_handler_tag."""
        self._tag_now |= pmt.dict_has_key(message, uhd.cmd_tag_key())

    def work(self, input_items, output_items):
        """usrp_source_impl.cc, work: tags come after an overflow or on request. Lost samples are not padded.

        transport/super_recv_packet_handler.hpp, get_aligned_buffs: a change of time is no error, so no tag
        marks it.
        """
        time.sleep(0.004)
        taken = int(self.radio.advance() * self._rate_hz)
        if self.lose or taken - self._tick > 0.5 * self._rate_hz:
            self._tick, self.lose, self._tag_now = (self._tick + self.lose if self.lose else taken), 0, True
        count = max(0, min(len(output_items[0]), taken - self._tick))
        if not count:
            return 0
        times_s = (self._tick + np.arange(count)) / self._rate_hz
        if self._tag_now:
            self._tag_now, stamp_s = False, Fraction(self.radio.time_at(times_s[0]))
            for channel in range(self._channels):
                for tag in time_tags(self.nitems_written(0), stamp_s, self._rate_hz):
                    self.add_item_tag(channel, tag)
        samples = self.antenna.samples(times_s)
        for channel, output in enumerate(output_items):
            output[:count] = self.gains[channel] * samples[self._connector_of(channel)]
        self._tick += count
        return count

    def _connector_of(self, channel):
        """usrp/dboard/twinrx/twinrx_experts.cpp, twinrx_antenna_expert: any channel takes any connector."""
        if not self._twinrx or self._channels == 1:
            return channel
        return channel // 2 * 2 + (self.connectors[channel] == "RX2")

    # Rates

    def set_samp_rate(self, rate_hz):
        """usrp/cores/rx_dsp_core_3000.cpp, get_host_rates: the nearest of the clock's whole fractions."""
        self._choose_clock(rate_hz, 1)  # b200_io_impl.cpp, set_auto_tick_rate, while there is no streamer.
        # The real steps stop at 512 or 1024. These go on, so that tests can use rates that Python sustains.
        steps = np.r_[1:129, 130:257:2, 260:513:4, 520:8193:8]
        self._rate_hz = float(self._clock_hz / steps[abs(self._clock_hz / steps - rate_hz).argmin()])
        self._tag_now = True

    def get_samp_rate(self):
        return self._rate_hz

    def set_clock_rate(self, clock_hz, mboard=0):
        """usrp/multi_usrp.cpp, set_master_clock_rate."""
        self._automatic_clock = False
        self._change_clock(clock_hz)

    def get_clock_rate(self, mboard=0):
        return self._clock_hz

    def _choose_clock(self, rate_hz, channels):
        """usrp/common/ad936x_manager.cpp, get_auto_tick_rate."""
        if self._automatic_clock:
            self._change_clock(rate_hz * 2 ** int(math.log2(61.44e6 / channels / rate_hz)))

    def _change_clock(self, clock_hz):
        """b200_impl.cpp, set_tick_rate and sync_times: the ticks run on, and are read at the new rate."""
        radio, scale, self._clock_hz = self.radio, self._clock_hz / clock_hz, clock_hz
        if scale == 1:
            return
        edge_s = radio.last_pps()
        latched_s = scale * radio.time_at(edge_s + 1e-5)
        radio.set_time(scale * radio.read_time())
        if self._set_at_pps:
            while radio.last_pps() == edge_s:
                time.sleep(0.001)
            radio.set_time_next_pps(latched_s + 2)

    # Time

    def get_time_now(self, mboard=0):
        return uhd.time_spec_t(self.radio.read_time())

    def get_time_last_pps(self, mboard=0):
        self.radio.wait_for_room(0)
        return uhd.time_spec_t(self.radio.time_at(self.radio.last_pps()) if self.model.has_pps else 0.0)

    def set_time_now(self, time_spec, mboard=0):
        self._set_at_pps = False
        self.radio.set_time(time_spec.get_real_secs())

    def set_time_unknown_pps(self, time_spec):
        """usrp/multi_usrp.cpp, set_time_unknown_pps, less the one to two seconds that it sleeps."""
        if not self.model.has_pps:
            raise RuntimeError("RuntimeError: Board 0 may not be getting a PPS signal!\nNo PPS detected")
        self._set_at_pps = True
        self.radio.set_time_at_a_past_pps(time_spec.get_real_secs())

    def set_command_time(self, time_spec, mboard=0):
        self._command_s = time_spec.get_full_secs() + time_spec.get_frac_secs()

    def clear_command_time(self, mboard=0):
        self._command_s = None

    # Pins

    def get_gpio_banks(self, mboard):
        """usrp/multi_usrp_rfnoc.cpp, get_gpio_banks: with several radio blocks, each adds its slot."""
        slots = "AB" if self.model.radio_blocks > 1 else [""]
        return [bank + slot for slot in slots for bank in self.model.banks]

    def _reaches_the_pins(self, bank):
        """multi_usrp_rfnoc.cpp, _get_gpio_radio_bank: a name need only begin with the bank's."""
        known = self.model.banks
        if not (bank.startswith(known) if self.model.radio_blocks else bank in known):
            raise RuntimeError(f"RuntimeError: The hardware has no GPIO bank `{bank}'")
        return bank in (known[0], known[0] + "A")

    def set_gpio_attr(self, bank, attr, value, mask=0xFFFFFFFF, mboard=0):
        stall_s, self.stall_s = self.stall_s, 0.0
        if stall_s:
            time.sleep(stall_s)
        if self._reaches_the_pins(bank):
            self.radio.write(self._command_s, attr, value, mask)

    def get_gpio_attr(self, bank, attr, mboard=0):
        """usrp/cores/gpio_atr_3000.cpp, read_gpio."""
        assert attr == "READBACK"
        self.radio.wait_for_room(0)
        return self.radio.levels() if self._reaches_the_pins(bank) else 0

    # Front ends

    def get_usrp_info(self, channel=0):
        """multi_usrp_rfnoc.cpp, get_usrp_rx_info."""
        return {"mboard_id": self.model.name, "rx_subdev_name": self.model.frontends[channel]}

    def get_antennas(self, channel=0):
        return list(self.model.antennas)

    def get_antenna(self, channel=0):
        return self.connectors[channel]

    def set_antenna(self, name, channel=0):
        """zbx_constants.hpp, RX_ANTENNA_NAME_COMPAT_MAP: the X410 takes RX2 for RX1."""
        name = "RX1" if (self.model.name, name) == ("x410", "RX2") else name
        if name not in self.model.antennas:
            raise RuntimeError(f"ValueError: Invalid antenna selection {name}")
        self.connectors[channel] = name

    def set_lo_source(self, source, name, channel=0):
        self.lo_sources[channel] = source
        self._check_los()

    def set_lo_export_enabled(self, enabled, name, channel=0):
        self.lo_exports[channel] = enabled
        self._check_los()

    def _check_los(self):
        """twinrx_experts.cpp, twinrx_lo_config_expert."""
        if not set(self.lo_sources) <= {"internal", "external", "companion", "disabled", "reimport"}:
            raise RuntimeError("ValueError: Invalid LO source")
        if ("external", True) in zip(self.lo_sources, self.lo_exports, strict=True):
            raise RuntimeError("ValueError: Cannot export an external LO")
        if [True, True] in (self.lo_exports[:2], self.lo_exports[2:]):
            raise RuntimeError("ValueError: Cannot export LOs for both channels")

    def set_center_freq(self, request, channel=0):
        """usrp_source_impl.cc, set_center_freq."""
        self.calls.append(("set_center_freq", request, channel))
        self.timed_tunes += self._command_s is not None
        self._tag_now = True

    def __getattr__(self, name):
        """Other settings are noted, if the real source has them."""
        if name in RADIO_METHODS:
            return lambda *arguments: self.calls.append((name, *arguments))
        return super().__getattr__(name)
