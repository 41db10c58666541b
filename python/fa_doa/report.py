"""Tells the user what went wrong, on standard error."""

import logging
import sys
from collections import Counter

log = logging.getLogger("gnuradio.fa_doa")
_MAX_KINDS = 256


class _Fallback(logging.Handler):
    """Speaks only in programs that have set up no logging of their own."""

    def emit(self, record: logging.LogRecord) -> None:
        if not logging.getLogger().handlers:
            level = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
            print(f"fa_doa: {level}{record.getMessage()}", file=sys.stderr, flush=True)


log.addHandler(_Fallback())
log.setLevel(logging.INFO)


def explain(error: BaseException) -> str:
    """An exception as one line."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return " ".join(str(error).split()) or type(error).__name__


class Complaints:
    """Logs a recurring fault the 1st, 10th, 100th... time."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._counts: Counter[str] = Counter()

    def __call__(self, message: str, level: int = logging.ERROR) -> None:
        kind = message if message in self._counts or len(self._counts) < _MAX_KINDS else ""
        self._counts[kind] += 1
        count = self._counts[kind]
        if str(count).rstrip("0") == "1":
            log.log(level, "%s: %s%s", self._source, message, f" ({count} times)" if count > 1 else "")
