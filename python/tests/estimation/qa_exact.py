"""Exact covariances must give the exact angles."""

import dataclasses
import pickle

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import EstimatorSettings, Frame, Geometry
from support import reference

SCENES = [
    (Geometry.ars(1, 1), [23.456]),
    (Geometry.ars(1, 3), [-35.1, 5.27, 40.9]),
    (Geometry.ars(2, 2), [-52.3, -30.1, 1.7, 28.9, 50.2]),
    (Geometry.ars(20, 1), reference.SIX),
    (Geometry.ars(8, 15, 0.4), [-70.03, 1.234, 2.5]),
    (Geometry.nars(2, 0), [-41.7]),
    (Geometry.nars(2, 2), [-35.1, 5.27, 40.9]),
    (Geometry.nars(3, 2), [-51.2, -30.7, -9.1, 11.3, 29.4, 53.8]),
]


def exact_frame(geometry, angles, powers=1.0):
    return Frame(geometry, reference.covariances(geometry, angles, 0.1, powers), 10**6, 10**6)


@pytest.mark.parametrize(("geometry", "angles"), SCENES, ids=str)
@pytest.mark.parametrize("subspace", ["nystrom", "full"])
@pytest.mark.parametrize("refine", [False, True])
def test_angles_powers_and_snr(geometry, angles, subspace, refine):
    powers = np.linspace(1, 0.5, len(angles))
    settings = EstimatorSettings(len(angles), refine, subspace=subspace)
    result = fa_doa.estimate_frame(exact_frame(geometry, angles, powers), settings)
    assert result.status == "ok"
    np.testing.assert_allclose(result.angles_deg, angles, atol=1e-3)
    np.testing.assert_allclose(result.powers_db, 10 * np.log10(powers), atol=0.02)
    if len(angles) < geometry.max_paths:
        assert result.snr_db == pytest.approx(10, abs=0.02)


@pytest.mark.parametrize(("geometry", "angles"), SCENES, ids=str)
def test_the_angles_only_route(geometry, angles):
    found = fa_doa.music_angles(exact_frame(geometry, angles), len(angles))
    np.testing.assert_allclose(found, angles, atol=1e-3)


def test_the_spectrum_peaks_at_the_path():
    result = fa_doa.estimate_frame(exact_frame(Geometry.nars(3, 3), [-27.0]), EstimatorSettings())
    assert result.spectrum_deg[result.spectrum_db.argmax()] == pytest.approx(-27, abs=0.3)


def test_an_error_bar_is_the_bound():
    geometry, angles = Geometry.nars(4, 2), (-20, 33)
    result = fa_doa.estimate_frame(exact_frame(geometry, angles), EstimatorSettings())
    bound = fa_doa.crb_deg(geometry, fa_doa.Scene(angles, 10), 10**6)
    np.testing.assert_allclose(result.std_deg, bound, rtol=0.02)


@pytest.mark.parametrize("geometry", [Geometry.nars(3, 3), Geometry.circle("ars", 1, 7)], ids=str)
def test_a_spectrum_that_nobody_has_read_yet_goes_with_every_copy(geometry):
    frame = Frame(geometry, fa_doa.exact_covariances(geometry, fa_doa.Scene((-27,))), 10**6, 10**6)
    results = [fa_doa.estimate_frame(frame, EstimatorSettings()) for _ in range(4)]
    frame.covariances[:] = 0
    spectra = [
        results[0].as_dict()["spectrum_db"],
        pickle.loads(pickle.dumps(results[1])).spectrum_db,
        dataclasses.replace(results[2], detail="kept").spectrum_db,
        dataclasses.asdict(results[3])["spectrum_db"],
    ]
    for levels_db in spectra:
        assert results[0].spectrum_deg[levels_db.argmax()] == pytest.approx(-27, abs=0.3)
    assert fa_doa.DoaResult("no_signal").spectrum_db.shape == (0,)
