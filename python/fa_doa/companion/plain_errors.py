"""Programs that Companion generates import this, so that a block's refusal to start takes one line.

A missing file or a port that is taken cannot be known while editing. The exception itself is unchanged, and
`python3 -X dev` still shows its traceback.
"""

import sys
import traceback
from types import TracebackType

from ..display.fields import with_fields
from ..report import explain, log

_PACKAGE = __name__.rsplit(".", 2)[0] + "."
_earlier_hook = sys.excepthook


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(trace))
    ours = next((module for module in modules if module.startswith(_PACKAGE)), None)
    if ours and isinstance(error, ValueError | OSError) and not sys.flags.dev_mode:
        log.error("%s: %s", ours.rpartition(".")[2], with_fields(explain(error)))
    else:
        _earlier_hook(kind, error, trace)


sys.excepthook = _report
