"""The conditions in closed form along a family of models."""

from rartheory.conditions.families.closed_forms import (
    ClosedForm,
    FamilyReport,
    block_family,
    equicorrelated_family,
    scenario_family,
)

__all__ = ["ClosedForm", "FamilyReport", "block_family", "equicorrelated_family", "scenario_family"]
