"""Unknown channels, near sources and faults, with no setting. The limits are the project's targets."""

import re

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import EstimatorSettings, Geometry, Schedule, estimate
from support import built
from support.flowgraph import Graph
from support.reference import as_streams, gaussian

DWELL = 64
SCENE = {"dwell": DWELL, "error_deg": 2}


def uncalibrated(samples, rng):
    channels = samples.shape[1]
    return (
        samples
        * (10 ** rng.uniform(-0.1, 0.1, channels) * np.exp(2j * np.pi * rng.random(channels)))[:, None]
    )


@pytest.mark.parametrize(
    ("name", "angles"),
    [
        ("NARS 2x4", built.one_angle),
        ("ARS 2x4", built.one_angle),
        ("centred circle", built.any_azimuth),
        ("NARS 4x4", built.two_angles),
        ("ARS 2x4", built.FOUR),
    ],
)
def test_unknown_channels_are_learnt(name, angles, record_property):
    found = built.trials(
        built.NAMED[name], angles, 20 if angles is built.one_angle else 10, spoil=uncalibrated, **SCENE
    )
    record_property("right", built.share(found, built.right))
    assert built.share(found, built.right) >= 0.9
    assert built.share(found, lambda _, result: result.self_calibrated and "learnt" in result.detail) >= 0.7


def test_a_stream_keeps_its_channels_and_notices_a_jump():
    def stretch(angles, phases_deg, seed):
        samples = built.receive(*built.NARS_13, angles, seed=seed, blocks=60, dwell=DWELL)
        return as_streams(samples * np.exp(1j * np.radians(phases_deg))[:, None], DWELL)

    before, after = np.array([0, 100, -140, 60]), np.array([0, -80, 30, 170])
    streams = np.hstack([stretch([20], before, 0), stretch([-35, 0, 41], before, 1), stretch([20], after, 2)])
    graph, finder = Graph(4), fa_doa.direction_finder(Geometry.nars(4, 3), Schedule(DWELL), 20)
    graph.play(streams, finder)
    results = graph.results(finder)
    graph.run()
    assert ["jumped" in result["detail"] for result in results] == [frame == 6 for frame in range(9)]
    for result, angles, phases in zip(
        results, [[20]] * 3 + [[-35, 0, 41]] * 3 + [[20]] * 3, [before] * 6 + [after] * 3, strict=True
    ):
        assert result["self_calibrated"] and not result["flags"]
        np.testing.assert_allclose(result["angles_deg"], angles, atol=0.2)
        assert abs(built.turn_deg(result["channel_phases_deg"], phases)).max() < 3


def test_a_fixed_array_cannot_learn_its_channels_and_says_so():
    found = built.trials(
        ("ars", built.ring(8).swapaxes(0, 1)), built.any_azimuth, 8, spoil=uncalibrated, **SCENE
    )
    assert built.share(found, built.flagged) >= 0.85
    assert not any(result.self_calibrated for _, result in found)


@pytest.mark.parametrize(
    ("array", "distance"),
    [(built.ARS_8, 8), (built.NARS_13, 12), (("ars", built.line("ars", 4, 9)), 25), (built.CIRCLE, 1.5)],
    ids=["8", "13", "40", "circle"],
)
def test_a_near_source_is_one_path_with_its_range(array, distance):
    found = built.trials(array, built.one_angle, 10, distance=distance, **SCENE)
    assert built.share(found, lambda true, result: built.right(true, result, 2) and not result.flags) >= 0.9
    ranges = np.concatenate([result.ranges_wavelengths for _, result in found])
    assert len(ranges) >= 8
    assert np.median(ranges) == pytest.approx(distance, rel=0.15)


def test_a_far_source_has_no_range():
    found = built.trials(built.ARS_8, built.one_angle, 30, **SCENE)
    assert built.share(found, lambda _, result: len(result.ranges_wavelengths)) <= 0.05


def test_a_circle_learns_a_carrier_offset_that_the_pilot_cannot_show():
    def turning(samples, rng):
        return samples * np.exp(1j * rng.uniform(-2, 2) * np.arange(8))[:, None, None]

    found = built.trials(built.CIRCLE, built.any_azimuth, 10, spoil=turning, **SCENE)
    assert built.share(found, lambda true, result: built.right(true, result) and not result.flags) >= 0.9


def swapped_states(samples, rng):
    return samples[[0, 2, 1, *range(3, len(samples))]]


def shuffled_states(samples, rng):
    return samples[[3, 6, 0, 5, 1, 7, 4, 2]]


def late_start(samples, rng):
    late = rng.integers(1, len(samples))
    streams = np.roll(as_streams(samples, DWELL), -late * DWELL, axis=1)
    return (
        streams.reshape(samples.shape[1], -1, len(samples), DWELL)
        .transpose(2, 0, 1, 3)
        .reshape(samples.shape)
    )


def swapped_cables(samples, rng):
    return samples[:, [0, 1, 3, 2]]


def dead_port(samples, rng):
    samples[rng.integers(len(samples)), -1] = 0.1 * gaussian(rng, samples.shape[2])
    return samples


def with_ports(array, ports, seed, angles):
    """The switch connects `ports[g]` in state g, so each port keeps its own error and has its own noise."""
    mode, positions = array
    errors = built.element_errors(np.random.default_rng([seed, 2]), mode, positions.shape[:2], 2)
    response = (built.waves(positions, angles) * errors[..., None])[ports]
    return built.receive(mode, positions, angles, seed=seed, dwell=DWELL, response=response)


