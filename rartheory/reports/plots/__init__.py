"""Pictures. Each function returns a matplotlib figure that belongs to no window."""

from rartheory.reports.plots.irrepresentable import plot_irrepresentable
from rartheory.reports.plots.path import plot_path
from rartheory.reports.plots.phases import plot_phase_diagram
from rartheory.reports.plots.recovery import plot_recovery
from rartheory.reports.plots.style import require_picture_path as require_picture_path, save_figure
from rartheory.reports.plots.thresholds import plot_threshold_map

__all__ = [
    "plot_irrepresentable",
    "plot_path",
    "plot_phase_diagram",
    "plot_recovery",
    "plot_threshold_map",
    "save_figure",
]
