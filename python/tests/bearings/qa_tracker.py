import numpy as np
import pytest
from gnuradio import fa_doa
from support.tracks import estimated, keeps_identities, result, smoothing, wrapped

CIRCLE, LINE = fa_doa.Geometry.circle("ars", 1, 7, radius=0.4), fa_doa.Geometry.ars(2, 3)


def drawn(seed, course, std=1.0, frames=80, bias=0.0, **fields):
    """Frames whose errors are as their bars say. `bias` of that error is the same in all of them."""
    random = np.random.default_rng(seed)
    lasting = bias * random.normal()
    for frame in range(frames):
        angle = course(frame) + lasting + np.sqrt(std**2 - bias**2) * random.normal()
        yield result([angle], std, frame, **fields), [course(frame)]


def followed(results, geometry=CIRCLE, **options):
    tracker = fa_doa.Tracker(geometry, **options)
    return [tracker.update(found | {"frame": n, "sample": 1000 * n}) for n, found in enumerate(results)]


@pytest.mark.parametrize("std", [0.02, 1, 6])
def test_a_slow_source_through_180_degrees_has_half_the_error_and_honest_bars(std):
    trials = [drawn(seed, lambda frame: 180 + 0.2 * std * (frame - 40), std) for seed in range(8)]
    ratio, covered = smoothing(CIRCLE, trials)
    assert ratio < 0.5
    assert 0.92 < covered < 0.999


@pytest.mark.parametrize("course", [lambda n: 20 * np.sin(n / 20), lambda n: max(0, n - 40) / 2])
def test_a_strong_source_keeps_its_track_through_sharp_turns(course):
    ratio, covered = smoothing(CIRCLE, [drawn(seed, course, 0.02) for seed in range(4)])
    assert ratio < 1.1
    assert covered > 0.88


def test_an_error_that_all_frames_share_is_not_averaged_away():
    trials = [drawn(seed, lambda _: 10, frames=25, bias=0.95, array_error_deg=5.0) for seed in range(40)]
    assert smoothing(CIRCLE, trials)[1] > 0.87


def test_the_frames_of_a_sliding_window_do_not_count_as_independent():
    def sliding(seed):
        errors = np.convolve(np.random.default_rng(seed).normal(size=127), np.ones(8) / np.sqrt(8), "valid")
        return [(result([10 + error], 1, n, overlap=8.0), [10]) for n, error in enumerate(errors)]

    assert smoothing(CIRCLE, map(sliding, range(10)), settle=60)[1] > 0.9


def test_the_estimators_own_frames_are_smoothed_to_half_their_error():
    scene = fa_doa.Scene((10,), 0, turns_deg=(0.005,))
    ratio, covered = smoothing(LINE, [estimated(LINE, scene, 60, seed, dwell=1) for seed in range(3)])
    assert ratio < 0.5
    assert covered > 0.9


def test_the_estimators_own_frames_are_smoothed_with_honest_bars_on_an_imperfect_array():
    scene = fa_doa.Scene((10,), 5, turns_deg=(0.005,))
    trials = [estimated(LINE, scene, 20, seed, element_error_deg=5) for seed in range(4)]
    ratio, covered = smoothing(LINE, trials, settle=8)
    assert ratio < 1.1
    assert covered > 0.7


def crossing(seed, powers):
    """Within 4 degrees of each other, the two give one path at their mean."""
    random, weights = np.random.default_rng(seed), 10 ** (np.array(powers) / 10)
    for frame in range(70):
        truths = np.array([170 + 0.3 * frame, 187 - 0.2 * frame])
        angles, levels = truths, np.array(powers)
        if np.ptp(truths) < 4:
            angles, levels = np.array([weights @ truths / weights.sum()]), 10 * np.log10([weights.sum()])
        noise = random.normal(size=(2, len(angles)))
        yield result(angles + 0.4 * noise[0], 0.4, frame, levels + noise[1]), truths


@pytest.mark.parametrize("powers", [(0, 0), (0, -6)])
def test_crossing_sources_keep_their_identities(powers):
    assert sum(keeps_identities(CIRCLE, crossing(seed, powers)) for seed in range(20)) >= 18


