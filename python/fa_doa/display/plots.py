"""The display's four plots."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from ..model.arrays import Array
from ..model.geometry import Geometry

INK, GRID, BLUE, ORANGE = "#222222", "#c8c8c8", "#0072b2", "#d55e00"
_POLAR_RANGE_DB = 40
_MAX_LABELS = 12


def _plot(title: str, left: str = "", bottom: str = "") -> pg.PlotItem:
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


def _dots(plot: pg.PlotItem, colour: str, size: int, symbol: str = "o") -> pg.ScatterPlotItem:
    dots = pg.ScatterPlotItem(pen=None, brush=colour, size=size, symbol=symbol)
    plot.addItem(dots)
    return dots


def _on_dial(angles_deg: Array, radii: Array | float) -> tuple[Array, Array]:
    """Position 0 is on the left, as in the positions plot, so positive angles lean left."""
    return -radii * np.sin(np.radians(angles_deg)), radii * np.cos(np.radians(angles_deg))


class SpectrumPlot:
    def __init__(self, geometry: Geometry) -> None:
        self.plot = _plot("MUSIC spectrum", "dB", "Angle (degrees)")
        self.plot.setXRange(-geometry.sector_deg, geometry.sector_deg, padding=0.01)
        self.plot.showGrid(x=True, y=True, alpha=0.15)
        self.curve = self.plot.plot(pen=pg.mkPen(BLUE))
        self._marks = _dots(self.plot, ORANGE, 10, "t")

    def show(self, angles_deg: Array, spectrum_deg: Array, spectrum_db: Array) -> None:
        self.curve.setData(spectrum_deg, spectrum_db)
        self._marks.setData(angles_deg, np.full(len(angles_deg), 3.0))
        self.plot.setYRange(10 * np.floor(spectrum_db.min(initial=-35) / 10), 5, padding=0)


class BearingPlot:
    """A ray for each path, longer if it is stronger, with an arc of two standard deviations each way."""

    def __init__(self) -> None:
        self.plot = _plot("Bearings, with \u00b12 standard deviations")
        self.plot.setAspectLocked()
        self.plot.setRange(xRange=(-1.3, 1.3), yRange=(-0.1, 1.2), padding=0)
        self.plot.setMouseEnabled(False, False)
        for radius in (0.5, 1.0):
            self.plot.plot(*_on_dial(np.linspace(-90, 90, 91), radius), pen=GRID)
        for angle in range(-90, 91, 30):
            self.plot.plot(*_on_dial(np.full(2, angle), np.array([0, 1.0])), pen=GRID)
            label = pg.TextItem(f"{angle}\u00b0", color=INK, anchor=(0.5, 0.5))
            label.setPos(*_on_dial(np.array(angle), 1.13))
            self.plot.addItem(label)
        self.rays = self.plot.plot(pen=pg.mkPen(BLUE, width=2), connect="pairs")
        self._rivals = self.plot.plot(pen=pg.mkPen(ORANGE, dash=[4, 4]), connect="pairs")
        self._arcs = self.plot.plot(pen=pg.mkPen(ORANGE, width=3), connect="finite")

    def show(self, angles_deg: Array, std_deg: Array, powers_db: Array, alternatives_deg: Array) -> None:
        radii = 0.95 * np.maximum(1 + (powers_db - powers_db.max(initial=-np.inf)) / _POLAR_RANGE_DB, 0.2)
        self.rays.setData(*_on_dial(angles_deg.repeat(2), np.outer(radii, [0, 1]).ravel()))
        self._rivals.setData(*_on_dial(alternatives_deg.repeat(2), np.tile([0, 0.95], len(alternatives_deg))))
        # No two points may coincide: Qt draws a segment of no length as a line across the plot.
        reach = np.maximum(2 * std_deg, 0.05)
        low, high = np.maximum(angles_deg - reach, -90), np.minimum(angles_deg + reach, 90)
        sweep = np.append(np.linspace(0, 1, 15), np.nan)
        arcs = low[:, None] + (high - low)[:, None] * sweep
        self._arcs.setData(*_on_dial(arcs.ravel(), radii.repeat(len(sweep))))


class HistoryPlot:
    def __init__(self, geometry: Geometry, length: int) -> None:
        self.plot = _plot("Bearing history", "Angle (degrees)", "Frames ago")
        self.plot.setRange(
            xRange=(0, length), yRange=(-geometry.sector_deg, geometry.sector_deg), padding=0.02
        )
        self.plot.invertX()
        self.plot.showGrid(x=True, y=True, alpha=0.15)
        self.dots = _dots(self.plot, BLUE, 4)

    def show(self, history: Sequence[Array]) -> None:
        ages = np.arange(len(history))[::-1].repeat([len(angles) for angles in history])
        self.dots.setData(ages, np.concatenate(history))


class PositionPlot:
    def __init__(self, geometry: Geometry) -> None:
        self.plot = _plot(f"Antenna positions ({geometry.mode.upper()})", "State", "Position (wavelengths)")
        self._positions = geometry.positions * geometry.spacing
        states = np.arange(geometry.states)
        ticks = states[:: 1 + geometry.states // _MAX_LABELS].tolist()
        self.plot.getAxis("left").setTicks([[(state, str(state)) for state in ticks]])
        self.plot.setYRange(-0.5, geometry.states - 0.5)
        _dots(self.plot, BLUE, 9).setData(self._positions.ravel(), states.repeat(geometry.antennas))
        self.current = _dots(self.plot, ORANGE, 14)

    def show(self, state: int | None) -> None:
        positions = np.empty(0) if state is None else self._positions[state]
        self.current.setData(positions, np.full(len(positions), state or 0))
