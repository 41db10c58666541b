"""Figures, drawn without a display."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, MaxNLocator, NullFormatter

from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.seen import as_seen, azimuth_limits_deg
from .experiment import SWEEPS

if TYPE_CHECKING:
    from .sweep import Row

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_STYLES = {
    "paper": ("Paper's method", "#d55e00", "s"),
    "refined": ("Refined", "#0072b2", "o"),
    "fixed-music": ("Fixed array, MUSIC", "#009e73", "^"),
    "fixed-uamp": ("Fixed array, UAMP-SBL", "#cc79a7", "v"),
    "counted": ("Default settings, paths counted", "#e69f00", "D"),
    "crb": ("Root CRB", "#000000", ""),
    "shrinkage": ("Mean weight", "#0072b2", "o"),
}
_DASHES = ("-", "--", ":", "-.")
_SHARES = {"counted_right": "Count right (%)", "covered": "Within 2 std (%)", "flagged": "Flagged (%)"}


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
        xlabel="Angle from broadside (degrees)" if geometry.points is None else "Azimuth (degrees)",
        ylabel="dB",
        xlim=azimuth_limits_deg(geometry),
    )
    if geometry.sees_all_round:
        axes.set_xticks(range(-180, 181, 45))
    axes.grid(alpha=0.25)


def legend_below(figure: Figure, handles: Sequence[Any], columns: int) -> None:
    rows = -(-len(handles) // columns)
    figure.supxlabel("\n" * (rows - 1) + " ", fontsize=15)  # Keeps the room free.
    figure.legend(handles=handles, loc="lower center", ncol=columns, frameon=False, fontsize=9)


def save_spectrum(
    path: Path,
    geometry: Geometry,
    result: Mapping[str, Any],
    true_deg: Sequence[float],
    true_elevations_deg: Sequence[float] = (),
) -> None:
    """An array that gives elevations gets a second plot, of those against the azimuth."""
    figure = new_figure(7, 6 if geometry.sees_all_round else 4)
    column = figure.subplots(1 + geometry.sees_all_round, squeeze=False, sharex=True)[:, 0]
    azimuths, elevations = as_seen(geometry, true_deg, true_elevations_deg or 0.0)
    draw_spectrum(column[0], geometry, result, azimuths.tolist())
    handles = column[0].get_legend_handles_labels()[0]
    if geometry.sees_all_round:
        _draw_sky(column[1], result, azimuths, elevations)
        column[1].set_xlabel(column[0].get_xlabel())
        column[0].set_xlabel("")
        handles += column[1].get_legend_handles_labels()[0]
    legend_below(figure, handles, 3)
    save_figure(figure, path)


def _draw_sky(axes: Any, result: Mapping[str, Any], true_deg: Array, true_elevations_deg: Array) -> None:
    bars = {"xerr": 2 * np.asarray(result["std_deg"]), "yerr": 2 * np.asarray(result["elevation_std_deg"])}
    label = "\u00b12 standard deviations"
    axes.errorbar(
        result["angles_deg"], result["elevations_deg"], **bars, fmt=".", color="#d55e00", label=label
    )
    if len(true_deg):
        axes.plot(
            true_deg,
            true_elevations_deg,
            "o",
            color="0.45",
            fillstyle="none",
            markersize=9,
            label="True direction",
        )
    rivals = (result["alternatives_deg"], result["alternative_elevations_deg"])
    if len(rivals[0]):
        axes.plot(*rivals, "x", color="#0072b2", label="Alternative")
    below = min([0, *result["elevations_deg"], *true_elevations_deg, *rivals[1]]) < 0
    axes.set(ylabel="Elevation (degrees)", yticks=range(-90, 91, 30), ylim=(-93 if below else -3, 93))
    axes.grid(alpha=0.25)


def sweep_figure(rows: Sequence["Row"]) -> Figure:
    """A column a panel: the RMSE, above the share of trials that failed, and how counting fared."""
    titles, methods, variants = (
        list(dict.fromkeys(getattr(row, name) for row in rows)) for name in ("panel", "method", "variant")
    )
    is_weight = methods == ["shrinkage"]
    shares = {} if methods == ["counted"] or is_weight else {"failed": "Failed (%)"}
    shares |= _SHARES if "counted" in methods else {}
    figure = new_figure(max(7, 5 * len(titles)), 3.8 if is_weight else 4.2 + 1.4 * len(shares))
    heights = [3] + [1 if len(shares) == 1 else 1.5] * len(shares)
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
            for axes, (name, label) in zip(column[1:], shares.items(), strict=True):
                axes.plot(values, [_percent(row, name) for row in line], **style)
                axes.set(ylabel=label, ylim=(-5, 105))
        _label(column, title, own[0].sweep, is_weight)
    handles = [Line2D([], [], label=_STYLES[method][0], **_style(method)) for method in methods]
    handles += [
        Line2D([], [], color="0.4", linestyle=dashes[name], label=name) for name in filter(None, variants)
    ]
    legend_below(figure, handles, len(handles) if len(titles) > 1 else 3)
    return figure


def _percent(row: "Row", name: str) -> float:
    share = getattr(row, name)
    return (
        np.nan if share is None or not row.trials else 100 * share / (row.trials if name == "failed" else 1)
    )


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
    elif sweep == "element-error":
        column[0].set(title=title, ylabel="RMSE (degrees)", ylim=(0, None))
    else:
        column[0].set(title=title, ylabel="RMSE (degrees)", yscale="log")
        column[0].yaxis.set_major_formatter(FormatStrFormatter("%g"))
        low, high = column[0].get_ylim()
        column[0].yaxis.set_minor_formatter(FormatStrFormatter("%g") if high < 10 * low else NullFormatter())
    column[-1].set_xlabel(SWEEPS[sweep])
    column[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    for axes in column:
        axes.grid(alpha=0.25, which="both")
