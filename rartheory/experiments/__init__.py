"""Monte Carlo experiments, the comparison methods, and the paper's tables."""

from rartheory.experiments.comparisons import Comparison
from rartheory.experiments.reproduction import Reproduction, reproduce
from rartheory.experiments.results import Cell, RetentionFrequencies, SampleSizeSearch, Simulation
from rartheory.experiments.rows import ResultRow, RoundError
from rartheory.experiments.sample_size import find_sample_size
from rartheory.experiments.simulation import simulate
from rartheory.experiments.statistics import Mean
from rartheory.experiments.study import Study, StudyRow, prediction_study
from rartheory.solvers.methods import METHODS

__all__ = [
    "METHODS",
    "Cell",
    "Comparison",
    "Mean",
    "Reproduction",
    "ResultRow",
    "RetentionFrequencies",
    "RoundError",
    "SampleSizeSearch",
    "Simulation",
    "Study",
    "StudyRow",
    "find_sample_size",
    "prediction_study",
    "reproduce",
    "simulate",
]