def test_sources_that_cross_in_the_simulator_keep_their_identities():
    scene = fa_doa.Scene((-5, 15), 0, turns_deg=(0.03, -0.03))
    assert keeps_identities(LINE, estimated(LINE, scene, 32, seed=0), settle=8)


def test_stray_paths_make_no_track():
    random = np.random.default_rng(0)
    frames = [
        result([20 + random.normal(), random.uniform(-180, 180)][: 1 + (n % 3 == 0)]) for n in range(300)
    ]
    assert {track for tracks in followed(frames) for track in tracks["track_ids"]} == {1}
    assert not any(tracks["track_ids"] for tracks in followed([result([50], 0.01)] + [result([])] * 5))
    window = [result([50], 0.01, overlap=8.0)] * 8  # One stray block stays in a sliding window for this long.
    assert not any(tracks["track_ids"] for tracks in followed(window))


def test_a_track_coasts_through_a_silence_and_ends_after_a_long_one():
    heard = [n < 30 or 50 <= n < 60 for n in range(95)]
    tracks = followed([result([0.5 * n] * heard[n], 0.3) for n in range(95)])
    assert [len(frame["track_ids"]) for frame in tracks[:3]] == [0, 0, 1]
    assert (tracks[49]["track_missed"], tracks[50]["track_missed"], tracks[50]["path_tracks"]) == (
        (20,),
        (0,),
        (1,),
    )
    assert tracks[49]["track_angles_deg"] == pytest.approx([24.5], abs=0.5)
    assert tracks[49]["track_std_deg"] > 2 * tracks[29]["track_std_deg"]
    assert (tracks[89]["track_ids"], tracks[90]["track_ids"]) == ((1,), ())


def test_fast_frames_coast_for_seconds():
    frames = [result([20] * (n < 50 or n == 549), 0.3, time_s=n / 100) for n in range(550)]
    assert followed(frames)[-1]["path_tracks"] == (1,)
    assert followed(frames, coast_s=1)[-1]["path_tracks"] == (0,)


@pytest.mark.parametrize("fault", [{"flags": ("clipping",)}, {"status": "ambiguous"}])
def test_flagged_frames_do_not_steer(fault):
    last = followed([result([20])] * 10 + [result([22, 80], **fault)] * 10)[-1]
    assert (last["track_ids"], last["track_missed"], last["path_tracks"]) == ((1,), (10,), (0, 0))
    assert last["track_angles_deg"] == pytest.approx([20])


def test_elevation_tells_two_sources_at_one_azimuth_apart():
    heights = {"elevations_deg": np.array([10.0, 50.0]), "elevation_std_deg": np.ones(2)}
    swapped = heights | {"elevations_deg": np.array([50.0, 10.0])}
    last = followed([result([20, 20], **heights)] * 5 + [result([20, 20], **swapped)])[-1]
    assert last["path_tracks"] == (2, 1)
    assert last["track_elevations_deg"] == pytest.approx([10, 50])


def test_each_user_has_its_own_tracks():
    tracker = fa_doa.Tracker(LINE)
    ids = [tracker.update(result([20], 0.1, n // 2, user=n % 2))["track_ids"] for n in range(10)]
    assert ids[-2:] == [(1,), (2,)]


@pytest.mark.parametrize(("geometry", "side", "sense"), [(CIRCLE, "both", 1), (LINE, "back", -1)])
def test_a_turning_vehicle_keeps_the_track_and_its_bearing(geometry, side, sense):
    compass, tracker = fa_doa.Compass(geometry, side=side), fa_doa.Tracker(geometry)
    for frame, heading in enumerate([350] * 6 + [20, 50, 10, 330]):
        compass.report({"heading_deg": heading})
        found = result([sense * wrapped(heading - 5)], 0.2, frame)
        tracks = tracker.update(found | compass.apply(found))
    assert (tracks["track_ids"], tracks["track_missed"]) == ((1,), (0,))
    assert tracks["track_bearings_deg"] == pytest.approx([5 if sense > 0 else 185])
