"""What the display's plots share."""

from typing import Any

import pyqtgraph as pg

INK, GRID, BLUE, ORANGE = "#222222", "#c8c8c8", "#0072b2", "#d55e00"


def new_plot(title: str, left: str = "", bottom: str = "") -> pg.PlotItem:
    plot = pg.PlotItem()
    plot.setTitle(title, color=INK)
    plot.hideButtons()
    for side, label in (("left", left), ("bottom", bottom)):
        axis = plot.getAxis(side)
        axis.setPen(INK)
        axis.setTextPen(INK)
        axis.enableAutoSIPrefix(False)
        axis.setLabel(label)
        plot.showAxis(side, bool(label))
    return plot


def add_dots(plot: pg.PlotItem, colour: str, size: int, symbol: str = "o") -> pg.ScatterPlotItem:
    dots = pg.ScatterPlotItem(pen=None, brush=colour, size=size, symbol=symbol)
    plot.addItem(dots)
    return dots


def add_text(
    plot: pg.PlotItem, text: str, place: Any, colour: str = INK, anchor: tuple[float, float] = (0.5, 0.5)
) -> None:
    label = pg.TextItem(text, color=colour, anchor=anchor)
    label.setPos(*map(float, place))
    plot.addItem(label)
