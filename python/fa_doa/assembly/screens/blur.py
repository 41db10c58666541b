"""A channel filter blurs each switching edge, so the samples beside it hold two states."""

import math

import numpy as np

from .capture import Capture

_LEAST_OVERSAMPLING = 1.5
"""A filter that keeps more of the band than this leaves no more than a part of one sample blurred."""
_REACH = 1.5
"""In multiples of the oversampling. A sharp filter's step response is within a few per cent by then."""
_MOST_SHARE = 0.25
"""Of a dwell at each end, so that half of it is always kept."""


def _blurred_samples(capture: Capture) -> int:
    """How far to each side of an edge the filter that shows in the noise carries the other state."""
    if capture.oversampling < _LEAST_OVERSAMPLING:
        return 0
    return min(math.ceil(_REACH * capture.oversampling), int(_MOST_SHARE * capture.length))


def is_only_blur(capture: Capture, shift: int) -> bool:
    """Whether a cut that fits better by this shift merely avoids one of the two blurred ends."""
    return abs(shift) <= min(capture.oversampling, _blurred_samples(capture))


def without_blurred_edges(capture: Capture, late_start: int) -> Capture:
    """Less the samples beside the edges, if the whole frame is held and has a signal to be blurred."""
    schedule, reach = capture.schedule, _blurred_samples(capture)
    is_whole = capture.length == schedule.usable and capture.samples.shape[2] >= capture.blocks
    if not (reach and is_whole and capture.noise_and_rank[1]):
        return capture
    into_dwell = schedule.settle + np.arange(capture.length) - late_start
    return capture.keeping((into_dwell >= reach) & (into_dwell < schedule.dwell - reach))
