"""The argument that the proofs make three times, for one oracle fit with a fixed penalised set.

Theorem 1 gives it in full, on S. Theorem 2 repeats it on each Q between S and S ∪ Z, and again on S
with λ*. It is checked afresh each time. The other files here add their steps to a fit, which
keeps those that later ones need.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy import And, Eq, Implies, Not, Rational, sqrt

from proofs_checks.kernel.language import (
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
    n,
    small,
)
from proofs_checks.kernel.steps import (
    DEFINITION,
    TEXTBOOK,
    Erratum,
    Premise,
    Proof,
    Rule,
    Step,
    given,
)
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
PENALISED = Index("the penalised signals", 2**s)
KEPT = Index("Q", 2**z, draws_in=frozenset({"X_Z"}))

noise_length = random("|eps|^2", depends=ON_NOISE)
NOISE_IS_LARGE = noise_length >= n * (1 + sqrt(s / n))

NEARLY_ALL = Rational(99, 100)


class OracleFit:
    """``labels`` gives a step its row, by its name here; an erratum may follow the label.

    With ``over_q`` the fit is on each Q. ``gap`` is γ or α, and the witness has at most
    exp(``log_rows``) entries. ``on`` is the likely event under which the real fit is one of these.
    """

    def __init__(
        self,
        proof: Proof,
        tag: str,
        labels: Mapping[str, str | tuple[str, Erratum]],
        *,
        lam: sympy.Symbol,
        gap: sympy.Symbol,
        log_rows: sympy.Symbol,
        on: Step,
        over_q: bool = False,
    ) -> None:
        self._proof, self.tag, self._labels = proof, tag, labels
        self.lam, self.gap, self.log_rows, self.likely = lam, gap, log_rows, on
        self.on = Not(on.statement.event)
        self.sets = sets = (KEPT,) * over_q
        self.size = sequence("|Q|", KEPT) if over_q else s
        self.most = s + z if over_q else s
        self.size_range = defined("|Q|", self.size >= s, self.size <= s + z) if over_q else None
        self.few_noises = small(FEW_STRONG_NOISES, 1, times=s) if over_q else None
        self.least = sequence(f"least eigenvalue {tag}", *sets)

        def of_x(name: str, **assumptions: bool) -> sympy.Symbol:
            return random(f"{name} {tag}", *sets, depends=ON_X, **assumptions)

        def of_fit(name: str, **settings: Any) -> sympy.Symbol:
            return random(f"{name} {tag}", PENALISED, *sets, **settings)

        self.distance, self.inverse = of_x("distance"), of_x("inverse")
        self.low, self.high = of_x("sigma_min", positive=True), of_x("sigma_max", positive=True)
        self.gradient, self.witness, self.k1, self.k2 = map(of_fit, ("A11", "A13", "K1", "K2"))
        self.error, self.shrinkage = of_fit("error"), of_fit("shrinkage")
        self.form, self.length = (of_fit(x, depends=ON_X | ON_NOISE) for x in ("form", "length"))
        self.projected, self.scatter = (
            random(f"{name} {tag}", *sets, depends=ON_X | ON_NOISE) for name in ("RSS", "scatter")
        )
        # The same quantities of the fit that the method really makes.
        self.GRADIENT, self.K1, self.K2, self.ERROR = (
            random(f"real {name} {tag}") for name in ("A11", "K1", "K2", "error")
        )
        self.FULL_RANK = event(f"full rank {tag}")
        same = Eq(self.K1, self.k1), Eq(self.K2, self.k2), Eq(self.ERROR, self.error)
        real = Implies(self.on, And(self.gradient >= self.GRADIENT, *same))
        self.real = given(DEFINITION, "the real fit", Always(real, indices_of(self.k1)))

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
        label = label or f"{name} {self.tag}"
        return self._proof.add(label, claim, statement, rule, premises, **settings)

    def prove_sizes(self, eigenvalues: Sequence[Step]) -> None:
        """``eigenvalues`` say that ``least`` is at least C_min."""
        self.eigenvalues = eigenvalues
        self.ratio = self.add(
            "ratio",
            "Under Condition 7, s/n → 0",
            Vanishes(self.most / n),
            VANISHES,
            [FEW_SIGNALS, ORDERS, self.few_noises],
            rejects={"a2 = 1": {ORDERS: Always(a2 <= 1)}},
        )
        fits = small(self.ratio, 1)
        wishart = Always(Implies(self.most <= n, self.FULL_RANK))
        self.full_rank = self.add(
            "rank",
            "X_S has full rank, so A8 has one solution",
            Always(self.FULL_RANK),
            POINTWISE,
            [fits, given(TEXTBOOK, "A Wishart matrix is almost surely non-singular", wishart)],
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
