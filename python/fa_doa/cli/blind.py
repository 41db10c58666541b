"""What --start auto means in every app."""

from typing import Any

from ..assembly.blind.tracker import NO_SWITCHING
from ..blocks.blind_tagger import blind_tagger
from ..blocks.movement_tagger import movement_tagger
from ..model.schedule import Setup


def start_tagger(setup: Setup, is_blind: bool, rate_hz: float | None = None) -> Any:
    """A tagger that counts from sample 0, or a blind one. Refuses an array that could never lock."""
    if not is_blind:
        return movement_tagger(setup.geometry, setup.schedule, rate_hz=rate_hz)
    tagger = blind_tagger(setup.geometry, setup.schedule, rate_hz)
    if not tagger.can_lock:
        raise ValueError(f"{tagger.status.detail} (--blank)")
    return tagger


def check_locked(tagger: blind_tagger) -> None:
    """After a run: refuse one that never locked, with the reason."""
    if tagger.measured_dwell is None:
        raise ValueError(f"--start auto found no start: {tagger.status.detail or NO_SWITCHING}")
