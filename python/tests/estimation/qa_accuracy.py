"""Monte-Carlo runs on the reference model. The limits are the project's targets, not measurements."""

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Scene, estimate
from support.reference import CLOSE, SIX, THREE, draw, rms

ARS, NARS = Geometry.ars(20, 1), Geometry.nars(7, 2)
# Geometry, angles, SNR, blocks, and the RMSE of a plain implementation of the paper's method.
TABLE = [
    (ARS, SIX, -15, 200, 0.103),
    (ARS, SIX, 0, 200, 0.0257),
    (ARS, SIX, 20, 200, 0.0218),
    (ARS, SIX, 0, 40, 0.0589),
    (Geometry.ars(2, 2), (-50, -30, 0, 30, 50), 10, 200, 0.473),
    (NARS, THREE, -6, 200, 0.227),
    (NARS, THREE, 0, 200, 0.163),
    (NARS, THREE, 20, 200, 0.144),
    (NARS, CLOSE, 0, 200, 0.161),
    (Geometry.nars(3, 2), (-50, -30, -10, 10, 30, 50), 10, 200, 0.931),
]
FURTHER = [
    (ARS, SIX, 10, 200),
    (ARS, SIX, 10, 40),
    (NARS, THREE, 10, 200),
    (NARS, CLOSE, 10, 200),
    (Geometry.nars(7, 1), CLOSE, -6, 200),
]


def rmse(geometry, angles, snr_db, blocks, **options):
    per_user = 3 if angles in (SIX, THREE, CLOSE) else 1
    frames = (draw(geometry, angles, snr_db, blocks, seed=seed, per_user=per_user) for seed in range(200))
    return rms([estimate(frame, geometry, len(angles), **options).angles_deg - angles for frame in frames])


@pytest.mark.parametrize(("geometry", "angles", "snr_db", "blocks", "plain"), TABLE, ids=str)
def test_the_papers_method_with_nystrom(geometry, angles, snr_db, blocks, plain, record_property):
    measured = rmse(geometry, angles, snr_db, blocks, refine=False, subspace="nystrom")
    record_property("rmse_deg", measured)
    assert measured <= 1.15 * plain


@pytest.mark.parametrize(
    ("geometry", "angles", "snr_db", "blocks"), [r[:4] for r in TABLE] + FURTHER, ids=str
)
def test_refinement_reaches_the_bound(geometry, angles, snr_db, blocks, record_property):
    measured = rmse(geometry, angles, snr_db, blocks)
    bound = rms(fa_doa.crb_deg(geometry, Scene(angles, snr_db), blocks))
    record_property("rmse_and_bound_deg", (measured, bound))
    assert measured <= 1.15 * bound


def test_random_scenes_reach_the_bound_or_name_the_alternative(record_property):
    rng, errors = np.random.default_rng(7), []
    for seed in range(150):
        geometry = Geometry(rng.choice(["ars", "nars"]), rng.integers(4, 9), rng.integers(1, 5))
        angles = np.sort(rng.uniform(-60, 60, 3))
        if np.diff(np.sin(np.radians(angles))).min() < 2 / geometry.elements:
            continue
        powers_db = rng.permutation([0, 20, rng.uniform(0, 20)])
        samples = draw(geometry, angles, 5, seed=seed, powers_db=powers_db) * 10 ** rng.uniform(-9, 9)
        result = estimate(samples, geometry, 3)
        if result.status == "ok":
            errors.append(
                (result.angles_deg - angles) / fa_doa.crb_deg(geometry, Scene(angles, 5, powers_db), 200)
            )
        else:
            assert_named(result, angles)
    record_property("scenes_and_rms_over_bound", (len(errors), rms(errors)))
    assert len(errors) > 80
    assert rms(errors) <= 1.15


def assert_named(result, angles):
    assert result.status == "ambiguous"
    named = np.concatenate([result.angles_deg, result.alternatives_deg])
    assert abs(np.subtract.outer(angles, named)).min(1).max() < 3


def test_a_near_alias_in_nars_is_reported():
    geometry, angles, ambiguous = Geometry.nars(6, 2), np.array([-21, 17.5]), 0
    for seed in range(200):
        result = estimate(draw(geometry, angles, 0, seed=seed, powers_db=[-3, 17]), geometry, 2)
        ambiguous += result.status == "ambiguous"
        if abs(result.angles_deg - angles).max() > 3:
            assert_named(result, angles)
    assert ambiguous > 0


@pytest.mark.parametrize(("geometry", "angles"), [(Geometry.ars(4, 2), (-31, 4, 22)), (NARS, THREE)], ids=str)
@pytest.mark.parametrize("dwell", [1, 64])
@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("per_user", [1, 3])
def test_error_bars_cover_the_errors(geometry, angles, dwell, refine, per_user, record_property, request):
    if (geometry, dwell, refine, per_user) == (NARS, 1, False, 1):
        reason = "unrefined NARS bars at dwell 1 assume one user, and are too wide for several"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    frames = (draw(geometry, angles, 0, 100, dwell, seed=seed, per_user=per_user) for seed in range(150))
    results = [estimate(frame, geometry, 3, refine) for frame in frames]
    covered = np.mean([abs(result.angles_deg - angles) <= 2 * result.std_deg for result in results])
    record_property("covered", covered)
    assert 0.90 <= covered <= 0.99


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("per_user", [1, 3])
def test_error_bars_with_two_channels_and_long_dwells(refine, per_user, record_property):
    geometry, angles = Geometry.nars(2, 7), (-35, 5.5, 30)
    frames = (draw(geometry, angles, 10, 100, 64, seed=seed, per_user=per_user) for seed in range(100, 220))
    results = [estimate(frame, geometry, 3, refine) for frame in frames]
    covered = np.mean([abs(result.angles_deg - angles) <= 2 * result.std_deg for result in results])
    record_property("covered", covered)
    assert 0.90 <= covered <= 0.99


@pytest.mark.parametrize(
    ("geometry", "blocks"),
    [(Geometry.ars(4, 3), 1), (Geometry.nars(4, 3), 1), (Geometry.ars(1, 15), 20), (Geometry.nars(4, 3), 20)],
    ids=str,
)
def test_static_paths_are_counted_and_found(geometry, blocks, record_property):
    rng, errors = np.random.default_rng(3), []
    for seed in range(40):
        angles = rng.uniform(-15, 15) + np.array([-20, 0, 20])
        gains = [1, 0.7, 0.5] * np.exp(2j * np.pi * rng.random(3))
        result = estimate(
            draw(geometry, angles, 10, blocks, 2000 // blocks, seed=seed, gains=gains), geometry
        )
        assert (result.channel, len(result.angles_deg)) == ("static", 3)
        errors.append(result.angles_deg - angles)
    record_property("rmse_deg", rms(errors))
    assert rms(errors) < 0.2


def test_shrinkage_is_high_for_fading_paths_and_low_for_static_ones():
    def weight(gains):
        return estimate(draw(ARS, SIX, 20, seed=0, gains=gains), ARS, 6, False).shrinkage

    assert weight(None) > 0.8
    assert weight(np.exp(1j * np.arange(6))) < 0.1
