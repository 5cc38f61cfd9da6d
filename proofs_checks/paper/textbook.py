"""The textbook inequalities that steps take as premises. Each is tested just as it is encoded.

X has n normal rows with covariance Σ, and Z = X·Σ^(−1/2) has standard normal entries.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache

import mpmath
import numpy as np
import sympy
from sympy import Abs, And, Eq, Implies, Or, Rational, exp, log, sqrt
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from proofs_checks.kernel.language import UNIONS, Always, Chance, event, random, sequence, some
from proofs_checks.kernel.rules import formula_of, n, require_kind
from proofs_checks.kernel.steps import TEXTBOOK, Proof, Rule, require
from proofs_checks.paper.proposition_2 import estimate, margin, true
from proofs_checks.paper.setting import c_min
from proofs_checks.sampling import FALSE_ALARM_TEXT, marginal_slopes, require_at_most

proof = Proof("Textbook inequalities")

DISTANCE = "‖(XᵀX/n)⁻¹ − Σ⁻¹‖₂, on the columns"
INVERSE = "‖(XᵀX/n)⁻¹‖₂"
LOW = "The least singular value of X·Σ^(−1/2)/√n"
HIGH = "The largest singular value of X·Σ^(−1/2)/√n"

columns = sequence("q", means="The number of columns of X")
t = sequence("t", means="Any positive number")
least = sequence("Λ", means="The least eigenvalue of Σ on the columns")
distance = random("distance", means=DISTANCE)
inverse = random("inverse", means=INVERSE)
low = random("σ_min", positive=True, means=LOW)
high = random("σ_max", positive=True, means=HIGH)
FULL_RANK = event("full_rank", means="The columns of X are independent")

Values = Mapping[sympy.Symbol, np.ndarray | float]
Cases = Callable[[], Iterable[Values]]
# Enough to refute a bound that is too small by a tenth. The exact law is finer.
_SAMPLES = 500


def _evaluated(formula: Boolean, values: Values) -> np.ndarray:
    """In each sample. A union is taken at one value of its index."""
    formula = UNIONS.get(formula, formula)
    if isinstance(formula, Relational) or not formula.args:
        require(formula.free_symbols <= set(values), f"{formula} is about something else")
        symbols = list(formula.free_symbols)
        return np.asarray(sympy.lambdify(symbols, formula)(*(values[s] for s in symbols)))
    parts = np.broadcast_arrays(*(_evaluated(part, values) for part in formula.args))
    if isinstance(formula, Implies):
        return ~parts[0] | parts[1]
    if isinstance(formula, sympy.Not):
        return ~parts[0]
    return {And: np.all, Or: np.any}[type(formula)](parts, axis=0)


def _holds_in_samples(claim: Always, *, cases: Cases) -> None:
    for values in cases():
        require(_evaluated(formula_of(claim), values).all(), "it fails in a sample")


def _is_as_rare_in_samples(claim: Chance, *, cases: Cases) -> None:
    require_kind(Chance, claim)
    for values in cases():
        bound = claim.bound.subs({symbol: values[symbol] for symbol in claim.bound.free_symbols})
        happened = np.broadcast_to(_evaluated(claim.event, values), _SAMPLES)
        require_at_most(happened, float(bound))


def _bounds_singular_values(claim: Chance) -> None:
    """One column has one singular value, with the law of χ/√n. Samples reach more columns."""
    _is_as_rare_in_samples(claim, cases=_singular_values)
    for rows in map(sympy.Integer, (1, 100, 10**4)):
        for reach in map(Rational, (0.5, 2, 30, 1000)):
            values = {n: rows, columns: sympy.Integer(1), t: reach, high: low}
            chance = _chi_chance(claim.event.xreplace(values), int(rows))
            bound = mpmath.mpf(claim.bound.xreplace(values).evalf())
            require(chance <= bound, f"it fails at n = {rows} and t = {reach}")


@cache
def _chi_chance(happens: Boolean, rows: int) -> mpmath.mpf:
    value = sympy.Dummy(real=True)
    region = happens.xreplace({low: value}).as_set() & sympy.Interval(0, sympy.oo)
    pieces = filter(lambda piece: piece.measure, sympy.Union.make_args(region))
    ends = ([rows * float(end) ** 2 / 2 for end in (piece.inf, piece.sup)] for piece in pieces)
    return sum(mpmath.gammainc(rows / 2, *pair, regularized=True) for pair in ends)


@cache
def _singular_values() -> list[Values]:
    rng, cases = np.random.default_rng(0), []
    for rows, size in ((4, 2), (20, 20), (40, 10), (60, 30), (100, 25)):
        values = np.linalg.svdvals(rng.standard_normal((_SAMPLES, rows, size))) / np.sqrt(rows)
        sizes = {n: rows, columns: size, low: values[:, -1], high: values[:, 0]}
        cases += [sizes | {t: reach} for reach in (0.25, 1, 2)]
    return cases


def _inverses() -> Iterator[Values]:
    """The first Σ is near a multiple of I, where both bounds are attained."""
    rng = np.random.default_rng(0)
    for variances in ([0.5, 0.501], [0.2, 1, 3], [2, 3, 9]):
        for rows in (5, 50):
            white = rng.standard_normal((_SAMPLES, rows, len(variances)))
            values = np.linalg.svdvals(white) / np.sqrt(rows)
            design = white * np.sqrt(variances)
            inverses = np.linalg.inv(design.mT @ design / rows)
            differences = inverses - np.diag(1 / np.array(variances))
            yield {
                least: min(variances),
                low: values[:, -1],
                high: values[:, 0],
                inverse: np.linalg.matrix_norm(inverses, ord=2),
                distance: np.linalg.matrix_norm(differences, ord=2),
            }


def _ranks() -> Iterator[Values]:
    rng = np.random.default_rng(0)
    for rows in (2, 3, 4):
        for variance in (0, 0.25, 1):
            design = rng.standard_normal((_SAMPLES, rows, 3)) * np.sqrt([1, 1, variance])
            ranks = np.linalg.matrix_rank(design)
            yield {n: rows, columns: 3, least: variance, c_min: 1, FULL_RANK: ranks == 3}


def _slopes() -> Iterator[Values]:
    predictor, errors = np.random.default_rng(0).standard_normal((2, _SAMPLES, 5))
    yield {estimate: marginal_slopes(predictor, predictor + errors), true: 1, margin: 0.25}


_SAMPLED = f"{_SAMPLES} samples at each of several sizes"
_ON_SINGULAR_VALUES = Rule(
    _bounds_singular_values,
    TEXTBOOK,
    f"The exact χ law for one column, and {_SAMPLED} ({FALSE_ALARM_TEXT})",
)
_IN_EACH_SAMPLE = Rule(_holds_in_samples, TEXTBOOK, _SAMPLED)


def _davidson_szarek(label: str, side: str, beyond: Callable[..., Boolean], *rates: Rational):
    happens, tail = beyond(sqrt(columns / n) + t / sqrt(n)), exp(-(t**2) / 2)
    controls = {
        f"{float(rate):g} for 1/2": {"statement": Chance(happens, exp(-rate * t**2))}
        for rate in rates
    }
    controls["no term in q"] = {"statement": Chance(beyond(t / sqrt(n)), tail)}
    claim = f"Davidson and Szarek's bound on the {side} singular value"
    return proof.add(label, claim, Chance(happens, tail), _ON_SINGULAR_VALUES, rejects=controls)


largest_singular_value = _davidson_szarek(
    "Davidson-Szarek, above", "largest", lambda reach: high > 1 + reach, 50, Rational(51, 100)
)
least_singular_value = _davidson_szarek(
    "Davidson-Szarek, below", "least", lambda reach: low < 1 - reach, 50
)


def _net(points: int, share: Rational | int = 1) -> Chance:
    level = Rational(36, 100)
    chernoff = share * (level**2 - 1 - log(level**2)) / 2
    return Chance(low < level - high / 100, exp(columns * log(points) - n * chernoff))


net = proof.add(
    "a net of the sphere",
    "Chernoff's bound on the lower tail of χ², at each point of a net of the unit sphere",
    _net(300),
    _ON_SINGULAR_VALUES,
    rejects={
        "one point": {"statement": _net(1)},
        "an exponent larger by 3%": {"statement": _net(300, Rational(103, 100))},
    },
)


def _whitened_distance(share: Rational | int = 1) -> Always:
    scaled = distance * least / share
    return Always(Or(scaled <= 1 / low**2 - 1, scaled <= 1 - 1 / high**2))


whitened_distance = proof.add(
    "whitening, distance",
    "(XᵀX/n)⁻¹ is Σ^(−1/2)·(ZᵀZ/n)⁻¹·Σ^(−1/2) for a standard normal Z, which bounds its distance",
    _whitened_distance(),
    _IN_EACH_SAMPLE,
    cases=_inverses,
    rejects={"0.99 of that": {"statement": _whitened_distance(Rational(99, 100))}},
)
whitened_inverse = proof.add(
    "whitening, norm",
    "The same product bounds its norm",
    Always(inverse * least * low**2 <= 1),
    _IN_EACH_SAMPLE,
    cases=_inverses,
    rejects={"0.99 of that": {"statement": Always(inverse * least * low**2 <= Rational(99, 100))}},
)
wishart = proof.add(
    "Wishart",
    "A Wishart matrix is almost surely non-singular",
    Always(Implies(And(columns <= n, least >= c_min), FULL_RANK)),
    _IN_EACH_SAMPLE,
    cases=_ranks,
    rejects={
        "one column more": {
            "statement": Always(Implies(And(columns <= n + 1, least >= c_min), FULL_RANK))
        },
        "a singular Σ": {"statement": Always(Implies(columns <= n, FULL_RANK))},
    },
)
no_ties = proof.add(
    "no ties",
    "A slope has a continuous law",
    Chance(some(Eq(Abs(estimate - true), margin)), sympy.Integer(0)),
    Rule(_is_as_rare_in_samples, TEXTBOOK, f"{_SAMPLES} samples"),
    cases=_slopes,
    rejects={
        "≥ for =": {"statement": Chance(some(Abs(estimate - true) >= margin), sympy.Integer(0))}
    },
)
