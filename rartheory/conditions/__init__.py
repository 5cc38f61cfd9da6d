"""The paper's conditions on a model, the threshold map, finite-n bounds and rates."""

from rartheory.conditions.check import Report, check
from rartheory.conditions.families import (
    ClosedForm,
    FamilyReport,
    block_family,
    equicorrelated_family,
    scenario_family,
)
from rartheory.conditions.pilot.check import PilotReport
from rartheory.conditions.rates import Conflict, Range, RateReport, RateVerdict, check_rates
from rartheory.conditions.results import Condition, Verdict
from rartheory.conditions.retention import EventBounds, RetentionBounds, retention_bounds
from rartheory.conditions.sweep import Sweep, SweepPoint, sweep
from rartheory.conditions.thresholds import ThresholdMap, ThresholdRange, threshold_map
from rartheory.population.witness import Witness

__all__ = [
    "ClosedForm",
    "Condition",
    "Conflict",
    "EventBounds",
    "FamilyReport",
    "PilotReport",
    "Range",
    "RateReport",
    "RateVerdict",
    "Report",
    "RetentionBounds",
    "Sweep",
    "SweepPoint",
    "ThresholdMap",
    "ThresholdRange",
    "Verdict",
    "Witness",
    "block_family",
    "check",
    "check_rates",
    "equicorrelated_family",
    "retention_bounds",
    "scenario_family",
    "sweep",
    "threshold_map",
]
