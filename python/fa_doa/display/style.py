"""The display's colours, and what its plots share."""

from typing import Any

import pyqtgraph as pg

INK, GRID, GREY, BLUE, ORANGE = "#222222", "#c8c8c8", "#767676", "#0072b2", "#d55e00"
GOOD, DOUBTFUL, BAD, IDLE = "#1b7837", "#f6c343", "#b2182b", "#55606b"
TRACKS = (BLUE, ORANGE, "#00876c", "#a8418b", "#8a6d00", "#5b4bb7", "#2b9fc9", "#6b3e26")
"""Dark enough for text on white. The first four stay apart for the colour-blind."""


def track_colour(track: int) -> str:
    """A path without a track has the first colour."""
    return TRACKS[max(0, track - 1) % len(TRACKS)]


def new_plot(left: str) -> pg.PlotItem:
    plot = pg.PlotItem()
    plot.hideButtons()
    plot.showGrid(x=True, y=True, alpha=0.15)
    for side, label in (("left", left), ("bottom", "")):
        axis = plot.getAxis(side)
        axis.setPen(INK)
        axis.setTextPen(INK)
        axis.enableAutoSIPrefix(False)
        axis.setLabel(label)
    plot.getAxis("left").setWidth(52)  # So that two plots share their horizontal scale.
    return plot


def add_dots(plot: pg.PlotItem, colour: str, size: int, symbol: str = "o") -> Any:
    dots = pg.ScatterPlotItem(pen=None, brush=colour, size=size, symbol=symbol)
    plot.addItem(dots)
    return dots
