"""What --start auto means in every app."""

from ..assembly.blind.tracker import NO_SWITCHING
from ..blocks.support.blind_marker import BlindStatus


def check_can_lock(tagger: object) -> None:
    """Before a run: refuse blind timing for an array on which it could never lock."""
    if isinstance(tagger, BlindStatus) and not tagger.can_lock:
        raise ValueError(f"{tagger.status.detail} (--blank)")


def check_locked(tagger: object) -> None:
    """After a run: refuse blind timing that never locked, with the reason."""
    if isinstance(tagger, BlindStatus) and tagger.measured_dwell is None:
        raise ValueError(f"--start auto found no start: {tagger.status.detail or NO_SWITCHING}")
