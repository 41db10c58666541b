"""A source that moves during the frame, which the fit takes for several side by side."""

import numpy as np

from ..likelihood.fit import Fit
from ..subspace.powers import matched_powers, power_normal_matrix

SIDE_BY_SIDE = 3.0
"""RMS phase, in radians, up to which two paths can be stretches of one track: under two beams."""
LEAST_LEAD, DEVIATIONS = 0.4, 3.3
"""One path comes before another if its mean time, from -1 to 1, is earlier by this much, and by this many
of the deviations that fading gives."""
LEAST_SHARE = 0.1
"""The mean time of a path weaker than this, relative to the strongest, is mostly the others' crosstalk."""
TREND_SNAPSHOTS = 2000
"""The assembler thins a trend to no fewer snapshots than this."""
NOTE = "a source moves during the frame, and shows as several paths: use fewer --blocks"


def moves(fit: Fit) -> bool:
    """Whether one of two neighbouring paths is heard early in the frame, and the other late.

    A path's mean time is its power in the frame's trend over its power in the covariances. Its variance
    is 1 / (3 N) from gains that fade anew in each of N blocks, and more from the noise.
    """
    observation, at = fit.at.observation, fit.at
    frame = observation.frame
    if frame.trend is None or fit.paths < 2:
        return False
    separations = observation.manifold.separations(at.directions, at.directions)
    if np.count_nonzero(separations < SIDE_BY_SIDE) == fit.paths:
        return False
    powers = matched_powers(at.steering, observation.covariances, observation.rows)
    strong = powers > LEAST_SHARE * abs(powers).max()
    trend = observation.view.take(frame.trend) / observation.scale
    times = matched_powers(at.steering, trend, observation.rows)[strong] / powers[strong]
    noise = np.linalg.inv(power_normal_matrix(at.steering, observation.rows))[strong][:, strong]
    noise /= np.outer(powers[strong], powers[strong]) * min(
        frame.snapshots / frame.oversampling, TREND_SNAPSHOTS
    )
    variances = (2 / frame.blocks + np.add.outer(noise.diagonal(), noise.diagonal()) - 2 * noise) / 3
    linked = separations[strong][:, strong] < SIDE_BY_SIDE
    on_one_track = np.linalg.matrix_power(linked, max(len(times) - 1, 1))
    leads = np.subtract.outer(times, times) > np.maximum(LEAST_LEAD, DEVIATIONS * np.sqrt(abs(variances)))
    return bool((leads & on_one_track).any())
