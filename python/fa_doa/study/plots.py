"""Figures, drawn without a display."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, MaxNLocator, NullFormatter

from ..model.geometry import Geometry
from .experiment import SWEEPS

if TYPE_CHECKING:
    from .sweep import Row

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_STYLES = {
    "paper": ("Paper's method", "#d55e00", "s"),
    "refined": ("Refined", "#0072b2", "o"),
    "fixed-music": ("Fixed array, MUSIC", "#009e73", "^"),
    "fixed-uamp": ("Fixed array, UAMP-SBL", "#cc79a7", "v"),
    "crb": ("Root CRB", "#000000", ""),
    "shrinkage": ("Mean weight", "#0072b2", "o"),
}
_DASHES = ("-", "--", ":", "-.")


def save_figure(figure: Figure, *paths: Path) -> None:
    for path in paths:
        figure.savefig(path, dpi=130)


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), constrained_layout=True)


def draw_spectrum(
    axes: Any, geometry: Geometry, result: Mapping[str, Any], true_deg: Sequence[float]
) -> None:
    axes.plot(
        result["spectrum_deg"], result["spectrum_db"], color="#0072b2", linewidth=1.2, label="MUSIC spectrum"
    )
    for index, angle in enumerate(true_deg):
        axes.axvline(angle, color="0.45", linestyle=":", linewidth=1, label=None if index else "True")
    angles = result["angles_deg"]
    axes.plot(angles, np.full(len(angles), 3), "v", color="#d55e00", label="Estimated")
    verdict = "" if result["status"] == "ok" else f": {result['status']}"
    axes.set(
        title=f"{geometry.mode.upper()}, M={geometry.antennas}, G={geometry.moves}{verdict}",
        xlabel="Angle from broadside (degrees)",
        ylabel="dB",
        xlim=(-geometry.sector_deg, geometry.sector_deg),
    )
    axes.grid(alpha=0.25)


def legend_below(figure: Figure, handles: Sequence[Any], columns: int) -> None:
    rows = -(-len(handles) // columns)
    figure.supxlabel("\n" * (rows - 1) + " ", fontsize=15)  # Keeps the room free.
    figure.legend(handles=handles, loc="lower center", ncol=columns, frameon=False, fontsize=9)


def save_spectrum(
    path: Path, geometry: Geometry, result: Mapping[str, Any], true_deg: Sequence[float]
) -> None:
    figure = new_figure(7, 4)
    axes = figure.subplots()
    draw_spectrum(axes, geometry, result, true_deg)
    legend_below(figure, axes.get_legend_handles_labels()[0], 3)
    save_figure(figure, path)


def sweep_figure(rows: Sequence["Row"]) -> Figure:
    """A column a panel: the RMSE, above the share of trials that failed."""
    titles, methods, variants = (
        list(dict.fromkeys(getattr(row, name) for row in rows)) for name in ("panel", "method", "variant")
    )
    is_weight = methods == ["shrinkage"]
    figure = new_figure(max(7, 5 * len(titles)), 3.8 if is_weight else 5.6)
    heights = [1] if is_weight else [3, 1]
    grid = figure.subplots(
        len(heights), len(titles), sharex="col", squeeze=False, gridspec_kw={"height_ratios": heights}
    )
    dashes = {"": "-"} | dict(zip(filter(None, variants), _DASHES, strict=False))
    for title, column in zip(titles, grid.T, strict=True):
        own = [row for row in rows if row.panel == title]
        for method, variant in dict.fromkeys((row.method, row.variant) for row in own):
            line = [row for row in own if (row.method, row.variant) == (method, variant)]
            values, style = [row.value for row in line], _style(method) | {"linestyle": dashes[variant]}
            column[0].plot(values, [row.shrinkage if is_weight else row.rmse_deg for row in line], **style)
            if not is_weight and method != "crb":
                column[1].plot(values, [100 * row.failed / row.trials for row in line], **style)
        _label(column, title, own[0].sweep, is_weight)
    handles = [Line2D([], [], label=_STYLES[method][0], **_style(method)) for method in methods]
    handles += [
        Line2D([], [], color="0.4", linestyle=dashes[name], label=name) for name in filter(None, variants)
    ]
    legend_below(figure, handles, len(handles) if len(titles) > 1 else 3)
    return figure


def _style(method: str) -> dict[str, Any]:
    _, colour, marker = _STYLES[method]
    thin = method == "crb"
    return {
        "color": colour,
        "marker": marker,
        "markersize": 4,
        "linewidth": 0.8 if thin else 1.4,
        "zorder": 2 + thin,
    }


def _label(column: Any, title: str, sweep: str, is_weight: bool) -> None:
    if is_weight:
        column[0].set(title=title, ylabel="Shrinkage weight", ylim=(-0.03, 1.05))
    else:
        column[0].set(title=title, ylabel="RMSE (degrees)", yscale="log")
        column[0].yaxis.set_major_formatter(FormatStrFormatter("%g"))
        low, high = column[0].get_ylim()
        column[0].yaxis.set_minor_formatter(FormatStrFormatter("%g") if high < 10 * low else NullFormatter())
        column[1].set(ylabel="Failed (%)", ylim=(-5, 105))
    column[-1].set_xlabel(SWEEPS[sweep])
    column[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    for axes in column:
        axes.grid(alpha=0.25, which="both")
