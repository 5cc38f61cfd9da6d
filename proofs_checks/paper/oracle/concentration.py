"""How near XᵀX/n is to Σ: A20, pr(G), and the norms that they bound."""

from typing import Any

from sympy import Not, Or, Rational, exp, log, sqrt

from proofs_checks.kernel.language import (
    Always,
    Chance,
)
from proofs_checks.kernel.rules import (
    UNION,
    n,
    small,
)
from proofs_checks.kernel.steps import (
    TEXTBOOK,
    Step,
    given,
)
from proofs_checks.paper import instances
from proofs_checks.paper.oracle.fit import NEARLY_ALL, OracleFit
from proofs_checks.paper.setting import (
    c_min,
)

_DAVIDSON_SZAREK = (
    "The Davidson-Szarek bound: a standard normal n × s matrix has a singular value below "
    "√n − √s − t, or one above √n + √s + t, each with probability at most exp(−t²/2)"
)
_NET = (
    "The unit sphere has a 1/100-net of at most 300^s points, and Chernoff's bound on the lower "
    "tail of χ² holds at each"
)
_WHITENING = "(XᵀX/n)⁻¹ is Σ^(−1/2)·(ZᵀZ/n)⁻¹·Σ^(−1/2), for a standard normal Z"


def prove_concentration(fit: OracleFit) -> None:
    q, lam, low, high = fit.size, fit.lam, fit.low, fit.high
    root = sqrt(q / n)

    def cases() -> Any:
        symbols = {"n": n, "size": q, "distance": fit.distance, "least": fit.least}
        symbols |= {"form": fit.form, "entry": fit.shrinkage}
        for found in instances.sampled_inverses():
            yield {symbols[name]: value for name, value in found.items()} | {lam: 1}

    def both(share: Any) -> tuple[Always, Always]:
        norm = share * (fit.distance + 1 / fit.least)
        return Always(fit.form <= q / n * norm), Always(fit.shrinkage <= lam * sqrt(q) * norm)

    fit.form_bound = fit.add(
        "form",
        "sigᵀ(X_SᵀX_S/n)⁻¹sig ≤ s·(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ + 1/Λmin)",
        both(1)[0],
        instances.ON_SAMPLES,
        cases=cases,
        rejects={"0.99 of that": {"statement": both(NEARLY_ALL)[0]}},
    )
    fit.shrinkage_bound = fit.add(
        "shrinkage",
        "‖(X_SᵀX_S/n)⁻¹sig‖∞ ≤ √s·(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ + 1/Λmin)",
        both(1)[1],
        instances.ON_SAMPLES,
        cases=cases,
        rejects={"3/4 of that": {"statement": both(Rational(3, 4))[1]}},
    )

    # `low` and `high` are the extreme singular values of X·Σ^(−1/2)/√n.
    def singular(t: Any, side: int) -> Step:
        beyond = high > 1 + root + t / sqrt(n) if side > 0 else low < 1 - root - t / sqrt(n)
        return given(TEXTBOOK, _DAVIDSON_SZAREK, Chance(beyond, exp(-(t**2) / 2)))

    scaled = fit.distance * fit.least
    whitened = Always(Or(scaled <= 1 / low**2 - 1, scaled <= 1 - 1 / high**2))
    few = small(fit.ratio, Rational(32, 1000))
    fit.FAR_FROM_SIGMA = fit.distance >= 8 * root / c_min
    fit.near_sigma = fit.add(
        "inverse",
        "pr(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ ≥ 8√(s/n)/C_min) ≤ 2exp(−s/2)",
        Chance(fit.FAR_FROM_SIGMA, 2 * exp(-q / 2)),
        UNION,
        [
            *(
                singular(sqrt(q), -1),
                singular(sqrt(q), 1),
                given(TEXTBOOK, _WHITENING, whitened),
            ),
            *(few, fit.size_range, *fit.eigenvalues),
        ],
        rejects={"s/n up to 0.033": {few: small(fit.ratio, Rational(33, 1000)).statement}},
    )
    square, fewer = Rational(36, 100) ** 2, small(fit.ratio, Rational(15, 1000))
    on_net = exp(q * log(300) - n * (square - 1 - log(square)) / 2)
    fit.inverse_is_small = fit.inverse <= 9 / c_min
    fit.bounded_inverse = fit.add(
        "G",
        "pr(‖(X_SᵀX_S)⁻¹‖₂ > 9/(n·C_min)) ≤ 2exp(−n/2)",
        Chance(Not(fit.inverse_is_small), 2 * exp(-n / 2)),
        UNION,
        [
            given(TEXTBOOK, _NET, Chance(low < sqrt(square) - high / 100, on_net)),
            given(TEXTBOOK, _WHITENING, Always(fit.inverse * fit.least * low**2 <= 1)),
            *(singular(sqrt(n), 1), fewer, fit.size_range, *fit.eigenvalues),
        ],
        rejects={"s/n up to 0.016": {fewer: small(fit.ratio, Rational(16, 1000)).statement}},
    )
