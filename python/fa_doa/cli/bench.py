"""Measures streaming rate and estimation time, beside gr-aoa and doatools.py where they can be imported."""

import argparse
import os
import platform
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from gnuradio import gr
from threadpoolctl import threadpool_limits

from ..bench import conditions, estimation, start_up, streaming
from ..model import checks
from ..model.geometry import PAPER_MODES, Geometry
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
_ONE_RECEIVER_HZ = 2.4e6
_ONE_RECEIVER_DWELLS = (1200, 125)
"""Half a millisecond at that rate, and the app's default, which is meant for a decimated stream."""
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
            _one_receiver(arguments.quick)
            seconds = start_up.first_answer_s(1 if arguments.quick else 5)
            print(f"\nThe replay of a short file answers {seconds:.2f} s after its start")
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


def _chains() -> dict[str, tuple[streaming.Chain, int]]:
    """Each with the passes of its recording that take a second or two."""
    chains = {"null sinks (the ceiling)": (streaming.ceiling(), 100)}
    for snapshots in (12_800, 204_800):
        if peer := streaming.gr_aoa(snapshots):
            chains[f"gr-aoa, {snapshots} samples a frame"] = peer, 60
    for mode in PAPER_MODES:
        line, circle = (
            build(mode, streaming.CHANNELS, streaming.MOVES) for build in (Geometry, Geometry.circle)
        )
        for dwell, passes in ((1024, 40), (64, 8)):
            cases = {
                "": streaming.ours(line, dwell),
                ", no buffer set": streaming.ours(line, dwell, long_buffers=False),
                ", errors of 3 degrees": streaming.ours(line, dwell, error_deg=3),
                ", circle": streaming.ours(circle, dwell),
                ", separate blocks": streaming.ours(line, dwell, separate=True),
            }
            chains |= {f"{mode}, dwell {dwell}{case}": (chain, passes) for case, chain in cases.items()}
    return chains


def _streaming(quick: bool) -> None:
    chains = _chains()
    # The chains take turns, to share any drift.
    rounds = [
        [chain.speed(1 if quick else passes).rate for chain, passes in chains.values()]
        for _ in range(1 if quick else 5)
    ]
    rates = dict(zip(chains, np.median(rounds, axis=0), strict=True))
    peer = max((rate for name, rate in rates.items() if name.startswith("gr-aoa")), default=0)
    print(f"\n{'Streaming, 4 channels':40} {'MS/s each':>10} {'times gr-aoa' if peer else '':>13}")
    for name, rate in rates.items():
        print(f"{name:40} {rate:10.1f} {f'{rate / peer:.2f}' if peer else '':>13}")
    if not peer:
        print("gr-aoa is absent, so it was not timed")


def _one_receiver(quick: bool) -> None:
    print(f"\nBlind timing and doppler, 8 antennas and a blank, at {_ONE_RECEIVER_HZ / 1e6:g} MS/s")
    ring = Geometry.circle("doppler", 1, 7).with_blank()
    for dwell in _ONE_RECEIVER_DWELLS:
        chain = streaming.ours(ring, dwell, timing="blind", per_frame=200)
        rates = [chain.speed(2 if quick else 16).rate_of_a_core for _ in range(1 if quick else 3)]
        print(f"dwell {dwell:<5} {_ONE_RECEIVER_HZ / 1e6 / np.median(rates):6.0%} of one core")


def _print_estimation(timings: Timings) -> None:
    names = [name for name in _LABELS if any(name in by_name for by_name in timings.values())]
    for column, title in enumerate(("Milliseconds, by virtual elements", "RMSE in degrees")):
        print(f"\n{title:34}" + "".join(f"{size:10}" for size in timings))
        for name in names:
            cells = [
                f"{by_name[name][column]:.3g}" if name in by_name else "-" for by_name in timings.values()
            ]
            print(f"{_LABELS[name]:34}" + "".join(f"{cell:>10}" for cell in cells))
    if "doatools MUSIC" not in names:
        print("doatools.py is absent, so it was not timed")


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
