import pytest
from gnuradio.fa_doa import Geometry
from gnuradio.fa_doa.assembly.screens import noise
from support.streams import Air, finds

ARS = Geometry.ars(1, 7)
BLOCK = 8 * 64


def bursts(period, length):
    return int(period * BLOCK), int(length * BLOCK)


@pytest.mark.parametrize(
    "air",
    [
        Air(ARS, 64, bursts=bursts(7.3, 3.3)),
        Air(ARS, 64, bursts=bursts(2.5, 1.25), fading=False),
        Air(ARS, 64, bursts=bursts(1.37, 0.4)),
        Air(ARS, 64, (-24, 31), bursts=bursts(6.3, 3.3)),
        Air(ARS, 64, (-24, 31), bursts=bursts(6.3, 3.3), bursty=slice(1)),
        Air(Geometry.circle("ars", 1, 7), 64, (130,), bursts=bursts(4.1, 1.7)),
        Air(Geometry.nars(2, 7), 64, bursts=bursts(1.37, 0.4)),
    ],
    ids=["long", "in step", "shorter than a block", "two", "beside a steady one", "circle", "NARS"],
)
def test_bursts_give_the_right_paths(air):
    assert sum(finds(air, seed=seed) for seed in range(5)) >= 4


@pytest.mark.parametrize("geometry", [Geometry.ars(2, 3), Geometry.ars(4, 3)], ids=str)
@pytest.mark.parametrize("snr_db", [28, 40])
def test_strong_bursts_on_several_antennas_are_one_path(geometry, snr_db):
    air = Air(geometry, 64, snr_db=snr_db, fading=False, bursts=bursts(6.1, 2.7))
    assert all(finds(air, 25, seed) for seed in range(5))


@pytest.mark.parametrize("geometry", [ARS, Geometry.ars(2, 7), Geometry.circle("ars", 1, 7)], ids=str)
@pytest.mark.parametrize("snr_db", [0, 8])
def test_faint_bursts_that_are_shorter_than_a_block_are_one_path(geometry, snr_db):
    air = Air(geometry, 64, snr_db=snr_db, fading=False, error_deg=1, bursts=bursts(2.18, 0.73))
    assert all(finds(air, 40, seed, within_deg=3) for seed in range(4))


@pytest.mark.parametrize("snr_db", [-3, 3, 10])
def test_states_that_echoes_leave_dark_are_no_pauses(snr_db):
    air = Air(ARS, 64, (-19, -9, 41), snr_db, echoes=True)
    for seed in range(8):
        frame = air.frame(25, seed)
        assert (frame.snapshots, frame.reception.stream_flags) == (25 * 64, ())


def test_bursts_that_link_no_two_states_are_flagged():
    reception = Air(ARS, 64, bursts=(701, 50), fading=False).frame(60).reception
    assert reception.stream_flags == ("bursts",)
    assert "shorten the dwell" in reception.stream_detail


def test_y_keeps_the_samples_that_the_covariances_leave_out():
    frame = Air(ARS, 64, bursts=bursts(7.3, 3.3)).frame(30, keep_y=True)
    assert frame.snapshots < frame.y.shape[1] == 30 * 64


def test_short_bursts_that_seem_filtered_stay_joined():
    air = Air(Geometry.circle("ars", 2, 3), 64, (-106.1625,), 45, error_deg=3, bursts=(385, 155))
    assert finds(air, 40, seed=3, within_deg=3)


def test_joined_bursts_survive_the_trimming_of_a_filters_blur(monkeypatch):
    monkeypatch.setattr(noise, "oversampling", lambda *_, **__: 2.0)
    air = Air(ARS, 64, snr_db=30, fading=False, bursts=bursts(1.37, 0.6))
    assert air.frame(60).oversampling == 2
    assert finds(air)
