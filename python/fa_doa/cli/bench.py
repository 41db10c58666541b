"""Measures streaming rate and estimation time, beside gr-aoa and doatools.py where they can be imported."""

import argparse
import os
import platform
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from gnuradio import gr
from threadpoolctl import threadpool_limits

from ..bench import conditions, estimation, streaming
from ..model import checks
from ..model.geometry import PAPER_MODES
from .command import Parser, check_plot_path, listed, run_command

_LABELS = {
    "angles": "Angles only",
    "nystrom": "Angles only, Nystrom",
    "full": "Angles only, full decomposition",
    "result": "Whole result, refinement off",
    "refined": "Refined",
    "counted": "Refined and counted",
    "doatools MUSIC": "doatools.py MUSIC, 3600 points",
    "doatools root": "doatools.py root-MUSIC",
}
_ESTIMATION_TARGETS = (
    ("angles", "doatools MUSIC", 40, 3),
    ("angles", "doatools MUSIC", 256, 20),
    ("result", "doatools MUSIC", 40, 3),
    ("result", "doatools MUSIC", 256, 20),
    ("refined", "doatools root", 40, 1),
    ("refined", "doatools MUSIC", 256, 3),
)
Timings = dict[int, dict[str, tuple[float, float]]]


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(__doc__, common=("--quick", "--only"))
    add = parser.add_argument
    add("--only", choices=("streaming", "estimation", "conditions"), help="run one part (default: all)")
    add("--quick", action="store_true", help="one short pass; the figures are rough")
    add("--sizes", type=listed(int), default=(16, 40, 128, 256, 512, 1024), metavar="A,B,..", help="elements")
    add("--plot", type=Path, metavar="FILE", help="draw estimation time against size")
    return run_command(lambda: _benchmark(parser.read(argv)))


def _benchmark(arguments: argparse.Namespace) -> None:
    check_plot_path(arguments.plot)
    sizes = sorted(
        {checks.whole("a size", size, 16, checks.MAX_ELEMENTS) // 2 * 2 for size in arguments.sizes}
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, GNU Radio {gr.version()}, NumPy {np.__version__}")
    with threadpool_limits(1, "blas"):
        if arguments.only in (None, "streaming"):
            _streaming(arguments.quick)
        if arguments.only in (None, "estimation") and sizes:
            timings = {size: estimation.measure(size, 0 if arguments.quick else 3) for size in sizes}
            _print_estimation(timings)
            if arguments.plot:
                _plot(timings, arguments.plot)
        if arguments.only in (None, "conditions"):
            _conditions(1 if arguments.quick else 30)


def _conditions(frames: int) -> None:
    print("\nMilliseconds from the samples, from the covariances, and the share of frames counted right")
    print(f"{'Element errors in degrees':34}" + "".join(f"{error:>22}" for error in conditions.ERRORS_DEG))
    for name in conditions.CASES:
        cells = ["{:.1f}, {:.1f}, {:.0%}".format(*timing) for timing in conditions.measure(name, frames)]
        print(f"{name:34}" + "".join(f"{cell:>22}" for cell in cells), flush=True)


def _streaming(quick: bool) -> None:
    chains = {"null sinks (the ceiling)": streaming.ceiling()}
    for snapshots in (12_800, 204_800):
        if peer := streaming.gr_aoa(snapshots):
            chains[f"gr-aoa, {snapshots} samples a frame"] = peer
    for mode in PAPER_MODES:
        chains[mode] = streaming.ours(mode, 1024)
        chains[f"{mode}, no buffer set"] = streaming.ours(mode, 1024, long_buffers=False)
        chains[f"{mode}, dwell 64"] = streaming.ours(mode, 64)
    rounds = [
        [chain.rate((4 if quick else 100) // (4 if "dwell" in name else 1)) for name, chain in chains.items()]
        for _ in range(1 if quick else 5)
    ]
    rates = dict(zip(chains, np.median(rounds, axis=0), strict=True))
    ceiling = rates["null sinks (the ceiling)"]
    print(f"\n{'Streaming, 4 channels':36} {'MS/s each':>10} {'of ceiling':>11}")
    for name, rate in rates.items():
        print(f"{name:36} {rate:10.1f} {rate / ceiling:11.2f}")
    peer_rate = max((rate for name, rate in rates.items() if name.startswith("gr-aoa")), default=0)
    bar, bar_name = (peer_rate, "gr-aoa") if peer_rate else (0.17 * ceiling, "0.17 of the ceiling")
    print("" if peer_rate else "gr-aoa is absent, so 0.17 of the ceiling stands in for it\n")
    for mode in PAPER_MODES:
        _verdict(f"{mode} / {bar_name}", rates[mode] / bar, 1)
        for case, share in (("no buffer set", 0.5), ("dwell 64", 0.25)):
            _verdict(f"{mode}, {case} / {bar_name}", rates[f"{mode}, {case}"] / bar, share)
            _verdict(f"{mode}, {case} / {mode}", rates[f"{mode}, {case}"] / rates[mode], share)


def _print_estimation(timings: Timings) -> None:
    names = [name for name in _LABELS if any(name in by_name for by_name in timings.values())]
    for column, title in enumerate(("Milliseconds, by virtual elements", "RMSE in degrees")):
        print(f"\n{title:34}" + "".join(f"{size:10}" for size in timings))
        for name in names:
            cells = [
                f"{by_name[name][column]:.3g}" if name in by_name else "-" for by_name in timings.values()
            ]
            print(f"{_LABELS[name]:34}" + "".join(f"{cell:>10}" for cell in cells))
    print("" if "doatools MUSIC" in names else "\ndoatools.py is absent, so it was not timed")
    for name, peer, size, factor in _ESTIMATION_TARGETS:
        if peer in timings.get(size, ()):
            ratio = timings[size][peer][0] / timings[size][name][0]
            _verdict(f"{_LABELS[name]} / {peer}, {size} elements", ratio, factor)


def _verdict(what: str, ratio: float, target: float) -> None:
    print(f"{what:60} {ratio:6.2f} x the speed; target {target:g}: {'met' if ratio >= target else 'MISSED'}")


def _plot(timings: Timings, path: Path) -> None:
    from ..study.plots import new_figure, save_figure

    figure = new_figure(7, 4.5)
    axes = figure.subplots()
    for name, label in _LABELS.items():
        sizes = [size for size in timings if name in timings[size]]
        if sizes and name != "angles":
            style = "s--" if name.startswith("doatools") else "o-"
            axes.loglog(sizes, [timings[size][name][0] for size in sizes], style, markersize=4, label=label)
    axes.set(
        xlabel="Virtual elements", ylabel="Milliseconds a frame", title="From a covariance to six angles"
    )
    axes.set_xticks(list(timings), [str(size) for size in timings])
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.25)
    axes.legend(fontsize=8)
    save_figure(figure, path)
