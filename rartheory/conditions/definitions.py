"""What the conditions add up to, for each of the paper's results."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from rartheory.conditions.results import Condition, Verdict, all_hold

if TYPE_CHECKING:
    from rartheory.conditions.rates.exponents import RateVerdict

# For each result: the conditions that one model settles, and those on growth with n.
HYPOTHESES = {
    "Proposition 1": ((1, 2), (0, 3, 4)),
    "Corollary 1": ((), (5, 6)),
    "Theorem 1": ((8, 9), (5, 6, 7, 10)),
    "Theorem 2": ((11, 12, 13), (5, 6, 7, 10)),
}

NO_UNIT_DIAGONAL = "the paper assumes a unit diagonal, which Σ lacks; try --standardize"


def verdict(
    name: str,
    conditions: Mapping[int, Condition],
    premises: list[tuple[bool | None, str]],
    rates: "RateVerdict | None" = None,
) -> Verdict:
    """Combine a result's conditions with its other premises, each given with why it may fail."""
    settled, asymptotic = HYPOTHESES[name]
    findings = list(premises)
    for number in (*settled, *(k for k in asymptotic if conditions[k].holds is False)):
        holds, reason = conditions[number].holds, conditions[number].reason
        findings.append(
            (holds, f"Condition {number} {'is undecided' if holds is None else 'fails'}: {reason}")
        )
    if rates is not None and not rates.feasible:
        findings.append((False, "no sequence of models has the given exponents"))
    holds = all_hold(*(answer for answer, _ in findings))
    if not holds:
        reason = "\n".join(text for answer, text in findings if answer is holds)
    elif settled:
        reason = f"Conditions {', '.join(map(str, settled[:-1]))} and {settled[-1]} hold"
    else:
        reason = "the threshold clears every noise"
    return Verdict(name, holds, reason, settled, asymptotic)
