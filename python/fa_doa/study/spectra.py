"""The paper's four spectra, by its own method."""

from pathlib import Path

from ..estimation.estimator import estimate_frame
from ..estimation.settings import EstimatorSettings
from .plots import draw_spectrum, legend_below, new_figure, save_figure
from .presets import SPECTRA
from .sweep import save_csv
from .trials import simulated_frame


def save_spectra(folder: Path, seed: int) -> None:
    figure, rows = new_figure(10, 6), []
    for axes, point in zip(figure.subplots(2, 2).flat, SPECTRA, strict=True):
        geometry, true_deg = point.geometry, point.scene.angles_deg
        settings = EstimatorSettings(len(true_deg), refine=False, subspace="nystrom")
        result = estimate_frame(simulated_frame(point, seed, 0), settings)
        draw_spectrum(axes, geometry, result.as_dict(), true_deg)
        rows += [
            (geometry.mode, geometry.antennas, geometry.moves, angle, level)
            for angle, level in zip(result.spectrum_deg.tolist(), result.spectrum_db.tolist(), strict=True)
        ]
    legend_below(figure, axes.get_legend_handles_labels()[0], 3)
    save_csv(folder / "spectra.csv", ["mode", "antennas", "moves", "angle_deg", "spectrum_db"], rows, 1)
    save_figure(figure, folder / "spectra.png", folder / "spectra.pdf")
