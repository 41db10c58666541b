"""The likelihood's gradient and information against numerical derivatives of the plain formulas."""

import numpy as np
import pytest
from gnuradio.fa_doa import Frame, Geometry
from gnuradio.fa_doa.estimation.likelihood import array_errors
from gnuradio.fa_doa.estimation.likelihood.gain_models import Fading, Static
from gnuradio.fa_doa.estimation.likelihood.hypothesis import Hypothesis
from gnuradio.fa_doa.estimation.likelihood.lone_path import LonePath
from gnuradio.fa_doa.estimation.observation import Observation
from support import built
from support.reference import gaussian

RAGGED = np.concatenate([built.ring(5, centre=True), built.ring(5, 0.2)], 1)
RAGGED[2, 2] = np.nan
GEOMETRIES = {
    "line": Geometry.ars(2, 2),
    "more paths than antennas": Geometry.nars(2, 3),
    "space": Geometry.custom(*built.IN_SPACE),
    "a blank in NARS": Geometry.custom("nars", RAGGED),
    "polarisations": Geometry.custom("ars", built.ring(9), polarisations=list("VHVHVHVHV")),
}


@pytest.mark.parametrize("name", GEOMETRIES)
@pytest.mark.parametrize("model", [Fading(0.1), Static(2)], ids=["fading", "static"])
@pytest.mark.parametrize("near", [False, True])
def test_every_parameter(name, model, near):
    rng, geometry = np.random.default_rng(0), GEOMETRIES[name]
    samples = gaussian(rng, *geometry.subarrays.shape, 30)
    observation = Observation(Frame(geometry, samples @ samples.conj().swapaxes(1, 2), 1, 1), geometry.view())
    far, observation = observation.manifold, observation.in_near_field() if near else observation
    manifold, errors = observation.manifold, array_errors.NO_ERRORS
    for family in (array_errors.element_family, array_errors.uneven_family, array_errors.channel_family):
        errors = errors.plus(family(far), rng.normal(0, 0.1, len(family(far).mean)))
    directions = manifold.space.from_vectors(built.towards([-30, 40], [20, 35]))
    directions = np.hstack([directions, [[0.1, 0.05], [0.2, 0.15]]]) if near else directions
    gains = np.tril(gaussian(rng, manifold.polarisation_count, 2, 2))
    gradient, fisher = Hypothesis(observation, directions, gains, 0.7, errors).score(*model.changes(gains))
    numbers, noise_at = 2 * manifold.dimensions, len(gradient) - len(errors.values) - 1

    def covariance(step):
        row_gains, log_noises = errors.moved(step[noise_at + 1 :]).on_rows()
        response = manifold.response(manifold.moved(directions, step[:numbers].reshape(2, -1)))
        moved = model.moved(gains, step[numbers:noise_at].reshape(len(gains), -1))
        factor = row_gains[..., None] * response @ moved[manifold.polarisations]
        noises = np.where(manifold.present, 0.7 * np.exp(step[noise_at] + log_noises), 1)
        return factor @ factor.conj().swapaxes(1, 2) + noises[..., None] * np.eye(manifold.size)

    inverse = np.linalg.inv(covariance(0 * gradient))
    whitened = np.array(
        [inverse @ (covariance(step) - covariance(-step)) / 2e-6 for step in 1e-6 * np.eye(len(gradient))]
    )
    excess = inverse @ observation.covariances - np.eye(manifold.size)
    np.testing.assert_allclose(gradient, np.einsum("agij,gji->a", whitened, excess).real, atol=1e-5)
    np.testing.assert_allclose(fisher, np.einsum("agij,bgji->ab", whitened, whitened).real, atol=1e-5)


@pytest.mark.parametrize(
    "geometry", [Geometry.ars(10, 3), Geometry.circle("ars", 1, 39, 2), Geometry.nars(3, 2)], ids=str
)
def test_the_scan_for_one_more_path(geometry):
    rng = np.random.default_rng(0)
    samples = gaussian(rng, *geometry.subarrays.shape, 50)
    observation = Observation(
        Frame(geometry, samples @ samples.conj().swapaxes(1, 2), 50, 50), geometry.view()
    )
    manifold = observation.manifold
    at = Hypothesis(
        observation, manifold.space.from_vectors(built.towards([-30, 40])), 0.1 * np.eye(2)[None], 0.7
    )
    inverse = np.linalg.inv(at.factor @ at.factor.conj().swapaxes(1, 2) + 0.7 * np.eye(manifold.size))
    waves = manifold.response(manifold.scan.grid)
    seen, expected = (
        (waves.conj() * (matrix @ waves)).real.sum((0, 1))
        for matrix in (inverse @ observation.covariances @ inverse, inverse)
    )
    ratio = np.maximum(seen / expected, 1)
    np.testing.assert_allclose(at.scan[0], 50 * manifold.groups * (ratio - 1 - np.log(ratio)), atol=1e-6)


@pytest.mark.parametrize(
    "geometry",
    [Geometry.ars(4, 3), Geometry.nars(3, 2), Geometry.circle("nars", 2, 7), GEOMETRIES["space"]],
    ids=str,
)
def test_one_path_in_closed_form_is_the_general_hypothesis(geometry):
    samples = gaussian(np.random.default_rng(0), *geometry.subarrays.shape, 50)
    observation = Observation(
        Frame(geometry, samples @ samples.conj().swapaxes(1, 2), 50, 50), geometry.view()
    )
    direction = observation.manifold.space.from_vectors(built.towards([-30], 20))
    lone = LonePath(observation, direction, 0.25, 0.7)
    general = Hypothesis(observation, direction, np.full((1, 1, 1), 0.5), 0.7)
    assert (lone.cost, lone.chi_square) == pytest.approx((general.cost, general.chi_square))
    assert lone.residual(10) == pytest.approx(general.residual(10))
    assert lone.element_scores() == pytest.approx(general.element_scores())
    assert lone.best_gain() == pytest.approx(general.scan[0].max())
    np.testing.assert_allclose(lone.scan, general.scan, atol=1e-9)
