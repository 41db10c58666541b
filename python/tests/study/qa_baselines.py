import numpy as np
import pytest
from gnuradio.fa_doa import Geometry
from gnuradio.fa_doa.study.baselines import plain_music, uamp_sbl
from support import reference


@pytest.mark.parametrize(("method", "tolerance_deg"), [(plain_music, 1e-3), (uamp_sbl, 1.0)])
def test_fixed_array_methods_find_separated_paths(method, tolerance_deg):
    geometry, angles = Geometry.ars(20, 0), [-33.2, 4.1, 27.0]
    found = method(reference.covariances(geometry, angles, 0.1)[0], geometry, 3)
    np.testing.assert_allclose(found, angles, atol=tolerance_deg)
