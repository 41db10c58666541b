"""A source that moves during the frame, which the fit takes for several side by side."""

import math

import numpy as np

from ..likelihood.fit import Fit
from ..subspace.powers import matched_powers

SIDE_BY_SIDE = 3.0
"""RMS phase, in radians, up to which two paths can be stretches of one track: under two beams."""
LEAST_LEAD, DEVIATIONS = 0.4, 3.3
"""One path comes before another if its mean time, from -1 to 1, is earlier by this much, and by this many
of the deviations that fading gives."""
LEAST_SHARE = 0.1
"""The mean time of a path weaker than this, relative to the strongest, is mostly the others' crosstalk."""
NOTE = "a source moves during the frame, and shows as several paths: use fewer --blocks"


def moves(fit: Fit) -> bool:
    """Whether one of two neighbouring paths is heard early in the frame, and the other late.

    A path's mean time is its power in the frame's trend over its power in the covariances. For gains
    that fade anew in each of N blocks, the difference of two has the variance 2 / (3 N).
    """
    observation, at = fit.at.observation, fit.at
    frame = observation.frame
    if frame.trend is None or fit.paths < 2:
        return False
    powers = matched_powers(at.steering, observation.covariances, observation.rows)
    strong = powers > LEAST_SHARE * powers.max()
    trend = observation.view.take(frame.trend) / observation.scale
    times = matched_powers(at.steering, trend, observation.rows)[strong] / powers[strong]
    linked = observation.manifold.separations(at.directions[strong], at.directions[strong]) < SIDE_BY_SIDE
    on_one_track = np.linalg.matrix_power(linked, max(len(times) - 1, 1))
    lead = np.max(np.subtract.outer(times, times), where=on_one_track, initial=0)
    return bool(lead > max(LEAST_LEAD, DEVIATIONS * math.sqrt(2 / (3 * frame.blocks))))
