"""The argument that the proofs make three times, for one oracle fit with a fixed penalised set.

Theorem 1 gives it in full, on S. Theorem 2 repeats it on each Q between S and S ∪ Z, and again on S
with λ*. It is checked afresh each time. The other files here add their steps to a fit, which
keeps those that later ones need.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy
from sympy import And, Eq, Implies, Not, Rational, Symbol, sqrt
from sympy.logic.boolalg import Boolean

from proofs_checks.coq.citation import Citation
from proofs_checks.kernel.language import (
    EVERYTHING,
    Always,
    Chance,
    Index,
    Statement,
    Vanishes,
    event,
    indices_of,
    random,
    sequence,
    some,
)
from proofs_checks.kernel.rules import (
    POINTWISE,
    UNION_OVER,
    VANISHES,
    instance_of,
    n,
    small,
)
from proofs_checks.kernel.steps import (
    Erratum,
    Premise,
    Proof,
    Rule,
    Step,
)
from proofs_checks.paper import textbook
from proofs_checks.paper.setting import (
    FEW_SIGNALS,
    FEW_STRONG_NOISES,
    ORDERS,
    a2,
    defined,
    s,
    z,
)

ON_X, ON_NOISE = frozenset({"X"}), frozenset({"ε"})
PENALISED = Index("P ⊆ S", 2**s)
KEPT = Index("Q from S to S ∪ Z", 2**z, draws_in=frozenset({"X_Z"}))
SPARES_R = event(
    "spares_R", PENALISED, depends=frozenset(), means="The penalised signals P have none of R"
)

noise_length = random("SS_ε", depends=ON_NOISE, means="‖ε‖²")
NOISE_IS_LARGE = noise_length >= n * (1 + sqrt(s / n))

NEARLY_ALL = Rational(99, 100)

# Why hypotheses of the theorems in Coq hold, whatever the sample.
POSITIVE = "n and the penalty are positive"
BY_RANGE = "The index runs over just such sets"


class OracleFit:
    """``labels`` gives a step its row, by its name here; an erratum may follow the label.

    With ``over_q`` the fit is on each Q. ``gap`` is γ or α, and the witness has at most
    exp(``log_rows``) entries. ``on`` is the likely event under which the real fit is one of these.
    ``tag`` ends the names of its symbols, and ``where`` the labels of its other steps.
    """

    def __init__(
        self,
        proof: Proof,
        tag: str,
        where: str,
        labels: Mapping[str, str | tuple[str, Erratum]],
        *,
        lam: sympy.Symbol,
        gap: sympy.Symbol,
        log_rows: sympy.Symbol,
        on: Step,
        over_q: bool = False,
    ) -> None:
        self._proof, self._labels = proof, labels
        self.tag, self.where = tag, where
        self.lam, self.gap, self.log_rows, self.likely = lam, gap, log_rows, on
        self.on = Not(on.statement.event)
        self.sets = sets = (KEPT,) * over_q
        self.size = sequence("size_Q", KEPT, means="|Q|") if over_q else s
        self.most = s + z if over_q else s
        self.size_range = defined("|Q|", self.size >= s, self.size <= s + z) if over_q else None
        self.few_noises = small(FEW_STRONG_NOISES, 1, times=s) if over_q else None
        self.least = sequence(f"Λ_{tag}", *sets, means="The least eigenvalue of Σ on the columns")
        self._declare_random_symbols()

    def _declare_random_symbols(self) -> None:
        def of_x(name: str, means: str, depends: frozenset[str] = ON_X, **signs: bool) -> Symbol:
            return random(f"{name}_{self.tag}", *self.sets, depends=depends, means=means, **signs)

        def of_fit(name: str, means: str, depends: frozenset[str] = EVERYTHING) -> Symbol:
            return random(f"{name}_{self.tag}", PENALISED, *self.sets, depends=depends, means=means)

        def of_real_fit(name: str, means: str) -> Symbol:
            return random(f"real_{name}_{self.tag}", means=means)

        both = ON_X | ON_NOISE
        self.distance = of_x("distance", textbook.DISTANCE)
        self.inverse = of_x("inverse", textbook.INVERSE)
        self.low = of_x("σ_min", textbook.LOW, positive=True)
        self.high = of_x("σ_max", textbook.HIGH, positive=True)
        self.projected = of_x("RSS", "The residual sum of squares of ε on X", both)
        self.scatter = of_x("scatter", "The largest error of least squares", both)
        self.gradient = of_fit("gradient", "The left side of A11, over λ")
        self.witness = of_fit("witness", "The left side of A13")
        self.k1 = of_fit("K1", "‖K1‖∞, off the fit's columns; in step 3, on Z")
        self.k2 = of_fit("K2", "‖K2‖∞, on the same rows")
        self.error = of_fit("error", "The largest error of the oracle fit")
        self.shrinkage = of_fit("shrinkage", "The largest part of an error that the penalty causes")
        self.form = of_fit("form", "sigᵀ(XᵀX)⁻¹sig", both)
        self.length = of_fit("length", "The squared length of the vector that multiplies F", both)
        self.GRADIENT = of_real_fit("gradient", "`gradient` at the real R̂; in step 3, on R̂ alone")
        self.K1 = of_real_fit("K1", "`K1` at the real R̂")
        self.K2 = of_real_fit("K2", "`K2` at the real R̂")
        self.ERROR = of_real_fit("error", "`error` at the real R̂")
        self.FULL_RANK = event(
            f"full_rank_{self.tag}", means="The columns S are independent; for Q, those of S ∪ Z"
        )

    def add(
        self,
        name: str,
        claim: str,
        statement: Statement,
        rule: Rule,
        premises: Sequence[Premise | None] = (),
        **settings: Any,
    ) -> Step:
        label = self._labels.get(name)
        label, erratum = label if isinstance(label, tuple) else (label, None)
        settings |= {"erratum": erratum, "repeats": label is None}
        label = label or f"{name} {self.where}"
        return self._proof.add(label, claim, statement, rule, premises, **settings)

    def prove_real(
        self, claim: str, theorem: Citation, family: Boolean = sympy.true, **controls: Boolean
    ) -> None:
        """The likely event must meet ``theorem``'s hypotheses. Each control is one that does not.

        The theorem finds sets in ``family`` whose oracle fit is the real one.
        """
        pairs = (self.K1, self.k1), (self.K2, self.k2), (self.ERROR, self.error)
        same = And(family, self.gradient >= self.GRADIENT, *(Eq(*pair) for pair in pairs))
        chosen = indices_of(self.k1)
        self.real = self.add(
            "real",
            claim,
            Always(Implies(self.on, same), chosen),
            replace(theorem, gives=same, chooses=chosen).rule,
            rejects={
                name: {"statement": Always(Implies(weaker, same), chosen)}
                for name, weaker in controls.items()
            },
        )

    def prove_sizes(self, condition: Step, eigenvalue: Step) -> None:
        """Each puts C_min under an eigenvalue: ``condition`` on all the columns that a fit may
        have, and ``eigenvalue`` on its own."""
        self.eigenvalue = eigenvalue
        self.ratio = self.add(
            "ratio",
            "Under Condition 7, s/n → 0",
            Vanishes(self.most / n),
            VANISHES,
            [FEW_SIGNALS, ORDERS, self.few_noises],
            rejects={"a2 = 1": {ORDERS: Always(a2 <= 1)}},
        )
        fits = small(self.ratio, 1)
        symbols = {textbook.columns: self.most, textbook.least: condition.statement.formula.lhs}
        wishart = instance_of(textbook.wishart, symbols | {textbook.FULL_RANK: self.FULL_RANK})
        self.full_rank = self.add(
            "rank",
            "X_S has full rank",
            Always(self.FULL_RANK),
            POINTWISE,
            [fits, condition, wishart],
            rejects={"s up to 1.01n": {fits: small(self.ratio, Rational(101, 100)).statement}},
        )

    def over_sets(self, name: str, each: Step, bound: Any) -> Step:
        """A bound for each Q, as a bound on their union."""
        if not self.sets:
            return each
        union = some(each.statement.event)
        return self.add(
            name,
            "The union over Q costs a factor 2^z",
            Chance(union, 2**z * bound),
            UNION_OVER,
            [each, self.size_range if indices_of(each.statement.bound) else None],
            rejects={"2^(0.99z)": {"statement": Chance(union, 2 ** (NEARLY_ALL * z) * bound)}},
        )
