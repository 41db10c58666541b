"""The paper's experiments. Where it gives no range, one is chosen that shows the threshold.

The sweep of the element error is ours.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..model.geometry import Geometry
from ..model.scene import Scene
from .experiment import Curve, Panel, Point, curves

SIX_PATHS = Scene((-15.2, -10.5, -5.3, 4.1, 10.3, 15.4), -6, paths_per_user=3)
THREE_PATHS = Scene((-15.3, -5.3, 6.1), -6, paths_per_user=3)
CLOSE_PATHS = Scene((-11.3, -5.3, 1.3), -6, paths_per_user=3)
SPECTRA = (
    Point(Geometry.ars(1, 3), Scene((-35, 5, 40))),
    Point(Geometry.ars(2, 2), Scene((-50, -30, 0, 30, 50))),
    Point(Geometry.nars(2, 2), Scene((-35, 5, 40))),
    Point(Geometry.nars(3, 2), Scene((-50, -30, -10, 10, 30, 50))),
)
_ARS = Point(Geometry.ars(20, 1), SIX_PATHS)
_MOVING = ("paper", "refined", "crb")
_FIXED = ("fixed-music", "fixed-uamp")


def _against_fixed(
    base: Point, sweep: str, values: Sequence[float], moves: Sequence[int]
) -> tuple[Curve, ...]:
    moving = [curves(base.at("moves", count), sweep, values, _MOVING, f"G={count}") for count in moves]
    return sum(moving, ()) + curves(base, sweep, values, _FIXED)


def _against_snr(base: Point, snrs_db: Sequence[float], moves: Sequence[int]) -> list[Panel]:
    return [
        Panel(
            f"{base.geometry.mode.upper()}, M={base.geometry.antennas}, N={blocks}",
            "snr",
            _against_fixed(replace(base, blocks=blocks), "snr", snrs_db, moves),
        )
        for blocks in (200, 40)
    ]


def _shrinkage() -> list[Panel]:
    panels = []
    for title, static in (("Fading paths", False), ("Static paths", True)):
        base = replace(_ARS, scene=replace(SIX_PATHS, static=static))
        lines = [
            curves(replace(base, blocks=blocks), "snr", range(-20, 21, 5), ["shrinkage"], f"N={blocks}")
            for blocks in (200, 100, 40)
        ]
        panels.append(Panel(f"{title}, 40 virtual elements", "snr", sum(lines, ())))
    return panels


def _ars_blocks() -> list[Panel]:
    return [
        Panel(
            f"ARS, M=20, {snr_db} dB", "blocks", _against_fixed(_ARS.at("snr", snr_db), "blocks", values, [1])
        )
        for snr_db, values in ((-15, range(100, 351, 50)), (-9, range(10, 36, 5)))
    ]


def _moves() -> list[Panel]:
    panels = []
    for base in (_ARS, Point(Geometry.nars(7, 1), THREE_PATHS)):
        lines = [
            curves(replace(base, blocks=blocks), "moves", range(5), _MOVING, f"N={blocks}")
            for blocks in (200, 60, 20)
        ]
        panels.append(
            Panel(f"{base.geometry.mode.upper()}, M={base.geometry.antennas}, -6 dB", "moves", sum(lines, ()))
        )
    return panels


def _element_error() -> list[Panel]:
    circle = Scene((-120, 10, 75), elevations_deg=(20, 45, 30))
    bases = {
        "Line of 8, one transmitter, 20 dB": Point(Geometry.ars(1, 7), Scene((17,), 20, static=True), 20, 64),
        "Line of 8, four fading paths, 10 dB": Point(
            Geometry.ars(2, 3), Scene((-42, -11.5, 17, 48)), 200, 64
        ),
        "Circle of 8, three fading paths, 10 dB": Point(Geometry.circle("ars", 1, 7), circle, 200, 8),
    }
    return [
        Panel(title, "element-error", curves(base, "element-error", (0, 1, 2, 3, 5, 7, 10), ["counted"]))
        for title, base in bases.items()
    ]


PRESETS: dict[str, Callable[[], list[Panel]]] = {
    "shrinkage": _shrinkage,
    "ars-snr": lambda: _against_snr(_ARS, (-20, -15, -10, -5, 0, 10, 20), (1, 0)),
    "ars-blocks": _ars_blocks,
    "nars-snr": lambda: _against_snr(
        Point(Geometry.nars(7, 2), THREE_PATHS), (-12, -6, 0, 6, 12, 20), (2, 1)
    ),
    "close-paths": lambda: _against_snr(
        Point(Geometry.nars(7, 2), CLOSE_PATHS), (-12, -6, 0, 6, 12, 20), (2, 1)
    ),
    "moves": _moves,
    "element-error": _element_error,
}
