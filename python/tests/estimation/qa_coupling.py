"""Calibration of any shape, on arrays with gain errors and coupling that this file makes itself."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Calibration, Frame, Geometry
from support import apps

RING = [(0.4 * np.cos(turn), 0.4 * np.sin(turn)) for turn in np.arange(6) * np.pi / 3]
SHAPES = {
    "line": Geometry.ars(1, 5),
    "circle": Geometry.circle("ars", 2, 3),
    "nars": Geometry.circle("nars", 4, 2),
    "polarised": Geometry.custom(
        "ars", [[point] for point in [*RING, None, *RING, RING[0]]], polarisations=list("VVVVVVVHHHHHHV")
    ),
}


def normal(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


class Rig:
    """Couples the elements that a frame holds together, with a random matrix for each polarisation."""

    def __init__(self, geometry, coupling=0.1, seed=0):
        self.geometry, self.rng, layout = geometry, np.random.default_rng(seed), geometry.layout
        self.points, kinds = layout.on_rows(layout.coordinates), layout.on_rows(layout.polarisations)
        self.kinds, size = kinds[0], kinds.shape[1]
        alike = kinds[:, :, None] == kinds[:, None, :]
        self.gains = layout.on_rows(
            np.exp(
                normal(self.rng, geometry.elements) * 0.1 + 2j * np.pi * self.rng.random(geometry.elements)
            )
        )
        self.matrix = self.gains[..., None] * (
            np.eye(size) + coupling * alike * normal(self.rng, *alike.shape)
        )

    def frame(self, azimuths, elevation=0, snr_db=20, count=2000):
        azimuths, up = np.radians(azimuths), np.radians(elevation)
        towards = np.array([-np.sin(azimuths), np.cos(azimuths), np.tan(up) + 0 * azimuths]) * np.cos(up)
        steering = self.matrix @ np.exp(2j * np.pi * self.points @ towards)
        rows = np.einsum("srp,rpn->srn", steering, normal(self.rng, 2, len(azimuths), count)[self.kinds])
        rows += normal(self.rng, *rows.shape) * 10 ** (-snr_db / 20)
        return Frame(self.geometry, rows @ rows.conj().swapaxes(1, 2) / count, count, count)

    def survey(self):
        angles = np.arange(-170, 180, 15) if self.geometry.sees_all_round else np.arange(-70, 71, 10)
        elevations = np.resize([20, 50] if self.geometry.sees_all_round else [0], len(angles))
        frames = [self.frame([angle], up) for angle, up in zip(angles, elevations, strict=True)]
        return fa_doa.calibrate_from_directions(frames, angles, elevations, sources=1)


def estimate(frame, calibration=None):
    return fa_doa.estimate_frame(
        calibration.apply(frame) if calibration else frame, fa_doa.EstimatorSettings()
    )


@pytest.fixture(scope="module", params=SHAPES)
def surveyed(request):
    rig = Rig(SHAPES[request.param])
    return rig, rig.survey()


@pytest.mark.parametrize("name", SHAPES)
def test_one_known_direction_calibrates_any_shape(name):
    rig = Rig(SHAPES[name], coupling=0)
    angle, up = (-140, 30) if rig.geometry.sees_all_round else (25, 0)
    calibration = fa_doa.calibrate([rig.frame([angle], up)], angle, elevation_deg=up)
    np.testing.assert_allclose(
        estimate(rig.frame([-35, 40], up), calibration).angles_deg, [-35, 40], atol=0.5
    )


def test_a_splitter_calibrates_the_channels_of_a_circle_with_a_blank():
    points = np.vstack([Geometry.circle("ars", 3, 1).coordinates, np.full((1, 3, 3), np.nan)])
    geometry, rng, gains = Geometry.custom("ars", points), np.random.default_rng(0), np.array([1, 2j, -0.7])
    samples = gains[:, None] * normal(rng, 500) + 0.01 * normal(rng, 3, 3, 500)
    found = fa_doa.calibrate(fa_doa.make_frames(samples, geometry)).channel_gains
    np.testing.assert_allclose(found / found[0], gains, atol=0.01)


def test_many_directions_undo_the_coupling(surveyed):
    rig, report = surveyed
    up = 35 * rig.geometry.sees_all_round
    assert np.median(report.after_deg) < 0.3 < 5 < np.median(report.before_deg)
    assert "mutual coupling" in str(report)
    result = estimate(rig.frame([-33, 42], up), report.calibration)
    np.testing.assert_allclose(result.angles_deg, [-33, 42], atol=0.5)


@pytest.mark.parametrize("snr_db", [-5, 10])
def test_the_corrected_noise_makes_no_paths(surveyed, snr_db):
    rig, report = surveyed
    up = 35 * rig.geometry.sees_all_round
    counts = [
        [len(estimate(rig.frame(angles, up, snr_db), report.calibration).angles_deg) for _ in range(15)]
        for angles in ([], [20])
    ]
    assert (np.array(counts) != [[0], [1]]).sum() <= 1


def test_one_direction_renews_the_gains_and_keeps_the_coupling():
    rig = Rig(SHAPES["circle"])
    earlier = rig.survey().calibration
    rig.matrix[0, 4:] *= 1j
    calibration = fa_doa.calibrate([rig.frame([100], 30)], 100, earlier, 30)
    assert estimate(rig.frame([-20], 30), calibration).angles_deg == pytest.approx([-20], abs=0.3)


def test_the_report_is_of_captures_that_were_left_out():
    rig, angles = Rig(SHAPES["line"], coupling=0), [-60, -30, 0, 30, 60]
    frames = [rig.frame([angle]) for angle in (-60, -30, 0, 30, 10)]
    report = fa_doa.calibrate_from_directions(frames, angles, sources=1)
    assert report.after_deg[-1] == pytest.approx(50, abs=0.2)


def test_the_trend_and_y_are_corrected_like_the_covariances():
    rig = Rig(SHAPES["line"])
    y = rig.matrix[0] @ normal(rig.rng, 6, 2)
    frame = Frame(rig.geometry, (y @ y.conj().T)[None], 50, 50, y=y, oversampling=2, carrier_offset_std=0.1)
    calibration = Calibration(rig.geometry, None, rig.gains.T, None, rig.matrix / rig.gains[..., None])
    corrected = calibration.apply(replace(frame, trend=-0.5 * frame.covariances))
    np.testing.assert_allclose(rig.matrix[0] @ corrected.y, y, atol=1e-9)
    np.testing.assert_allclose(corrected.covariances[0], corrected.y @ corrected.y.conj().T, atol=1e-9)
    np.testing.assert_allclose(corrected.trend, -0.5 * corrected.covariances, atol=1e-9)
    assert (corrected.oversampling, corrected.carrier_offset_std) == (2, 0.1)


def test_another_shape_with_the_same_counts_is_refused():
    calibration = Calibration(Geometry.circle("ars", 1, 5, 0.5), None, np.ones((6, 1)))
    with pytest.raises(ValueError, match="other positions"):
        calibration.adapted_to(Geometry.ars(1, 5))


@pytest.mark.parametrize(
    ("sources", "angles", "cause"),
    [
        ([[0], [10], [20]], [0, 10], "3 captures need as many"),
        ([[0], [0], [20]], [0, 0, 20], "at least 3 directions, got 2"),
        ([[0], [], [20]], [0, 10, 20], "capture 2: .* no source"),
    ],
)
def test_a_survey_that_cannot_teach_is_refused(sources, angles, cause):
    with pytest.raises(ValueError, match=cause):
        fa_doa.calibrate_from_directions(list(map(Rig(SHAPES["line"]).frame, sources)), angles)


def test_the_command_learns_a_file_that_replay_applies(tmp_path):
    rig, angles = Rig(SHAPES["line"]), range(-70, 71, 14)
    for angle in (*angles, 21):
        tone = rig.matrix[0] @ np.exp(-1j * np.pi * np.arange(6) * np.sin(np.radians(angle)))
        samples = normal(rig.rng, 100, 1) * tone + 0.03 * normal(rig.rng, 100, 6)
        samples.astype(np.complex64).tofile(tmp_path / f"at {angle}.cf32")
    rows = [f"at {angle};{angle},0" for angle in angles]
    (tmp_path / "list.csv").write_text("\n".join(["Turntable", "Recording;Azimuth (deg)", *rows]))
    flags = "--mode ars --antennas 1 --moves 5 --dwell 1 --blocks 100"
    done = apps.run("calibrate", tmp_path / "list.csv", flags, "--save-calibration", tmp_path / "array.json")
    assert "lowers the median error by" in done.stdout, done.stderr
    [result] = apps.results(
        "replay", tmp_path / "at 21.cf32", flags, "--calibration", tmp_path / "array.json"
    )
    assert result["angles_deg"] == pytest.approx([21], abs=0.3)


def test_undoing_strong_coupling_does_not_turn_noise_into_paths():
    rig = Rig(SHAPES["line"], coupling=0.25)
    calibration = Calibration(rig.geometry, coupling=rig.matrix)
    assert sum(estimate(rig.frame([], count=500), calibration).status != "no_signal" for _ in range(200)) <= 2
