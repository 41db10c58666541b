"""The spectrum, and below it the history on the same scale of angles."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg

from ..bearings.headline import paths_of, tracks_of
from .style import GREY, INK, add_dots, new_plot
from .view import Result, View, colour_of, shown

_brush = cache(pg.mkBrush)
_MOST_DOTS = 2000
"""A longer history is thinned, because a plot has no more rows of pixels."""


class Trace(NamedTuple):
    """One frame in the history: (place, colour) of its paths, and of the tracks that it steered."""

    has_north: bool
    paths: list[tuple[float, str]]
    tracks: list[tuple[float, str]]

    @classmethod
    def of(cls, view: View, result: Result) -> "Trace":
        tracks = [found for found in tracks_of(result) if not found.missed]
        paths, followed = (
            [(place, colour_of(found, result)) for found in group for place in view.places_of(found)]
            for group in (paths_of(result), tracks)
        )
        return cls(view.has_north, paths, followed)


class AnglePlots(pg.GraphicsLayoutWidget):
    def __init__(self, view: View, length: int) -> None:
        super().__init__()
        self.setBackground("white")
        self.setMinimumSize(300, 300)
        self._spectrum, self._history = new_plot("Spectrum (dB)"), new_plot("Frames ago")
        self.addItem(self._spectrum, 0, 0)
        self.addItem(self._history, 1, 0)
        self._caption = self.addLabel("", 2, 0, color=INK)
        self._history.setYRange(0, length, padding=0.02)
        self._history.invertY()
        self._spectrum.setYRange(-40, 5, padding=0)
        self.curve = self._spectrum.plot(pen=pg.mkPen(INK), connect="finite")
        self._mirror = self._spectrum.plot(pen=pg.mkPen(GREY), connect="finite")
        self.marks = add_dots(self._spectrum, INK, 13, "t")
        self._paths, self._tracks = add_dots(self._history, INK, 3), add_dots(self._history, INK, 5)
        self._has_north: bool | None = None
        self._label(view)

    def draw(self, view: View, result: Result, history: Sequence[Trace]) -> None:
        self._label(view)
        levels_db = np.asarray(result["spectrum_db"], float)
        for curve, places in zip(
            (self.curve, self._mirror), view.places_deg(result["spectrum_deg"]), strict=True
        ):
            breaks = np.flatnonzero(abs(np.diff(places)) > 180) + 1  # Where it passes the plot's edge.
            curve.setData(*(np.insert(part, breaks, np.nan) for part in (places, levels_db[: len(places)])))
        self.scene().update()  # A curve that has become empty does not erase itself.
        self._spectrum.setYRange(10 * np.floor(levels_db.min(initial=-35) / 10), 6, padding=0)
        marks = [
            (place, 3, colour_of(found, result)) for found in shown(result) for place in view.places_of(found)
        ]
        _scatter(self.marks, marks)
        aged = [
            (age, trace) for age, trace in enumerate(reversed(history)) if trace.has_north == view.has_north
        ]
        aged = aged[:: 1 + sum(len(trace.paths) for _, trace in aged) // _MOST_DOTS]
        _scatter(self._paths, [(place, age, colour) for age, trace in aged for place, colour in trace.paths])
        _scatter(
            self._tracks, [(place, age, colour) for age, trace in aged for place, colour in trace.tracks]
        )

    def _label(self, view: View) -> None:
        if view.has_north == self._has_north:
            return
        self._has_north, span = view.has_north, np.ptp(view.limits_deg)
        for plot in (self._spectrum, self._history):
            plot.setXRange(*view.limits_deg, padding=0.07)
            plot.getAxis("bottom").setTicks([view.ticks(90 if span > 180 else 30)])
        axis = "Compass bearing" if view.has_north else "Azimuth: positive is left, as on the dial"
        self._caption.setText(axis)


def _scatter(dots: pg.ScatterPlotItem, spots: Sequence[tuple[float, float, str]]) -> None:
    if spots:
        places, heights, colours = zip(*spots, strict=True)
        dots.setData(np.array(places), np.array(heights), brush=[_brush(colour) for colour in colours])
    else:
        dots.clear()
