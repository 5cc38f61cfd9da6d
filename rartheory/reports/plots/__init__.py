"""Pictures. Each function returns a matplotlib figure that belongs to no window."""

from rartheory.reports.plots.irrepresentable import plot_irrepresentable
from rartheory.reports.plots.path import plot_path
from rartheory.reports.plots.phases import plot_phase_diagram
from rartheory.reports.plots.recovery import plot_recovery
from rartheory.reports.plots.style import require_picture_path as require_picture_path, save_figure
from rartheory.reports.plots.thresholds import plot_threshold_map
from rartheory.reports.plots.tuning import plot_tuning

__all__ = [
    "plot_irrepresentable",
    "plot_path",
    "plot_phase_diagram",
    "plot_recovery",
    "plot_threshold_map",
    "plot_tuning",
    "save_figure",
]
