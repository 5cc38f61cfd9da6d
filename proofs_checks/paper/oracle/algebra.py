"""The vectors and quadratic forms of an oracle fit, and the rules that check their algebra.

X has the columns of the fit: S, or Q in Theorem 2. A scalar of the proofs is the largest absolute
entry of one of these vectors, or one of these forms.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import sympy
from sympy import Eq, MatrixExpr, MatrixSymbol, Symbol, exp

from proofs_checks import symbolic
from proofs_checks.kernel.language import Always, Formula, Law, Measures, Normal, depends_of, event
from proofs_checks.kernel.rules import formula_of, n, require_kind, sides_of
from proofs_checks.kernel.solver import follows
from proofs_checks.kernel.steps import DEFINITION, PROVED, Rule, Step, given, require
from proofs_checks.paper.oracle.fit import NEARLY_ALL, ON_NOISE, ON_X, OracleFit, noise_length
from proofs_checks.paper.setting import (
    UNIT_SCALE,
)
from proofs_checks.symbolic import (
    MATRICES,
    X,
    gram_inverse,
    inside,
    is_same_matrix,
    noise,
    outside,
    require_same_matrix,
    residual_maker,
    rows,
    sig,
)

_TRIANGLE = ("The triangle inequality",)
_NORMAL = ("A linear function of a normal vector is normal",)

response = MatrixSymbol("Y", rows, 1)
# The other columns are their population regression on X, and a remainder F.
regression = MatrixSymbol("M", outside, inside)
remainder = MatrixSymbol("F", outside, rows)
others = regression * X.T + remainder

SAME_X = event("same_X", means="Two samples agree on the fit's columns")
SAME_NOISE = event("same_ε", means="Two samples have the same errors")
SAME_SIG = event("same_sig", means="Two samples have the same sig, for fixed sets")
_NEEDS_F = Always(sympy.Implies(SAME_X & SAME_NOISE & event("same_F"), SAME_SIG))


def require_fixed(matrix: MatrixExpr, data: frozenset[str], sig_is_fixed: Always) -> None:
    """Two samples that agree on ``data`` have the same ``matrix``."""
    agree = [same for source, same in ((ON_X, SAME_X), (ON_NOISE, SAME_NOISE)) if source <= data]
    facts = [*agree, formula_of(sig_is_fixed)]
    same = {X: SAME_X, noise: SAME_NOISE, sig: SAME_SIG}
    for symbol in matrix.atoms(MatrixSymbol):
        is_fixed = symbol in same and follows(facts, same[symbol])
        require(is_fixed, f"{symbol} is not fixed by {sorted(data)}")


def require_of_norms(claim: Always, vectors: Mapping[Symbol, MatrixExpr]) -> None:
    """The left vector is the sum of the right ones, up to signs: one for =, and any for ≤."""
    formula = formula_of(claim)
    is_equation = isinstance(formula, Eq)
    left, right = sides_of(formula, Eq if is_equation else sympy.Le)
    parts = [part.as_coeff_Mul() for part in sympy.Add.make_args(right)]
    require(len(parts) == 1 or not is_equation, "norms do not add up")
    require(all(share > 0 for share, _ in parts), "the triangle inequality subtracts no norm")
    require({left, *(symbol for _, symbol in parts)} <= set(vectors), "a term is no norm")
    terms = [share * vectors[symbol] for share, symbol in parts]
    sums = (
        sympy.MatAdd(*(sign * term for sign, term in zip(signs, terms, strict=True)))
        for signs in product((1, -1), repeat=len(terms))
    )
    require(any(is_same_matrix(vectors[left], total) for total in sums), "the vectors differ")


def require_of_forms(
    claim: Always, forms: Mapping[Symbol, MatrixExpr], gap: MatrixExpr | None = None
) -> None:
    """The right side exceeds the left by nothing, or for ≤ by the squared length of ``gap``."""
    left, right = sides_of(formula_of(claim), Eq if gap is None else sympy.Le)
    difference = sympy.expand(right - left)
    shares = {symbol: difference.coeff(symbol) for symbol in forms}
    linear = sympy.expand(sum(symbol * share for symbol, share in shares.items()))
    require(linear == difference, "a term is no form")
    total = sympy.MatAdd(*(share * forms[symbol] for symbol, share in shares.items()))
    require_same_matrix(total, sympy.ZeroMatrix(1, 1) if gap is None else gap.T * gap)


def prove_algebra(fit: OracleFit, closed_form: Step, law_of_f: Step, sig_is_fixed: Step) -> None:
    """From the oracle fit's closed form, the law of F, and what sig depends on."""
    lam, selection = fit.lam, sympy.MatrixSymbol("selection", *(symbolic.inside,) * 2)
    beta = selection * symbolic.beta  # β_S, padded with zeros for the rest of Q
    direction = X * gram_inverse * sig + residual_maker * noise / (n * lam)
    scatter = gram_inverse * X.T * noise
    vectors = {
        fit.witness: others * direction,
        fit.k1: regression * sig,
        fit.k2: remainder * direction,
        fit.shrinkage: n * lam * gram_inverse * sig,
        fit.scatter: scatter,
    }
    forms = {
        fit.length: direction.T * direction,
        fit.form: sig.T * gram_inverse * sig,
        fit.projected: noise.T * residual_maker * noise,
        noise_length: noise.T * noise,
    }

    meanings = {
        symbol: given(DEFINITION, symbol.name, Measures(symbol, matrix))
        for symbol, matrix in (vectors | forms).items()
    }

    def defining(*symbols: Symbol) -> list[Step]:
        return [meanings[symbol] for symbol in symbols]

    def of_the_fit(claim: Always, closed: Formula, signal: Any = X * beta) -> None:
        y = signal + noise
        coef = closed.value.subs({symbolic.lam: lam}).subs(response, y)
        gradient = others * (y - X * coef) / (n * lam)
        own = {fit.gradient: gradient, fit.error: beta - coef}
        require_of_norms(claim, vectors | own)

    def of_vectors(claim: Always) -> None:
        require_of_norms(claim, vectors)

    def of_forms(claim: Always, gap: Any = None) -> None:
        require_of_forms(claim, forms, gap)

    def k2_is_normal(claim: Normal, law: Law, fixed: Always) -> None:
        require_kind(Normal, claim)
        require(claim.size in vectors and claim.variance in forms, "it is about something else")
        require_fixed(direction, claim.given, fixed)
        require(claim.given <= law.independent_of, "F is not independent of that")
        # Later steps condition on what each form is declared to depend on.
        for symbol, form in forms.items():
            require_fixed(form, depends_of(symbol), fixed)
        symbolic.require_same_matrix(vectors[claim.size], remainder * direction)
        symbolic.require_same_matrix(forms[claim.variance], direction.T * direction)
        # F's covariance is Σ less a Gram matrix, so its diagonal is at most 1.
        explained = X * gram_inverse * X.T * symbolic.X_out
        whole = symbolic.X_out.T * symbolic.X_out
        symbolic.require_same_matrix(whole - law.value, explained.T * explained)
        require(claim.count == exp(fit.log_rows), "it has more entries")

    def scatter_is_normal(claim: Normal) -> None:
        require_kind(Normal, claim)
        require(claim.size in vectors, "it is about something else")
        weights = gram_inverse * X.T
        symbolic.require_same_matrix(vectors[claim.size], weights * noise)
        require(claim.given == ON_X, "ε is not independent of that")
        # No entry on the diagonal exceeds the spectral norm, which `inverse` is.
        bound = claim.variance / fit.inverse * n * gram_inverse
        symbolic.require_same_matrix(weights * weights.T, bound)
        require(claim.count == fit.size, "it has more entries")

    elsewhere = sympy.MatrixSymbol("X_S", *X.shape) * symbolic.beta
    fit.is_witness = fit.add(
        "witness",
        "The gradient off the fit's columns, over λ, is the witness vector. X_S·β_S drops out",
        Always(Eq(fit.gradient, fit.witness)),
        Rule(of_the_fit, PROVED, MATRICES),
        [closed_form],
        cites=defining(fit.witness),
        rejects={"a signal outside the fit": {"signal": elsewhere}},
    )
    fit.splits = fit.add(
        "split",
        "The witness vector is K1 + K2",
        Always(fit.witness <= fit.k1 + fit.k2),
        Rule(of_vectors, PROVED, MATRICES, _TRIANGLE),
        cites=defining(fit.witness, fit.k1, fit.k2),
        rejects={"0.99·K2": {"statement": Always(fit.witness <= fit.k1 + NEARLY_ALL * fit.k2)}},
    )
    fit.k2_law = fit.add(
        "law",
        "For a fixed penalised set, and given X_S and ε, an entry of K2 is normal, with at most "
        "the squared length of the vector that multiplies F as variance",
        Normal(fit.k2, exp(fit.log_rows), fit.length, ON_X | ON_NOISE),
        Rule(k2_is_normal, PROVED, f"{MATRICES}, and what each factor depends on", _NORMAL),
        [law_of_f, sig_is_fixed],
        cites=[UNIT_SCALE, *defining(fit.k2, fit.length)],
        rejects={"sig at the random R̂": {sig_is_fixed: _NEEDS_F}},
    )
    fit.variance = fit.add(
        "variance",
        "That squared length is sigᵀ(X_SᵀX_S)⁻¹sig + εᵀ(I − P)ε/(nλ)²",
        Always(Eq(fit.length, fit.form + fit.projected / (n * lam) ** 2)),
        Rule(of_forms, PROVED, MATRICES),
        cites=defining(fit.length, fit.form, fit.projected),
        rejects={
            "ε without its projection": {
                "statement": Always(Eq(fit.length, fit.form + noise_length / (n * lam) ** 2))
            }
        },
    )
    fit.shortens = fit.add(
        "projection",
        "εᵀ(I − P)ε ≤ ‖ε‖²",
        Always(fit.projected <= noise_length),
        Rule(of_forms, PROVED, f"{MATRICES}: the gap is a squared length"),
        gap=X * scatter,
        cites=defining(fit.projected, noise_length),
        rejects={"0.99": {"statement": Always(fit.projected <= NEARLY_ALL * noise_length)}},
    )
    fit.error_splits = fit.add(
        "error",
        "The error is λ(X_SᵀX_S/n)⁻¹sig less the noise of least squares",
        Always(fit.error <= fit.shrinkage + fit.scatter),
        Rule(of_the_fit, PROVED, MATRICES, _TRIANGLE),
        [closed_form],
        cites=defining(fit.shrinkage, fit.scatter),
        rejects={"a signal outside the fit": {"signal": elsewhere}},
    )
    fit.scatter_law = fit.add(
        "scatter",
        "Given X_S, that noise is normal with covariance (X_SᵀX_S)⁻¹",
        law := Normal(fit.scatter, fit.size, fit.inverse / n, ON_X),
        Rule(scatter_is_normal, PROVED, MATRICES, _NORMAL),
        cites=[UNIT_SCALE, *defining(fit.scatter)],
        rejects={"0.99": {"statement": replace(law, variance=NEARLY_ALL * law.variance)}},
    )
