"""How near XᵀX/n is to Σ: A20, pr(G), and the norms that they bound."""

from typing import Any

from sympy import And, Not, Rational, exp, sqrt

from proofs_checks.coq.citation import Citation
from proofs_checks.kernel.language import Always, Chance
from proofs_checks.kernel.rules import UNION, instance_of, n, small
from proofs_checks.kernel.steps import Consequence, Step
from proofs_checks.paper import textbook
from proofs_checks.paper.oracle.fit import NEARLY_ALL, POSITIVE, OracleFit
from proofs_checks.paper.setting import c_min


def prove_concentration(fit: OracleFit) -> None:
    q, lam = fit.size, fit.lam
    root = sqrt(q / n)

    def both(share: Any) -> tuple[Always, Always]:
        norm = share * (fit.distance + 1 / fit.least)
        return Always(fit.form <= q / n * norm), Always(fit.shrinkage <= lam * sqrt(q) * norm)

    bounds_sig = Citation(
        "the_inverse_gram_bounds_sig",
        "768e1edb",
        {
            "0 < n%:R * l": POSITIVE,
            "eigenvalues_at_least Q a": "a is `Λ`",
            "inverses_differ_by Q d": "d is `distance`",
            "oracle l Q P b": "b is the oracle fit",
            "inverse_times gram Q (witness l b) v": "v is (XᵀX/n)⁻¹sig",
        },
        And(*(bound.formula for bound in both(1))),
    )
    fit.form_bound = fit.add(
        "form",
        "sigᵀ(X_SᵀX_S/n)⁻¹sig ≤ s·(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ + 1/Λmin)",
        both(1)[0],
        bounds_sig.rule,
        rejects={"0.99 of that": {"statement": both(NEARLY_ALL)[0]}},
    )
    fit.shrinkage_bound = fit.add(
        "shrinkage",
        "‖(X_SᵀX_S/n)⁻¹sig‖∞ ≤ √s·(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ + 1/Λmin)",
        both(1)[1],
        bounds_sig.rule,
        rejects={"0.99 of that": {"statement": both(NEARLY_ALL)[1]}},
    )

    def here(fact: Step, t: Any = textbook.t) -> Consequence:
        symbols = {
            textbook.columns: q,
            textbook.t: t,
            textbook.low: fit.low,
            textbook.high: fit.high,
            textbook.least: fit.least,
            textbook.distance: fit.distance,
            textbook.inverse: fit.inverse,
        }
        return instance_of(fact, symbols)

    few = small(fit.ratio, Rational(32, 1000))
    fit.FAR_FROM_SIGMA = fit.distance >= 8 * root / c_min
    fit.near_sigma = fit.add(
        "inverse",
        "pr(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ ≥ 8√(s/n)/C_min) ≤ 2exp(−s/2)",
        Chance(fit.FAR_FROM_SIGMA, 2 * exp(-q / 2)),
        UNION,
        [
            here(textbook.least_singular_value, sqrt(q)),
            here(textbook.largest_singular_value, sqrt(q)),
            here(textbook.whitened_distance),
            *(few, fit.size_range, fit.eigenvalue),
        ],
        rejects={"s/n up to 0.033": {few: small(fit.ratio, Rational(33, 1000)).statement}},
    )
    fewer = small(fit.ratio, Rational(15, 1000))
    fit.inverse_is_small = fit.inverse <= 9 / c_min
    fit.bounded_inverse = fit.add(
        "G",
        "pr(‖(X_SᵀX_S)⁻¹‖₂ > 9/(n·C_min)) ≤ 2exp(−n/2)",
        Chance(Not(fit.inverse_is_small), 2 * exp(-n / 2)),
        UNION,
        [
            here(textbook.net),
            here(textbook.whitened_inverse),
            here(textbook.largest_singular_value, sqrt(n)),
            *(fewer, fit.size_range, fit.eigenvalue),
        ],
        rejects={"s/n up to 0.016": {fewer: small(fit.ratio, Rational(16, 1000)).statement}},
    )
