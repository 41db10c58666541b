"""Carrier offsets that ARS must find with no setting."""

import numpy as np
import pytest
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.assembly.assembler import FrameAssembler
from gnuradio.fa_doa.assembly.settings import AssemblerSettings
from support.streams import Air, finds

LINE = Geometry.ars(1, 7)


@pytest.mark.parametrize("geometry", [LINE, Geometry.circle("ars", 1, 7)], ids=["line", "circle"])
@pytest.mark.parametrize(("dwell", "period"), [(64, 1), (61, 1), (96, 32), (64, 32)])
def test_an_offset_is_found_with_its_period(geometry, dwell, period):
    air = Air(geometry, dwell, period=period, offsets=0.0023)
    frame = air.frame(40)
    assert abs(frame.reception.carrier_offset - 0.0023) < 4 * frame.carrier_offset_std < 1e-4
    assert finds(air)


@pytest.mark.parametrize("waveform", ["tone", "pilot", "smooth"])
def test_no_offset_is_removed_where_there_is_none(waveform):
    frames = [Air(LINE, 64, waveform=waveform).frame(20, seed) for seed in range(10)]
    assert {frame.reception.carrier_offset for frame in frames} == {None}


def test_a_late_switch_is_no_offset():
    assert finds(Air(LINE, 64, waveform="tone", late=2, snr_db=3), 40)


@pytest.mark.parametrize("options", [{}, {"pilot_period": 16}], ids=str)
def test_four_transmitters_keep_their_own_offsets(options):
    air = Air(LINE, 64, (-45, -15, 10, 40), period=16, offsets=(0.0004, -0.0011, 0.0007, -0.0161))
    assert sum(finds(air, seed=seed, **options) for seed in range(5)) >= 4


def test_reference_slots_give_the_offset_of_a_pilot_as_long_as_the_dwell():
    assert finds(Air(Geometry.ars(1, 3), 32, offsets=0.003, order=(0, 1, 0, 2, 0, 3)))


def test_an_offset_that_cannot_be_measured_is_flagged():
    reception = Air(LINE, 1, offsets=0.03, fading=False).frame(200).reception
    assert reception.stream_flags == ("carrier_offset",)
    assert "turns by 86 degrees" in reception.stream_detail


def test_dwells_with_pauses_between_them_ask_for_the_period():
    stream = Air(Geometry.ars(1, 3), 80, period=8, offsets=0.002).record(20 * 4 * 80).astype(np.complex64)
    assembler = FrameAssembler(Geometry.ars(1, 3), Schedule(64), AssemblerSettings(20))
    _, [frame] = assembler.push(stream, 0, 80 * np.arange(80), np.arange(80))
    assert frame.reception.stream_detail.endswith("use --pilot-period 8")
