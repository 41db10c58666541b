import pytest
from gnuradio.fa_doa import Geometry, Schedule, estimate
from support.streams import Air

ARS, NARS = Geometry.ars(1, 7), Geometry.nars(2, 3)
SCENES = pytest.mark.parametrize(
    "scene",
    [
        {"geometry": NARS, "fading": False},
        {"geometry": NARS, "angles": (-24, 31)},
        {"geometry": Geometry.circle("nars", 2, 7)},
        {"geometry": ARS, "waveform": "tone"},
        {"geometry": ARS, "fading": False},
    ],
    ids=["NARS", "NARS, two paths", "NARS circle", "ARS tone", "ARS pilot"],
)


@SCENES
@pytest.mark.parametrize("late", [2, -9, 25])
def test_a_start_within_a_dwell_is_found_and_the_other_dwells_samples_are_left_out(scene, late):
    frame = Air(dwell=64, late=late, **scene).frame(40)
    assert (frame.reception.late_start, frame.reception.stream_flags) == (late, ())
    assert frame.snapshots == pytest.approx(40 * (64 - abs(late)), rel=0.01)


@pytest.mark.parametrize("late", [35, 45, 64, 75, 105, 175, 192, 212])
def test_the_start_that_is_named_is_the_true_one_when_fading_hides_whole_dwells(late):
    air = Air(Geometry.ars(2, 3), 64, angles=(-20, 12.5), late=late)
    assert f"--start {late} fits" in estimate(air.samples(60), air.geometry, dwell=64).detail


def test_a_start_is_found_with_a_settling_time():
    frame = Air(NARS, 64, late=7, transient=4).frame(40, schedule=Schedule(64, 4))
    assert frame.reception.late_start == 7


@SCENES
@pytest.mark.parametrize("dwell", [32, 63, 80, 128])
def test_a_wrong_dwell_is_named(scene, dwell):
    reception = Air(dwell=64, **scene).frame(40, schedule=Schedule(dwell)).reception
    assert reception.stream_flags == ("wrong_dwell",)
    assert reception.stream_detail.endswith("use --dwell 64")


@SCENES
@pytest.mark.parametrize("more", [-1, 1])
def test_a_wrong_number_of_moves_is_named(scene, more):
    true = scene["geometry"]
    told = Geometry(true.mode, true.antennas, true.moves + more)
    reception = Air(dwell=64, **scene).frame(40, geometry=told).reception
    assert reception.stream_flags == ("wrong_moves",)
    assert reception.stream_detail.endswith(f"use --moves {true.moves}")


@pytest.mark.parametrize("geometry", [ARS, Geometry.nars(2, 7)], ids=str)
def test_a_response_that_repeats_along_an_imperfect_line_is_no_fault(geometry):
    air = Air(geometry, 64, (30,), fading=False, error_deg=10)
    assert {air.frame(20, seed).reception.stream_flags for seed in range(20)} == {()}


def test_three_steady_transmitters_on_four_positions_are_no_fault():
    air = Air(Geometry.ars(1, 3), 256, (-14.5, 20, 61), snr_db=30, fading=False)
    assert {air.frame(20, seed).reception.stream_flags for seed in range(15)} == {()}
