"""The signals keep their signs: Step II of Theorem 1."""

from collections.abc import Sequence
from typing import Any

from sympy import And, Eq, Implies, Rational, exp, sqrt

from proofs_checks.kernel.language import (
    Always,
    Chance,
    Rare,
    Vanishes,
    sequence,
)
from proofs_checks.kernel.rules import (
    POINTWISE,
    RARE,
    TAIL,
    UNION,
    VANISHES,
    n,
    small,
)
from proofs_checks.kernel.steps import (
    Premise,
    Step,
)
from proofs_checks.paper.oracle.fit import NEARLY_ALL, OracleFit
from proofs_checks.paper.proposition_2 import normal_tail
from proofs_checks.paper.setting import (
    DELTA,
    FEW_SIGNALS,
    FEW_STRONG_NOISES,
    FLOOR,
    LARGE_C,
    ORDERS,
    PENALTIES,
    S_GROWS,
    b_min,
    c_min,
    defined,
    delta,
    floor_constant,
    floor_order,
    lam_high,
    s,
    s_high,
    spare,
)


def prove_error_bounds(fit: OracleFit, falls: Step | None = None) -> None:
    """``falls`` says that q·exp(−q/18) is largest at q = s."""
    q, most, lam = fit.size, fit.most, fit.lam
    fit.SCATTERS = fit.scatter > sqrt(q / (n * c_min))
    guarded = And(fit.SCATTERS, fit.inverse_is_small)
    off_g = fit.add(
        "scatter tail",
        "Off G, the noise of least squares exceeds √(s/(n·C_min)) with probability at most "
        "2s·exp(−s/18)",
        Chance(guarded, 2 * q * exp(-q / 18)),
        TAIL,
        [fit.scatter_law, normal_tail],
        variance=9 / (n * c_min),
        rejects={"17.9 for 18": {"statement": Chance(guarded, 2 * q * exp(-q * 10 / 179))}},
    )
    total = 2 * s * exp(-s / 18) + 2 * exp(-n / 2)
    each = fit.add(
        "scatter and G",
        "With G, that is 2s·exp(−s/18) + 2exp(−n/2)",
        Chance(fit.SCATTERS, total),
        UNION,
        [off_g, fit.bounded_inverse, falls],
        rejects={"0.99 of that": {"statement": Chance(fit.SCATTERS, NEARLY_ALL * total)}},
    )
    fit.scatters_for_some_set = fit.over_sets("scatter, each Q", each, total)

    def lower_order(eight: Any) -> Any:
        return eight * lam * most / (sqrt(n) * c_min) + sqrt(most / (n * c_min))

    rest = sequence(f"rest_{fit.tag}", means="The terms of lower order in the error's bound")
    is_rest = defined(rest.name, Eq(rest, lower_order(8)))
    fit.U = lam * sqrt(most) / c_min + rest
    fit.error_is_small = fit.add(
        "error bound",
        "Off those events, the error is at most λ√s(8√(s/n) + 1)/C_min + √(s/(n·C_min))",
        Always(Implies(fit.error > fit.U, fit.FAR_FROM_SIGMA | fit.SCATTERS)),
        POINTWISE,
        [fit.error_splits, fit.shrinkage_bound, is_rest, fit.size_range, fit.eigenvalue],
        rejects={"7.99 for 8": {is_rest: Always(Eq(rest, lower_order(Rational(799, 100))))}},
    )
    minor = fit.add(
        "lower order",
        "All of that bound but λ√s/C_min is of lower order than Condition 10's floor",
        Vanishes(rest / floor_order),
        VANISHES,
        [is_rest, PENALTIES[lam], FEW_SIGNALS, fit.few_noises, ORDERS, DELTA],
        rejects={"δ = 1/2": {DELTA: Always(2 * delta <= 1)}},
    )
    leading = lam_high * sqrt(s_high)
    fit.floor_is_higher = fit.add(
        "floor",
        "min |β_j| exceeds that bound, if C·C_min > L√D, where λ ≤ L·n^−δ and s ≤ D·n^a2",
        Always(b_min > fit.U),
        POINTWISE,
        [
            small(minor, spare * leading / c_min, times=floor_order),
            small(FEW_STRONG_NOISES, spare, times=s) if fit.sets else None,
            *(FLOOR, LARGE_C, PENALTIES[lam], FEW_SIGNALS),
        ],
        rejects={"C·C_min = L√D": {LARGE_C: Always(floor_constant * c_min >= leading)}},
    )


def prove_signs_stay(
    fit: OracleFit, claim: str, premises: Sequence[Premise], **controls: Any
) -> Step:
    """``premises`` bound the chance that the real error exceeds ``U`` on the likely event."""
    return fit.add(
        "signs",
        claim,
        Rare(b_min <= fit.ERROR),
        RARE,
        [*premises, fit.floor_is_higher, fit.likely, S_GROWS],
        rejects={"min |β_j| equal to the bound": {fit.floor_is_higher: Always(b_min >= fit.U)}}
        | controls,
    )
