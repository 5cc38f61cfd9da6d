"""What the conditions add up to for each of the paper's results, and why."""

from collections.abc import Mapping

from flint import fmpq

from rartheory.conditions.assessment import Assessor
from rartheory.conditions.definitions import (
    CONDITIONS,
    COROLLARY_1,
    PROPOSITION_1,
    THEOREM_1,
    THEOREMS,
    Theorem,
    clears_noises,
    is_corollary_threshold,
    strong_sets,
)
from rartheory.conditions.rates import RateReport, RateVerdict
from rartheory.conditions.results import Condition, Verdict
from rartheory.display import option
from rartheory.number_text import number_text
from rartheory.population.marginals import Population
from rartheory.three_valued import all_hold


def judge_theorems(
    assessor: Assessor,
    conditions: Mapping[int, Condition],
    threshold: fmpq | None,
    margin: fmpq,
    rates: RateReport | None,
) -> dict[str, Verdict]:
    population = assessor.population
    clears = clears_noises(population, threshold, margin)
    verdicts = {}
    for theorem in THEOREMS:
        own = dict(conditions)
        if theorem is THEOREM_1:
            own |= theorem_1_at_tie(assessor, threshold, margin)
        answers = {number: condition.holds for number, condition in own.items()}
        findings = [
            (holds, _objection(hypothesis, holds, own, population, margin))
            for hypothesis, holds in theorem.hypotheses(
                answers, population.unit_diagonal, clears
            ).items()
        ]
        findings += [
            (False, _objection(number, False, own, population, margin))
            for number in theorem.asymptotic
            if answers[number] is False
        ]
        # Corollary 1 restricts only κ, so a conflict among the other exponents leaves it alone.
        if rates and theorem is not COROLLARY_1 and not _rates_of(theorem, rates).feasible:
            findings.append((False, "no sequence of models has the given exponents"))
        verdicts[theorem.name] = _verdict(theorem, findings)
    return verdicts


def theorem_1_at_tie(
    assessor: Assessor, threshold: fmpq | None, margin: fmpq
) -> dict[int, Condition]:
    """Theorem 1's conditions on its own sets, at the one threshold where those differ."""
    population = assessor.population
    if threshold is None or not is_corollary_threshold(population, threshold, margin):
        return {}
    readings = strong_sets(population, None, margin)
    return {
        number: assessor.across(f"Condition {number}", CONDITIONS[number], readings)
        for number in THEOREM_1.settled
    }


def judge_growth(number: int, rates: RateReport | None) -> tuple[bool | None, str]:
    """A condition on growth with n can fail by its exponents, and never holds by them alone."""
    if rates is None:
        return None, "restricts growth with n, which one model cannot show"
    theorem = next(theorem for theorem in THEOREMS if number in theorem.asymptotic)
    conflicts = [c for c in _rates_of(theorem, rates).conflicts if number in c.conditions]
    for conflict in conflicts:
        if conflict.conditions == (number,):
            return False, f"the exponents break it: {'; '.join(conflict.reasons)}"
    if conflicts:
        others = ", ".join(str(k) for k in conflicts[0].conditions if k != number)
        return None, f"with these exponents it cannot hold together with {others}"
    return None, "the exponents are compatible with it"


def lacks_unit_diagonal() -> str:
    return f"the paper assumes a unit diagonal, which Σ lacks; try {option('standardize')}"


def _rates_of(theorem: Theorem, rates: RateReport) -> RateVerdict:
    return rates.lasso if theorem is PROPOSITION_1 else rates.theorems


def _objection(
    hypothesis: str | int,
    holds: bool | None,
    conditions: Mapping[int, Condition],
    population: Population,
    margin: fmpq,
) -> str:
    """What to say if this hypothesis is the one at fault."""
    if isinstance(hypothesis, int):
        outcome = "is undecided" if holds is None else "fails"
        return f"Condition {hypothesis} {outcome}: {conditions[hypothesis].reason}"
    if hypothesis == "unit diagonal":
        return lacks_unit_diagonal()
    if holds is None:
        return "the threshold could not be compared with ζ exactly"
    zeta = number_text(population.reported_zeta)
    needed = f"is below ζ + margin (ζ = {zeta})" if margin else f"is not above ζ = {zeta}"
    return f"the threshold {needed}, so a noise can be retained"


def _verdict(theorem: Theorem, findings: list[tuple[bool | None, str]]) -> Verdict:
    holds, settled = all_hold(*(answer for answer, _ in findings)), theorem.settled
    if not holds:
        reason = "\n".join(text for answer, text in findings if answer is holds)
    elif settled:
        reason = f"Conditions {', '.join(map(str, settled[:-1]))} and {settled[-1]} hold"
    else:
        reason = "the threshold clears every noise"
    return Verdict(theorem.name, holds, reason, settled, theorem.asymptotic)
