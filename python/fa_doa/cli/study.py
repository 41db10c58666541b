"""What will my antenna achieve? Monte-Carlo trials, as CSV, PNG and PDF.

Name presets to repeat the paper's experiments or to sweep the element error,
or give --sweep and --values for your own array.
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
from .scene_flags import DEFAULT_ANGLES_DEG, add_element_error_flag, add_scene_flags, scene_from

_NAMES = ("spectra", *PRESETS)
_DEFAULTS = {"mode": "ars", "antennas": 2, "moves": 3, "dwell": 1}
_FURTHER_COLUMNS = {
    "elevation_rmse_deg": "elevation RMSE",
    "counted_right": "count right",
    "covered": "within 2 std",
    "flagged": "flagged",
}
_PRESET_FLAGS = {"presets", "trials", "out", "workers", "scheduler", "seed"}
"""Every other flag describes a custom study."""


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(
        __doc__,
        "example: %(prog)s --antennas 2 --moves 7 --angles=-20,12.5 --sweep snr --values=-10,0,10",
        common=("--sweep", "--values", "--antennas", "--moves", "--radius", "--angles"),
    )
    add = parser.add_argument
    add("presets", nargs="*", type=str.lower, metavar="PRESET", help=f"all, or any of: {', '.join(_NAMES)}")
    add("--sweep", choices=SWEEPS, help="the setting that a custom study varies")
    add("--values", type=listed(float), metavar="A,B,..", help="its values")
    add(
        "--methods",
        type=listed(str.lower),
        metavar="A,B,..",
        help=f"of {', '.join(METHODS)} (default: those that suit)",
    )
    add("--trials", type=int, default=500, help="at each point (default 500)")
    add("--out", type=Path, default=Path("study-output"), metavar="FOLDER", help="(default study-output)")
    add("--workers", type=int, metavar="N", help="processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_element_error_flag(add)
    add("--elevation", dest="elevation_deg", type=float, metavar="DEG", help="hold it (default: estimated)")
    add_array_flags(parser)
    add_scene_flags(parser)
    parser.show_defaults(_DEFAULTS | {"angles": DEFAULT_ANGLES_DEG})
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
            flag = next(iter(flags)).removesuffix("_deg").replace("_", "-")
            raise ValueError(f"a preset fixes the scene, so it takes no --{flag}")
        names = [checks.choice("a preset", name, ("all", *_NAMES)) for name in arguments.presets]
        return {name: PRESETS.get(name, list)() for name in (_NAMES if "all" in names else names)}
    if not (arguments.sweep and arguments.values):
        raise ValueError(f"name a preset (all, {', '.join(_NAMES)}), or give --sweep and --values")
    return {f"custom-{arguments.sweep}": [_custom_panel(arguments)]}


def _custom_panel(arguments: argparse.Namespace) -> Panel:
    setup, scene = setup_from(arguments, _DEFAULTS), scene_from(arguments)
    geometry, values = setup.geometry, sorted(set(arguments.values))
    base = Point(
        geometry,
        scene,
        200 if arguments.blocks is None else arguments.blocks,
        setup.schedule.usable,
        **given(arguments, "element_error_deg", "elevation_deg"),
    )
    lone = min(values) < 2 if arguments.sweep == "antennas" else geometry.antennas < 2
    imperfect = arguments.sweep == "element-error" or base.element_error_deg > 0
    # Only a line of several antennas has a fixed counterpart. The bound is that of far, fading paths.
    unsuited = dict.fromkeys(("fixed-music", "fixed-uamp"), lone or imperfect or geometry.points is not None)
    unsuited |= {"counted": not imperfect, "crb": scene.static or bool(scene.ranges_wavelengths)}
    methods = arguments.methods or [method for method in METHODS if not unsuited.get(method)]
    facts = {
        "antennas": f"M={geometry.antennas}",
        "moves": f"G={geometry.moves}",
        "blocks": f"N={base.blocks}",
        "dwell": f"dwell {base.dwell}",
        "snr": f"{scene.snr_db:g} dB",
    } | (
        {"element-error": f"element error {base.element_error_deg:g}\u00b0"} if base.element_error_deg else {}
    )
    title = ", ".join(
        [geometry.mode.upper(), *(text for name, text in facts.items() if name != arguments.sweep)]
    )
    checked = [checks.choice("a method", method, METHODS) for method in dict.fromkeys(methods)]
    return Panel(title, arguments.sweep, curves(base, arguments.sweep, values, checked))


def _print_table(rows: Sequence[Row]) -> None:
    columns = {
        name: title
        for name, title in _FURTHER_COLUMNS.items()
        if any(getattr(row, name) is not None for row in rows)
    }
    width = max(8, len(rows[0].sweep))
    titles = "".join(f" {title:>14}" for title in columns.values())
    print(f"{rows[0].panel}\n{'method':12} {rows[0].sweep:>{width}} {'RMSE deg':>10} {'failed':>10}{titles}")
    for row in rows:
        failed = f"{row.failed}/{row.trials}" if row.trials else ""
        cells = ""
        for name in columns:
            value, form = getattr(row, name), "14.4g" if name.endswith("_deg") else "14.1%"
            cells += " " * 15 if value is None else f" {value:{form}}"
        print(f"{row.method:12} {row.value:{width}g} {row.rmse_deg:10.4g} {failed:>10}{cells}")
