"""What will my antenna achieve? Monte-Carlo trials, as CSV, PNG and PDF.

Name presets to repeat the paper's experiments, or give --sweep and --values for your own array.
After an interrupt, the same command goes on where it was.
"""

import argparse
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..model import checks
from ..report import log
from ..study.checkpoint import Checkpoint
from ..study.experiment import METHODS, SWEEPS, Panel, Point, curves
from ..study.plots import save_figure, sweep_figure
from ..study.presets import PRESETS
from ..study.spectra import save_spectra
from ..study.sweep import Row, Sweep, save_rows
from ..study.workers import on_cluster, on_cores
from .command import Parser, given, listed, run_command
from .flags import add_array_flags, setup_from
from .scene_flags import add_scene_flags, scene_from

_NAMES = ("spectra", *PRESETS)
_DEFAULTS = {"mode": "ars", "antennas": 2, "moves": 3, "dwell": 1}
_PRESET_FLAGS = {"presets", "trials", "out", "workers", "scheduler", "seed"}
"""Every other flag describes a custom study."""


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(
        __doc__, "example: %(prog)s --antennas 2 --moves 7 --angles=-20,12.5 --sweep snr --values=-10,0,10"
    )
    add = parser.add_argument
    add("presets", nargs="*", metavar="PRESET", help=f"all, or any of: {', '.join(_NAMES)}")
    add("--sweep", choices=SWEEPS, help="the setting that a custom study varies")
    add("--values", type=listed(float), metavar="A,B,..", help="its values")
    add("--methods", type=listed(str), metavar="A,B,..", help=f"(default {','.join(METHODS)})")
    add("--trials", type=int, default=500, help="at each point (default 500)")
    add("--out", type=Path, default=Path("study-output"), metavar="FOLDER", help="(default study-output)")
    add("--workers", type=int, metavar="N", help="processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_array_flags(parser)
    add_scene_flags(parser)
    parser.set_defaults(state_order=None, channel=None)
    return run_command(lambda: _study(parser.read(argv)))


def _study(arguments: argparse.Namespace) -> None:
    trials, seed = (
        checks.whole("--trials", arguments.trials, 1, 10**6),
        checks.whole("--seed", arguments.seed, 0),
    )
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = cores if arguments.workers is None else checks.whole("--workers", arguments.workers, 1, 1024)
    if arguments.scheduler:
        execute = partial(on_cluster, address=arguments.scheduler)
    else:
        execute = partial(on_cores, workers=workers)
    studies, folder = _studies(arguments), arguments.out
    folder.mkdir(parents=True, exist_ok=True)
    checkpoint = Checkpoint(folder / "checkpoint.jsonl")
    for name, panels in studies.items():
        if name == "spectra":
            save_spectra(folder, seed)
        else:
            try:
                rows = Sweep(panels, trials, seed).run(checkpoint, execute, name)
            except KeyboardInterrupt:
                log.info("interrupted; the same command goes on from here")
                raise
            save_rows(folder / f"{name}.csv", rows)
            save_figure(sweep_figure(rows), folder / f"{name}.png", folder / f"{name}.pdf")
            if arguments.sweep:
                _print_table(rows)
        print(f"wrote {folder / name}.csv, .png and .pdf", flush=True)


def _studies(arguments: argparse.Namespace) -> dict[str, list[Panel]]:
    if arguments.presets:
        if flags := given(arguments, *sorted(vars(arguments).keys() - _PRESET_FLAGS)):
            raise ValueError(
                f"a preset fixes the scene, so it takes no --{next(iter(flags)).replace('_', '-')}"
            )
        names = [checks.choice("a preset", name, ("all", *_NAMES)) for name in arguments.presets]
        return {name: PRESETS.get(name, list)() for name in (_NAMES if "all" in names else names)}
    if not (arguments.sweep and arguments.values):
        raise ValueError(f"name a preset (all, {', '.join(_NAMES)}), or give --sweep and --values")
    return {f"custom-{arguments.sweep}": [_custom_panel(arguments)]}


def _custom_panel(arguments: argparse.Namespace) -> Panel:
    setup, scene = setup_from(arguments, _DEFAULTS), scene_from(arguments)
    geometry, values = setup.geometry, sorted(set(arguments.values))
    base = Point(
        geometry, scene, 200 if arguments.blocks is None else arguments.blocks, setup.schedule.usable
    )
    lone = min(values) < 2 if arguments.sweep == "antennas" else geometry.antennas < 2
    # One antenna has no fixed counterpart, and the bound is that of fading paths.
    unsuited = {"fixed-music": lone, "fixed-uamp": lone, "crb": scene.static}
    methods = arguments.methods or [method for method in METHODS if not unsuited.get(method)]
    facts = {
        "antennas": f"M={geometry.antennas}",
        "moves": f"G={geometry.moves}",
        "blocks": f"N={base.blocks}",
        "dwell": f"dwell {base.dwell}",
        "snr": f"{scene.snr_db:g} dB",
    }
    title = ", ".join(
        [geometry.mode.upper(), *(text for name, text in facts.items() if name != arguments.sweep)]
    )
    checked = [checks.choice("a method", method, METHODS) for method in dict.fromkeys(methods)]
    return Panel(title, arguments.sweep, curves(base, arguments.sweep, values, checked))


def _print_table(rows: Sequence[Row]) -> None:
    print(f"{rows[0].panel}\n{'method':12} {rows[0].sweep:>8} {'RMSE deg':>10} {'failed':>10}")
    for row in rows:
        failed = f"{row.failed}/{row.trials}" if row.trials else ""
        print(f"{row.method:12} {row.value:8g} {row.rmse_deg:10.4g} {failed:>10}")
