"""Finds switching that follows another dwell or number of moves than the schedule's."""

import numpy as np
from scipy import fft

from ...model.arrays import Array, diagonals, energy, powers_of
from .capture import Capture, spread_evenly
from .moves import other_slots
from .repetition import dwell_for_period, repetition_lags
from .signature import LEAST_BLOCKS, Signature, Switching, group_means, normalised_product

_FIRST_LOOK, _SECOND_LOOK, _LONGEST_LOOK = 2**12, 2**16, 2**19
_SHORTEST_DWELL = 4
"""Shorter dwells come from slots and packets, which have a rhythm of their own."""
_LINE = 12.0
"""A line's height over the upper quartile of its neighbours in the periodogram. Noise stays below it."""
_MOST_SLOTS, _MOST_SLOTS_OF_ANY_DWELL = 64, 16
_ABOUT_AS_GOOD = 0.9
_STEPS = 0.7
"""Share of the periodic pattern that must be steps. That of two pilots or of a beat is not."""
_BY_CHANCE = 5.0
"""Student's t among the blocks."""
_LEAST_GAIN = 0.03
"""Share of the switching that the schedule must fail to explain."""
_SCHEDULE_SHOWS, _SURELY_SHOWS = 0.1, 0.002
"""The schedule stands if it explains this much more after the rival; or this little, but in every block."""
_POWER_PATTERN = 0.02
"""A variance of the relative power that switching cannot cause, and that beats or bursts do."""
_ALIKE, _UNLIKE = 0.25, 0.7
"""Distances between responses of magnitude 1: an array's own errors stay below the second."""


def other_switching(capture: Capture, blocks: int) -> Switching | None:
    """The switching that the last `blocks` blocks show, if it is not the schedule's. They have no gaps."""
    scheduled = Switching(capture.schedule.dwell, capture.visits.slots)
    if scheduled.dwell < _SHORTEST_DWELL:
        return None
    found = _in_signature(capture, blocks, scheduled)
    if (
        capture.visits.coherent
        and (found or scheduled).dwell == scheduled.dwell
        and (slots := other_slots(capture, blocks))
    ):
        return scheduled._replace(slots=slots)
    return found


