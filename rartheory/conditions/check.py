"""`check`: every condition of the paper on one model, and the verdicts they give."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq

from rartheory.arrays import FloatArray, IndexArray, as_count
from rartheory.conditions._numerics import growth
from rartheory.conditions._numerics.assessment import Assessor, across
from rartheory.conditions._numerics.population import Mask, Population, Selection, as_level
from rartheory.conditions._numerics.subsets import DEFAULT_BUDGET
from rartheory.conditions._numerics.surds import as_number
from rartheory.conditions.definitions import NO_UNIT_DIAGONAL, verdict
from rartheory.conditions.number_text import number_text
from rartheory.conditions.rates.exponents import RateReport, check_rates
from rartheory.conditions.results import Condition, Number, Verdict, number_fields
from rartheory.conditions.retention import RetentionBounds, bound_retention
from rartheory.display import Displayed
from rartheory.document import Document
from rartheory.formats import header
from rartheory.models import Model
from rartheory.reports.wording.check import report_document

Readings = tuple[Selection, Selection]


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayed):
    """The result of `check`. Indices are 0-based.

    ``conditions`` is keyed by the paper's numbers; ``refinements`` are this package's own.
    ``undecided_variables`` may or may not belong to R or Z, and is empty in all but extreme cases.
    """

    model: Model
    threshold: Number | None
    margin: Number
    standardized: bool
    zeta: Number
    strong_signals: tuple[int, ...]
    strong_noises: tuple[int, ...]
    undecided_variables: tuple[int, ...]
    marginal_coefficients: FloatArray
    response_variance: Number | None
    conditions: Mapping[int, Condition]
    refinements: Mapping[str, Condition]
    verdicts: Mapping[str, Verdict]
    notes: tuple[str, ...]
    retention: RetentionBounds | None = None
    rates: RateReport | None = None

    def irrepresentable_sums(self) -> tuple[IndexArray, FloatArray, FloatArray] | None:
        """The noises linked to a signal, and each one's absolute row sum of Σ_{S^c S} Σ_SS⁻¹ over
        the retained signals and over the penalised ones. ``None`` if Σ_SS is singular."""
        if not self.conditions[1].holds:
            return None
        population = Population(self.model, self.standardized)
        norms = Assessor(population, 0).norms
        retained = np.zeros(self.model.p, dtype=bool)
        retained[list(self.strong_signals)] = True
        noises = np.flatnonzero((population.tie_classes > 0) & ~population.is_signal)
        return (
            noises,
            norms.sums(retained)[noises],
            norms.sums(population.is_signal & ~retained)[noises],
        )

    def document(self) -> Document:
        return report_document(self)

    def to_dict(self) -> dict[str, Any]:
        model = self.model
        return {
            **header("check"),
            "model": model_fields(model),
            "standardized": self.standardized,
            **number_fields("threshold", self.threshold),
            **number_fields("margin", self.margin),
            **number_fields("zeta", self.zeta),
            **number_fields("response_variance", self.response_variance),
            "strong_signals": self.strong_signals,
            "strong_noises": self.strong_noises,
            "undecided_variables": self.undecided_variables,
            "verdicts": {name: found.to_dict() for name, found in self.verdicts.items()},
            "conditions": {str(k): found.to_dict() for k, found in self.conditions.items()},
            "refinements": {name: found.to_dict() for name, found in self.refinements.items()},
            "retention": None if self.retention is None else self.retention.to_dict(),
            "rates": None if self.rates is None else self.rates.to_dict(),
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        return f"<Report: {', '.join(f'{name} {v.holds}' for name, v in self.verdicts.items())}>"


def model_fields(model: Model) -> dict[str, Any]:
    return {
        "label": model.label,
        "p": model.p,
        "support": model.support.tolist(),
        "noise_sd": model.noise_sd,
        "names": model.names,
    }


def check(
    model: Model,
    threshold: Any = None,
    margin: Any = 0,
    *,
    n: int | None = None,
    probability: Any = 0.95,
    standardize: bool = False,
    budget: int = DEFAULT_BUDGET,
    kappa: Any = None,
    a1: Any = None,
    a2: Any = None,
    delta: Any = None,
    lasso_delta: Any = None,
    sparsity: Any = None,
) -> Report:
    """Check the paper's conditions on a model.

    ``threshold`` is γ_n and ``margin`` is c₁n^−κ. With no threshold, R is that of Section 3.2 and Z
    is empty; with one, both are those of Section 3.4. ``n`` adds bounds on the retention step, and
    the n that gives ``probability``. ``standardize`` first scales every variable to variance 1.
    ``budget`` limits the search of Condition 12, in nodes. The exponents go to `check_rates`.
    """
    gap = as_level(margin, "margin")
    level = None if threshold is None else as_level(threshold, "threshold")
    exponents = {
        "kappa": kappa,
        "a1": a1,
        "a2": a2,
        "delta": delta,
        "lasso_delta": lasso_delta,
        "sparsity": sparsity,
    }
    rates = check_rates(**exponents) if any(v is not None for v in exponents.values()) else None
    population = Population(model, standardize)
    assessor = Assessor(population, as_count(budget, "budget", minimum=0))
    readings = population.above_zeta(gap) if level is None else population.at_threshold(level, gap)
    retention = (
        None if n is None else bound_retention(population, readings, n, level, gap, probability)
    )
    conditions = dict(
        sorted({**_conditions(assessor, readings), **assessor.growth_conditions(rates)}.items())
    )
    notes = _model_notes(population)
    verdicts = _verdicts(assessor, conditions, level, gap, rates, notes)
    best, worst = readings
    undecided = (best.strong_signals != worst.strong_signals) | (
        best.strong_noises != worst.strong_noises
    )
    zeta = population.zeta.value
    return Report(
        model=model,
        threshold=None if level is None else as_number(level),
        margin=as_number(gap),
        standardized=population.standardize,
        zeta=population.zeta.estimate if zeta is None else zeta,
        strong_signals=_indices(worst.strong_signals),
        strong_noises=_indices(best.strong_noises),
        undecided_variables=_indices(undecided),
        marginal_coefficients=population.marginals.mid[population.tie_classes],
        response_variance=growth.explained_variance(population, with_noise=True).value,
        conditions=conditions,
        refinements=_refinements(assessor, readings),
        verdicts=verdicts,
        notes=tuple(notes),
        retention=retention,
        rates=rates,
    )


def _indices(mask: Mask) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())


def condition_9(assessor: Assessor, chosen: Selection) -> Condition:
    penalized = assessor.signals & ~chosen.strong_signals
    return assessor.norm("Condition 9", "row sum over S∖R", assessor.noises, penalized)


def _conditions(assessor: Assessor, readings: Readings) -> dict[int, Condition]:
    signals = assessor.signals
    first = assessor.eigenvalue("Condition 1", "Σ_SS", assessor.invertible, signals)
    joints = {
        id(c): assessor.joint_invertibility(c.strong_noises)
        for c in {id(c): c for c in readings}.values()
    }

    def eleventh(chosen: Selection) -> Condition:
        return assessor.eigenvalue(
            "Condition 11", "Σ_{S∪Z}", joints[id(chosen)], signals | chosen.strong_noises
        )

    def twelfth(chosen: Selection) -> Condition:
        return assessor.subset_norm(
            "Condition 12", "row sum over S∖R, worst Q", chosen, joints[id(chosen)]
        )

    return {
        1: first,
        2: assessor.lasso_norm("Condition 2", "row sum over S"),
        8: replace(first, name="Condition 8"),
        9: across(readings, lambda chosen: condition_9(assessor, chosen)),
        11: across(readings, eleventh),
        12: across(readings, twelfth),
        13: across(
            readings,
            lambda c: assessor.norm(
                "Condition 13", "row sum over S, rows Z", c.strong_noises, signals
            ),
        ),
    }


def _refinements(assessor: Assessor, readings: Readings) -> dict[str, Condition]:
    chosen, undecided = readings[0], readings[0] is not readings[1]
    penalized = assessor.signals & ~chosen.strong_signals
    joint = assessor.joint_invertibility(chosen.strong_noises)
    signed = {
        "signed_9": assessor.norm(
            "Signed 9", "signed sum over S∖R", assessor.noises, penalized, True
        ),
        "signed_12": assessor.subset_norm(
            "Signed 12", "signed sum over S∖R, worst Q", chosen, joint, True
        ),
        "signed_13": assessor.norm(
            "Signed 13",
            "signed sum over R, rows Z",
            chosen.strong_noises,
            chosen.strong_signals,
            True,
        ),
    }
    if undecided:
        # A signed sum is not monotone in R, so the two readings do not bracket it.
        reason = "R or Z could not be decided exactly"
        signed = {
            key: Condition(c.name, c.quantity, None, None, reason) for key, c in signed.items()
        }
    return {
        "signed_2": assessor.lasso_norm("Signed 2", "signed sum over S", signed=True),
        **signed,
        "restricted_13": across(
            readings,
            lambda c: assessor.norm(
                "Restricted 13",
                "row sum over retainable signals, rows Z",
                c.strong_noises,
                c.retainable,
            ),
        ),
    }


def _verdicts(
    assessor: Assessor,
    conditions: dict[int, Condition],
    level: fmpq | None,
    margin: fmpq,
    rates: RateReport | None,
    notes: list[str],
) -> dict[str, Verdict]:
    population = assessor.population
    unit = (True if population.unit_diagonal else None, NO_UNIT_DIAGONAL)
    clears: bool | None = True
    for_theorem_1 = conditions
    if level is not None:
        # The paper's threshold is ζ + margin with a positive margin, so a tie passes only then.
        above = population.reaching(population.noise_classes, level - margin, strict=bool(margin))
        clears = False if above[0].any() else None if above[1].any() else True
        touching = population.reaching(population.noise_classes, level - margin)[1].any()
        if (
            touching
            and not population.reaching(population.noise_classes, level - margin, True)[1].any()
        ):
            notes.append(
                "The threshold is exactly ζ + margin, Theorem 1's own. Section 3.4 then puts the "
                "strongest noise in Z; Section 3.2, which Theorem 1 uses, has no Z and "
                "defines R by "
                "a strict inequality." + ("" if margin else " Theorem 1 needs a threshold above ζ.")
            )
            strict = across(population.above_zeta(margin), lambda c: condition_9(assessor, c))
            for_theorem_1 = {**conditions, 9: strict}
    zeta = number_text(
        population.zeta.estimate if population.zeta.value is None else population.zeta.value
    )
    needed = f"is below ζ + margin (ζ = {zeta})" if margin else f"is not above ζ = {zeta}"
    problem = (
        "could not be compared with ζ exactly"
        if clears is None
        else f"{needed}, so a noise can be retained"
    )
    clear = (clears, f"the threshold {problem}")
    lasso, theorems = (None, None) if rates is None else (rates.lasso, rates.theorems)
    found = (
        verdict("Proposition 1", conditions, [], lasso),
        verdict("Corollary 1", conditions, [unit, clear]),
        verdict("Theorem 1", for_theorem_1, [unit, clear], theorems),
        verdict("Theorem 2", conditions, [unit], theorems),
    )
    return {result.name: result for result in found}


def _model_notes(population: Population) -> list[str]:
    model, notes = population.model, list(population.model.cov.notes)
    if not population.unit_diagonal:
        variances = population.variances.mid
        digits = 17 if np.abs(variances - 1).max() < 1e-3 else 4
        notes.append(
            f"Σ is used as given. Its variances run from {variances.min():.{digits}g} to "
            f"{variances.max():.{digits}g}, but from Section 3.2 on the paper assumes 1: the "
            "marginal estimate tends to βᴹ_j/Σ_jj, and the norms change with the scale. Use "
            "--standardize (standardize=True)."
        )
    if not len(model.support):
        notes.append("β is zero, so the conditions hold only vacuously; the theorems need s → ∞.")
    elif len(model.support) == model.p:
        notes.append("Every variable is a signal, so the norm conditions hold vacuously.")
    return notes
