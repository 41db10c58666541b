"""The display's spectrum, its history, and its drawings of the array."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.seen import azimuth_limits_deg
from .style import BLUE, ORANGE, add_dots, add_text, new_plot

_MAX_LABELS = 12
_MAX_NUMBERED_PLACES = 32


def _mark_quarters(plot: pg.PlotItem, side: str, geometry: Geometry) -> None:
    if geometry.sees_all_round:
        plot.getAxis(side).setTickSpacing(90, 30)


class SpectrumPlot:
    def __init__(self, geometry: Geometry) -> None:
        self.plot = new_plot(
            "MUSIC spectrum", "dB", f"{'Azimuth' if geometry.sees_all_round else 'Angle'} (degrees)"
        )
        self.plot.setXRange(*azimuth_limits_deg(geometry), padding=0.06 if geometry.sees_all_round else 0.01)
        _mark_quarters(self.plot, "bottom", geometry)
        self.plot.showGrid(x=True, y=True, alpha=0.15)
        self.curve = self.plot.plot(pen=pg.mkPen(BLUE))
        self._marks = add_dots(self.plot, ORANGE, 10, "t")

    def show(self, angles_deg: Array, spectrum_deg: Array, spectrum_db: Array) -> None:
        self.curve.setData(spectrum_deg, spectrum_db)
        self._marks.setData(angles_deg, np.full(len(angles_deg), 3.0))
        self.plot.setYRange(10 * np.floor(spectrum_db.min(initial=-35) / 10), 5, padding=0)


class HistoryPlot:
    def __init__(self, geometry: Geometry, length: int) -> None:
        both = f'<font color="{BLUE}">Azimuth</font> and <font color="{ORANGE}">elevation</font>'
        self.plot = new_plot(
            f"{both if geometry.sees_all_round else 'Bearing'} history", "Angle (degrees)", "Frames ago"
        )
        self.plot.setRange(xRange=(0, length), yRange=azimuth_limits_deg(geometry), padding=0.05)
        _mark_quarters(self.plot, "left", geometry)
        self.plot.invertX()
        self.plot.showGrid(x=True, y=True, alpha=0.15)
        self._elevations, self.dots = add_dots(self.plot, ORANGE, 3), add_dots(self.plot, BLUE, 4)

    def show(self, history: Sequence[tuple[Array, Array]]) -> None:
        """Each frame's azimuths and elevations."""
        for dots, frames in zip((self.dots, self._elevations), zip(*history, strict=True), strict=True):
            ages = np.arange(len(frames))[::-1].repeat([len(angles) for angles in frames])
            dots.setData(ages, np.concatenate(frames))


class PositionPlot:
    """A stepped line: where the antennas stand in each state."""

    def __init__(self, geometry: Geometry) -> None:
        self.plot = new_plot(
            f"Antenna positions ({geometry.mode.upper()})", "State", "Position (wavelengths)"
        )
        self._positions = geometry.positions * geometry.spacing
        states = np.arange(geometry.states)
        ticks = states[:: 1 + geometry.states // _MAX_LABELS].tolist()
        self.plot.getAxis("left").setTicks([[(state, str(state)) for state in ticks]])
        self.plot.setYRange(-0.5, geometry.states - 0.5)
        add_dots(self.plot, BLUE, 9).setData(self._positions.ravel(), states.repeat(geometry.antennas))
        self.current = add_dots(self.plot, ORANGE, 14)

    def show(self, state: int | None) -> None:
        positions = np.empty(0) if state is None else self._positions[state]
        self.current.setData(positions, np.full(len(positions), state or 0))


class ArrayPlot:
    """Any other array, with the first state at each place: from above, or from the side if it is upright."""

    def __init__(self, geometry: Geometry) -> None:
        extents = np.ptp(geometry.layout.coordinates, axis=0)
        is_upright = extents[:2].min() < 0.1 * extents[2]
        axes = [int(extents[:2].argmax()), 2] if is_upright else [0, 1]
        bottom, left = (f"{'xyz'[axis]} (wavelengths)" for axis in axes)
        self.plot = new_plot(f"Antenna positions ({geometry.mode.upper()})", left, bottom)
        self.plot.setAspectLocked()
        self._positions = geometry.coordinates[..., axes]
        states, antennas = np.nonzero(~np.isnan(self._positions[..., 0]))
        places, firsts = np.unique(
            self._positions[states, antennas].round(6) + 0.0, axis=0, return_index=True
        )
        add_dots(self.plot, BLUE, 9 if len(places) <= _MAX_NUMBERED_PLACES else 4).setData(*places.T)
        if geometry.moves and len(places) <= _MAX_NUMBERED_PLACES:
            for place, state in zip(places, states[firsts], strict=True):
                add_text(self.plot, str(state), place, anchor=(0, 1))
        margin = 0.2 * extents[axes].max()
        ranges = np.column_stack([places.min(0) - margin, places.max(0) + margin])
        self.plot.setRange(xRange=ranges[0], yRange=ranges[1], padding=0)
        self.current = add_dots(self.plot, ORANGE, 14)

    def show(self, state: int | None) -> None:
        positions = np.empty((0, 2)) if state is None else self._positions[state]
        self.current.setData(*positions[~np.isnan(positions[:, 0])].T)