def _in_signature(capture: Capture, blocks: int, scheduled: Switching) -> Switching | None:
    blocks = min(blocks, max(_SECOND_LOOK // scheduled.period, 32), _LONGEST_LOOK // scheduled.period)
    alike, uneven = _slots_are_alike(capture), _line_steps_unevenly(capture)
    if blocks < LEAST_BLOCKS or (capture.is_one_wave and not (alike or uneven)):
        return None
    streams = _streams(capture, blocks)
    lags, shortest = repetition_lags(streams[0], scheduled.dwell) if capture.visits.coherent else ([0], 0)
    other_dwell = dwell_for_period(streams[0], *scheduled, shortest)
    fallback = scheduled._replace(dwell=other_dwell) if other_dwell else None
    pairs = {lag: (streams[0, lag:], streams[0, :-lag]) if lag else (streams[-1], streams[0]) for lag in lags}
    if not pairs or not (
        uneven
        or _has_stray_line(pairs[max(lags)], scheduled, max(lags))
        or (len(lags) > 1 and alike and _has_stray_line(pairs[min(lags)], scheduled, min(lags)))
    ):
        return fallback
    # A short lag resolves short dwells, and a long one weak signals.
    for lag, pair in sorted(pairs.items()):
        values = normalised_product(*pair)
        whole = Signature(values, lag)
        # What every dwell shares can hide the block's period: a pilot, or the equal steps along a line.
        for signature in (Signature(values, lag, scheduled.dwell), whole):
            for rival in _rivals(whole, signature.period(), scheduled, shortest):
                if rival == scheduled:
                    break
                if (scheduled.dwell % rival.period == 0 and not alike) or (
                    other_dwell and rival.dwell % shortest
                ):
                    continue
                if _convinces(
                    rival, scheduled, whole, uneven and (alike or rival.dwell <= scheduled.dwell)
                ) and not _power_has_pattern(pair[1], rival, whole):
                    if rival.dwell == scheduled.dwell or rival.slots == scheduled.slots:
                        return rival
                    fallback = fallback or (rival if rival.period != scheduled.period else None)
    return fallback


def _nests(rival: Switching, scheduled: Switching) -> bool:
    """Whether the schedule cuts the rival's dwells or blocks evenly, and so fits the signature as well."""
    if rival.period > scheduled.period:
        return rival.dwell > scheduled.dwell and rival.dwell % scheduled.dwell == 0
    return rival.period < scheduled.period and scheduled.period % rival.period == 0


def _slots_are_alike(capture: Capture) -> bool:
    """Whether neighbouring dwells, or all some way apart, show one position, as a wrong dwell makes them."""
    slots, covariances = capture.visits.slots, capture.covariances
    phases = np.exp(
        1j * np.angle(covariances[0, :slots, 0] if capture.visits.coherent else covariances[:, 1, 0])
    )
    distances = [abs(phases[apart:] - phases[:-apart]) for apart in range(1, min(slots // 2, 32) + 1)]
    return bool(min(distances[0].min(), *map(np.max, distances)) < _ALIKE)


def _line_steps_unevenly(capture: Capture) -> bool:
    """Whether an evenly stepped line shows equal levels but unequal steps, which no plane waves give."""
    visits, covariances = capture.visits, capture.covariances
    if not visits.steps_evenly or visits.slots < 4:
        return False
    if visits.coherent:
        levels = diagonals(covariances)[0, : visits.slots] - capture.noise_and_rank[0]
        steps = covariances[0].diagonal(-1)[: visits.slots - 1] / levels.mean()
    else:
        levels = powers_of(covariances[:, 1, 0])
        steps = covariances[1:, 1, 0] * covariances[:-1, 1, 0].conj() / levels.mean()
    # Two waves from mirrored directions can give equal levels too, with steps of +1 and -1.
    mirrored = min(steps.real.max(), -steps.real.min()) > _UNLIKE and abs(steps.imag).max() < _ALIKE
    return bool(not mirrored and levels.min() > levels.max() / 2 and abs(steps - steps[0]).max() > _UNLIKE)


def _streams(capture: Capture, blocks: int) -> Array:
    """The first antenna, and in NARS one that moves, as [antenna, time]; zeros stand for what is not held."""
    visits, schedule = capture.visits, capture.schedule
    antennas = [0] if visits.coherent else [0, 1 + int(visits.used[1:].sum(1).argmax())]
    streams = np.zeros((len(antennas), blocks, visits.slots, schedule.dwell), capture.samples.dtype)
    for stream, antenna in zip(streams, antennas, strict=True):
        held = capture.samples[antenna, :, -blocks:].swapaxes(0, 1)
        stream[..., schedule.settle : schedule.settle + capture.length] = held
    return streams.reshape(len(antennas), -1)


def _has_stray_line(pair: tuple[Array, Array], scheduled: Switching, lag: int) -> bool:
    """A quick look: whether anything periodic is left of a thinned signature, less the schedule's steps."""
    thinned = spread_evenly(len(pair[0]), _FIRST_LOOK)
    values = normalised_product(pair[0][thinned], pair[1][thinned])
    segments = scheduled.segments(np.arange(len(pair[0]))[thinned], 0, lag)
    steps = group_means(values, segments, scheduled.slots + 1)
    left = values - steps[segments] * (values != 0)
    spectrum = powers_of(fft.fft(left, -(-len(left) // 32) * 32))
    groups = np.sort(np.roll(spectrum, 16).reshape(-1, 32))
    least = max(_LINE * spectrum.mean() / 4, _LEAST_GAIN / 3 * len(left) ** 2 * steps[segments].var())
    return bool((groups[:, -1] > np.maximum(_LINE * groups[:, 24], least)).any())


def _rivals(signature: Signature, period: int | None, scheduled: Switching, shortest: int) -> list[Switching]:
    """Those whose steps explain a signature of this period, the likeliest first.

    One wrong setting is likelier than two. At some angles a line's response repeats within a block, so
    the block may be several periods. In ARS a dwell is longer than the lag, or is the pilot's period.
    """
    if period is None:
        return []
    (dwell, slots), lag = scheduled, signature.lag
    one_wrong = {
        Switching(round(period * count / slots), slots) for count in range(1, slots + 1) if slots % count == 0
    }
    one_wrong |= {Switching(dwell, round(period / dwell))}
    counts = range(2, min(_MOST_SLOTS_OF_ANY_DWELL, period // 4) + 1)
    both_wrong = {Switching(period // count, count) for count in counts if period % count == 0}
    needed = max(
        _STEPS * signature.periodic_energy(period), _ABOUT_AS_GOOD * signature.step_energy(scheduled), 0
    )
    for rivals in (one_wrong, both_wrong):
        energies = {
            each: signature.step_energy(each)
            for each in rivals
            if 1 < each.slots <= _MOST_SLOTS
            and each.dwell >= _SHORTEST_DWELL
            and LEAST_BLOCKS * each.period <= len(signature.times)
            and (each.dwell > lag or (each.dwell <= shortest and lag % each.dwell == 0))
        }
        least = max(needed, _ABOUT_AS_GOOD * max(energies.values(), default=0))
        if good := [each for each in energies if energies[each] > least]:
            return sorted(good, key=lambda each: (each.dwell > lag, -each.dwell, each.slots))
    return []


def _convinces(rival: Switching, scheduled: Switching, signature: Signature, uneven: bool) -> bool:
    """Whether the rival explains what the schedule cannot, and leaves nothing that the schedule can.

    Where the schedule gives a line `uneven` steps, a simpler rival need only do as well.
    """
    left = signature.less_steps(signature.values, rival)
    explained = energy(signature.values) - energy(left)
    length = max(rival.period, len(left) // 64)
    gains = powers_of(signature.less_steps(signature.values, scheduled)) - powers_of(left)
    shows = powers_of(left) - powers_of(signature.less_steps(left, scheduled))
    if shows.sum() >= explained * (_SURELY_SHOWS if _is_positive(shows, length, 3) else _SCHEDULE_SHOWS):
        return False
    is_better = gains.sum() > _LEAST_GAIN * explained > 0 and _is_positive(gains, length, _BY_CHANCE)
    return is_better or (uneven and _nests(rival, scheduled))


def _is_positive(values: Array, length: int, least_t: float) -> bool:
    by_block = values[: len(values) // length * length].reshape(-1, length).sum(1)
    return bool(by_block.mean() * (len(by_block) - 1) ** 0.5 > least_t * by_block.std())


def _power_has_pattern(stream: Array, rival: Switching, signature: Signature) -> bool:
    """Whether the power repeats with the rival's block in a way that neither states nor a pilot explain."""
    cells, half = min(rival.dwell, 4), len(stream) // 2
    groups = (signature.times - signature.start(rival)) % rival.period * cells // rival.dwell
    powers = np.array(
        [
            group_means(powers_of(stream[part]), groups[part], rival.slots * cells).real
            for part in np.s_[:half, half:]
        ]
    )
    powers[powers <= 0] = np.nan
    profile = powers.mean(0)[np.isfinite(powers).all(0)]
    pause = profile < 1.8 * profile.min(initial=np.inf)
    one_run = (pause != np.roll(pause, 1)).sum() <= 4
    if one_run and pause.sum() > 1.3 * cells and profile.max() > 2.5 * profile.min():
        return True
    powers = powers.reshape(2, -1, cells)
    if signature.lag:
        powers = powers / np.nanmean(powers, 2, keepdims=True)
    patterns = powers / np.nanmean(powers, 1, keepdims=True) - 1
    return bool(np.nanmean(patterns[0] * patterns[1]) > _POWER_PATTERN)
