"""Runs a direction finder's flowgraph from the command line, and prints what it finds."""

import argparse
import json
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import Any, TextIO

from gnuradio import gr

from ..blocks.direction_finder import direction_finder
from ..blocks.doa_log import doa_log
from ..blocks.result_callback import result_callback
from ..blocks.support.pace import pace
from ..estimation.result import plain
from ..files.log_columns import finite
from ..model import checks
from ..model.schedule import Setup
from ..report import explain, log
from .bearing_flags import Bearings
from .command import INTERRUPTED, check_plot_path
from .table import format_result

_STOP_S = 1.5


class Run:
    """A direction finder with its outputs. Give it streams with `feed`, then call `execute`.

    `kind` builds the finder, from the geometry, the schedule and the options.
    """

    def __init__(
        self,
        arguments: argparse.Namespace,
        setup: Setup,
        options: dict[str, Any],
        kind: Any = direction_finder,
    ) -> None:
        check_plot_path(arguments.plot)
        self._arguments, self.setup = arguments, setup
        self._frames = None if arguments.frames is None else checks.whole("--frames", arguments.frames, 1)
        self.top = gr.top_block(catch_exceptions=True)
        self.finder = finder = kind(setup.geometry, setup.schedule, **options)
        self.true_angles_deg: Sequence[float] | None = None
        self.true_elevations_deg: Sequence[float] = ()
        """In the order of `true_angles_deg`. Empty means 0."""
        self.vital: list[Any] = [finder.tagger, finder.assembler, finder.calibrator]
        """Blocks whose failure ends the run."""
        self.optional: list[Any] = []
        """Blocks whose failure only sets the exit status."""
        self.results = 0
        pilot = finder.assembler.settings.pilot
        self._results_a_frame = 1 if pilot is None else len(pilot)
        self._last: dict[str, Any] | None = None
        self._enough = threading.Event()
        self._output = sys.stdout
        self._printer = result_callback(self._print)
        self.bearings = Bearings(arguments, setup.geometry)
        chain = [finder, *self.bearings.chain]
        outputs = [
            self._printer,
            *([doa_log(arguments.log)] if arguments.log else []),
            *self.bearings.outputs,
        ]
        for sender, receiver in (*pairwise(chain), *((chain[-1], output) for output in outputs)):
            self.top.msg_connect(sender, "doa", receiver, "doa")
            self.optional.append(receiver)

    def feed(self, *chain: Any) -> None:
        """Connect blocks in series, channel by channel."""
        for channel in range(self.setup.geometry.antennas):
            self.top.connect(*[(block, channel) for block in chain])

    def entrance(self, tagger: Any, path: Any, rate_hz: float | None = None) -> Any:
        """The block to feed: the finder, or a separate `tagger`, with a recorder if there is a `path`."""
        if tagger is self.finder.tagger:
            return self.finder
        recorders = []
        if path:
            from ..blocks.recorder import recorder

            geometry, schedule = self.setup.geometry, self.setup.schedule
            recorders = [recorder(geometry, schedule, path, rate_hz=rate_hz, pass_through=True)]
            self.top.msg_connect(self.finder, "settings", recorders[0], "settings")
        self.feed(tagger, *recorders, self.finder)
        self.optional += recorders
        return tagger

    def paced(self, rate_hz: float | None) -> list[Any]:
        """Map software asks about once per second, so a recording that is served plays in real time."""
        if not (self.bearings.outputs and rate_hz):
            return []
        self.optional.append(pace(self.setup.geometry.antennas, rate_hz))
        return self.optional[-1:]

    def calibrate_first(self) -> None:
        if (source := self._arguments.calibrate) is not None:
            self.finder.calibrator.request(None if source == "splitter" else source)

    def execute(self, heading: str = "") -> int:
        """Run until the stream ends, enough frames have come, or Ctrl-C. Returns the exit status."""
        if heading and not self._arguments.json:
            print(heading + "\n", flush=True)
        self.bearings.announce()
        with _only_our_output() as self._output:
            interrupted = run_flowgraph(self.top, self._enough, self.vital)
        if self._arguments.plot:
            self._plot()
        if interrupted:
            return INTERRUPTED
        return int(any(block is not None and block.error for block in self.vital + self.optional))

    def _print(self, result: dict[str, Any]) -> None:
        if self._enough.is_set():
            return
        self.results += 1
        if len(result["spectrum_db"]) or self._last is None:
            self._last = result
        if self._arguments.json:
            text = json.dumps(finite(plain(result)) | self._truth())
        else:
            text = format_result(plain(result), self.true_angles_deg, self.true_elevations_deg)
        try:
            print(text, file=self._output, flush=True)
        except OSError as error:
            self._enough.set()
            if not isinstance(error, BrokenPipeError):
                self._printer.error = explain(error)
                log.error("cannot print the results: %s", explain(error))
        if self._frames and self.results >= self._frames * self._results_a_frame:
            self._enough.set()

    def _truth(self) -> dict[str, list[float]]:
        """By ascending azimuth, as the estimates are."""
        if (angles := self.true_angles_deg) is None:
            return {}
        truths = sorted(zip(angles, self.true_elevations_deg or [0.0] * len(angles), strict=True))
        fields = {"true_angles_deg": [angle for angle, _ in truths]}
        if self.setup.geometry.sees_all_round:
            fields["true_elevations_deg"] = [elevation for _, elevation in truths]
        return fields

    def _plot(self) -> None:
        from ..study.plots import save_spectrum

        if self._last is None:
            log.warning("no frame came, so there is no plot")
        else:
            truth = (self.true_angles_deg or (), self.true_elevations_deg)
            save_spectrum(self._arguments.plot, self.setup.geometry, self._last, *truth)


def run_flowgraph(top: Any, enough: threading.Event, vital: Sequence[Any] = ()) -> bool:
    """Returns whether Ctrl-C ended it."""
    interrupted, ended = [], threading.Event()

    def wait() -> None:
        top.wait()
        ended.set()

    # An exception at a random place could leave the scheduler's threads running into the exit.
    earlier = {
        number: signal.signal(number, lambda *_: interrupted.append(True))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    top.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        while not (ended.wait(0.02) or enough.is_set() or interrupted):
            if any(block is not None and block.error for block in vital):
                break
    finally:
        top.stop()
        if not ended.wait(_STOP_S if interrupted else 10 * _STOP_S):
            os._exit(INTERRUPTED if interrupted else 1)  # A long estimate, or a full pipe, holds a thread.
        for number, handler in earlier.items():
            signal.signal(number, handler)
    return bool(interrupted)


@contextmanager
def _only_our_output() -> Iterator[TextIO]:
    """GNU Radio and UHD log to standard output. While they run, send that to standard error."""
    sys.stdout.flush()
    ours = os.dup(1)
    os.dup2(2, 1)
    output = open(ours, "w", encoding="utf-8", closefd=False)  # noqa: SIM115
    try:
        yield output
    finally:
        with suppress(OSError):
            output.close()
        os.dup2(ours, 1)
        os.close(ours)