@pytest.mark.parametrize(
    ("name", "spoil", "flag"),
    [
        ("NARS 2x4", swapped_states, "wrong_state_order"),
        ("circle", swapped_states, "wrong_state_order"),
        ("ARS 1x8", shuffled_states, "wrong_state_order"),
        ("NARS 2x4", late_start, "wrong_start"),
        ("ARS 2x4", late_start, "wrong_start"),
        ("NARS 4x4", swapped_cables, "wrong_channel_order"),
        ("NARS 2x4", dead_port, "dead_port"),
        ("circle", dead_port, "dead_port"),
    ],
)
def test_a_fault_is_named(name, spoil, flag, record_property):
    found = built.trials(built.NAMED[name], built.one_angle, 20, spoil=spoil, **SCENE)
    named, silent = (
        built.share(found, lambda _, result: flag in result.flags),
        built.share(found, built.silently_wrong),
    )
    record_property("named_and_silently_wrong", (named, silent))
    assert silent <= 0.05
    assert named >= 0.6  # Near broadside, most of these faults change nothing.


@pytest.mark.parametrize("name", ["NARS 2x4", "ARS 2x4", "circle"])
@pytest.mark.parametrize("flag", ["skipped_port", "stuck_switch"])
def test_a_faulty_switch_is_named(name, flag):
    array = built.NAMED[name]
    states = len(array[1])
    ports = [2] * states if flag == "stuck_switch" else [0, 1, 1, *range(3, states)]
    for seed, angle in enumerate((-40, 22, 37)):
        result = estimate(with_ports(array, ports, seed, [angle]), built.geometry_of(*array), dwell=DWELL)
        assert flag in result.flags


TWO_WAY = ("ars", built.line("ars", 4, 1))


def test_a_dead_port_of_a_two_way_switch_is_named():
    def dead(samples, rng):
        samples[rng.integers(2)] = 0.1 * gaussian(rng, *samples.shape[1:])
        return samples

    found = built.trials(TWO_WAY, built.one_angle, 10, spoil=dead, **SCENE)
    assert built.share(found, lambda _, result: "dead_port" in result.flags) >= 0.9


def test_channels_that_are_learnt_from_two_states_leave_no_faint_path():
    def turned(samples, rng):
        return samples * np.exp(rng.uniform(-0.2, 0.2, (4, 1)) + 2j * np.pi * rng.random((4, 1)))

    found = built.trials(TWO_WAY, built.one_angle, 30, spoil=turned, **SCENE | {"error_deg": 0})
    assert [len(result.angles_deg) for _, result in found] == [1] * 30


def test_the_remedies_are_the_right_ones():
    geometry, samples = Geometry.nars(4, 3), built.receive(*built.NARS_13, [20], seed=0, **SCENE)

    def remedy(spoilt, flag):
        return [
            int(number)
            for number in re.search(flag + r" ([\d,]+)", estimate(spoilt, geometry, dwell=DWELL).detail)[
                1
            ].split(",")
        ]

    assert remedy(samples[[0, 2, 3, 1]], "--state-order") == [0, 2, 3, 1]
    assert remedy(np.roll(samples, 1, axis=0), "--start") == [DWELL]
    spoilt = samples[:, [0, 2, 3, 1]]
    mended = estimate(spoilt, geometry, dwell=DWELL, channel_order=remedy(spoilt, "--channel-order"))
    assert mended.flags == ()
    assert mended.angles_deg == pytest.approx([20], abs=0.5)


def test_one_stuck_antenna_on_a_line_is_doubted_only_after_many_frames():
    geometry, memory, details = Geometry.ars(1, 7), fa_doa.Memory(), []
    for seed in range(10):
        [frame] = fa_doa.make_frames(with_ports(built.ARS_8, [0] * 8, seed, [25]), geometry, dwell=DWELL)
        details.append(fa_doa.estimate_frame(frame, EstimatorSettings(), memory).detail)
    assert ["stuck" in detail for detail in details] == [False] * 9 + [True]


@pytest.mark.parametrize("name", ["ARS 1x8", "NARS 4x4", "circle"])
@pytest.mark.parametrize("sweep_deg", [15, 50])
def test_a_moving_source_is_named(name, sweep_deg):
    (mode, positions), rng = built.NAMED[name], np.random.default_rng(0)
    for middle in (-25, 0, 30):
        waves = built.waves(positions, middle + np.linspace(-0.5, 0.5, 20) * sweep_deg).repeat(DWELL, axis=2)
        signal = np.exp(2j * np.pi * rng.random((len(positions) if mode == "nars" else 1, 1, 20 * DWELL)))
        result = estimate(
            waves * signal + 0.1 * gaussian(rng, *waves.shape),
            built.geometry_of(mode, positions),
            dwell=DWELL,
        )
        assert "moving_source" in result.flags
        assert "--blocks" in result.detail


def test_what_is_left_of_a_measured_offset_is_no_channel_phase():
    def tone(samples, rng):
        times = np.arange(20 * 4 * DWELL).reshape(20, 4, DWELL).swapaxes(0, 1).reshape(4, 1, -1)
        wave = built.waves(built.ARS_2_BY_4[1], [20]) * np.exp(2j * np.pi * 0.013 * times)
        return wave + 0.3 * gaussian(rng, *wave.shape)

    found = built.trials(built.ARS_2_BY_4, [20], 20, spoil=tone, dwell=DWELL)
    assert built.share(found, lambda _, result: result.self_calibrated) <= 0.1
    assert built.share(found, lambda true, result: built.right(true, result, 0.1)) >= 0.9
