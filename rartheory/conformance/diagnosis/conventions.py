"""Problems next to a weighted lasso: another intercept, other weights, column scales or λ.

A convention is a series of changes that can be made to any problem, so one that fits an answer can
be tried on the implementation's other answers. The weights here leave out the columns' scales.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.diagnosis.cures import FINITE_RESCALED
from rartheory.conformance.optimality.answer import Answer
from rartheory.designs import Design, with_ones
from rartheory.numerics.columns import centred, column_norms

Causes = dict[str, str]  # a stable name -> what differs, as a clause

# A factor that is estimated from a loose answer matches a known one within this share. A
# certificate then confirms the match, so the size need only be rough.
NEAR_FACTOR = 0.03


@dataclass(frozen=True)
class Change:
    """One way to depart from the stated problem. The clause holds any constant."""

    name: str
    clause: str
    apply: Callable[[Answer], Answer] = field(compare=False)


Convention = tuple[Change, ...]


def restated(answer: Answer, convention: Convention) -> Answer:
    """The answer as one to the changed problem, with the columns' scales now in the weights."""
    for change in convention:
        answer = change.apply(answer)
    return answer.weighted(answer.weights)


def measured_factor(answer: Answer) -> float | None:
    """The multiple of λ that the penalised coefficients point to, if there are any.

    At an optimum x_jᵀr·b_j/n is λw_j|b_j| for each j.
    """
    active = (answer.coef != 0) & (answer.weights > 0)
    if not (active.any() and answer.lam):
        return None
    penalty = answer.weights[active] @ np.abs(answer.coef[active])
    return float(_apparent_penalties(answer)[active].sum() / penalty)


def conventions_fitting(answer: Answer) -> Iterator[Convention]:
    """Combinations of the changes that solvers make silently, where the answer's λ fits them."""
    for columns, scaled in _applied(answer, _column_changes(answer)):
        for intercept, start in _applied(scaled, _intercept_changes(scaled)):
            for weights, reweighted in _applied(start, _weight_changes(start)):
                for factor in _factors(reweighted):
                    yield *columns, *intercept, *weights, *factor
    yield (_PENALIZED_INTERCEPT,)


def _applied(answer: Answer, options: Iterator[Convention]) -> Iterator[tuple[Convention, Answer]]:
    yield (), answer
    for convention in options:
        changed = answer
        for change in convention:
            changed = change.apply(changed)
        yield convention, changed


def _apparent_penalties(answer: Answer) -> FloatArray:
    return answer.residual() @ answer.X * answer.coef / (len(answer.y) * answer.lam)


def _scaling(name: str, clause: str, sizes: Callable[[Design], FloatArray]) -> Change:
    """Dividing column j by s_j is the same problem as multiplying its weight by s_j."""

    def apply(answer: Answer) -> Answer:
        scales = sizes(answer.X)
        return replace(answer, scales=np.where(scales > 0, scales, math.inf))

    return Change(name, clause, apply)


def _divisors(answer: Answer) -> FloatArray | float:
    return 1.0 if answer.scales is None else answer.scales


def _spreads(X: Design) -> FloatArray:
    return column_norms(centred(X)[0])


_SCALES: dict[str, Callable[[Design], FloatArray]] = {
    "unit variance (divisor n)": lambda X: _spreads(X) / math.sqrt(X.shape[0]),
    "unit variance (divisor n − 1)": lambda X: _spreads(X) / math.sqrt(max(X.shape[0] - 1, 1)),
    "unit mean square": lambda X: column_norms(X) / math.sqrt(X.shape[0]),
    "unit mean square (divisor n − 1)": lambda X: (
        column_norms(X) / math.sqrt(max(X.shape[0] - 1, 1))
    ),
    "unit length after centring": _spreads,
    "unit length": column_norms,
}
_NOT_STANDARDIZED = Change(
    "not_standardized", "the columns are not standardised", lambda a: replace(a, scales=None)
)
_CONSTANTS_DROPPED = _scaling(
    "constant_columns_dropped", "constant columns are left out", lambda X: np.sign(_spreads(X))
)
_NOT_UNSCALED = Change(
    "coefficients_not_unscaled",
    "the coefficients are left on the standardised scale",
    lambda a: a.with_coef(a.coef / _divisors(a)),
)
_NOT_DIVIDED = Change(
    "weights_left_in_coefficients",
    "each coefficient is returned times its weight",
    lambda a: a.with_coef(a.coef / np.where(np.isin(a.weights, (0, math.inf)), 1, a.weights)),
)


def _column_changes(answer: Answer) -> Iterator[Convention]:
    if answer.scales is not None:
        yield (_NOT_STANDARDIZED,)
        yield (_NOT_UNSCALED,)
    elif not _spreads(answer.X).all():
        yield (_CONSTANTS_DROPPED,)
    name = "standardized" if answer.scales is None else "other_standardization"
    # The first is the stated one, where the problem is standardised.
    for target, sizes in list(_SCALES.items())[answer.scales is not None :]:
        scaling = _scaling(name, f"the columns are standardised to {target}", sizes)
        yield (scaling,)
        yield scaling, _NOT_UNSCALED
    if not np.isin(answer.weights, (0, 1, math.inf)).all():
        yield (_NOT_DIVIDED,)


def _with_penalized_ones(answer: Answer) -> Answer:
    intercept = answer.intercept
    if intercept is None or not answer.shows_intercept:
        best = float(np.mean(answer.y - answer.X @ answer.coef))
        intercept = math.copysign(max(abs(best) - answer.lam, 0), best)
    coef = np.append(answer.coef, intercept)
    weights = np.append(answer.weighted(answer.weights).weights, 1)
    return Answer(with_ones(answer.X), answer.y, coef, answer.lam, weights, None)


_PENALIZED_INTERCEPT = Change(
    "penalized_intercept",
    "an intercept is fitted, and penalised with weight 1",
    _with_penalized_ones,
)
_HIDDEN_INTERCEPT = Change(
    "hidden_intercept",
    "an intercept is fitted, or the data are centred",
    Answer.with_best_intercept,
)
_MISSING_INTERCEPT = Change(
    "missing_intercept", "there is no intercept", lambda a: replace(a, intercept=None)
)
_ONLY_Y_CENTERED = Change(
    "only_response_centered",
    "y is centred, but the columns are not and there is no intercept",
    lambda a: replace(a, y=a.y - a.y.mean(), intercept=None),
)


def _intercept_changes(answer: Answer) -> Iterator[Convention]:
    yield (_HIDDEN_INTERCEPT if answer.intercept is None else _MISSING_INTERCEPT,)
    yield (_ONLY_Y_CENTERED,)


def _reweighting(name: str, clause: str, change: Callable[[FloatArray], FloatArray]) -> Change:
    return Change(name, clause, lambda answer: replace(answer, weights=change(answer.weights)))


def _replacing(name: str, clause: str, old: float, new: float) -> Change:
    return _reweighting(name, clause, lambda w: np.where(w == old, new, w))


REWEIGHTINGS = (
    _reweighting("ignored_weights", "the weights are ignored, so that all are 1", np.ones_like),
    _replacing("zero_weights_penalized", "a zero weight counts as 1", 0, 1),
    _replacing("zero_weights_excluded", "a zero weight excludes its variable", 0, math.inf),
    _replacing("infinite_weights_ignored", "an infinite weight counts as 1", math.inf, 1),
    _replacing("infinite_weights_unpenalized", "an infinite weight counts as 0", math.inf, 0),
    _reweighting(
        "finite_weights_ignored",
        "every finite weight counts as 1",
        lambda w: np.where(w < math.inf, 1.0, w),
    ),
    _reweighting("inverted_weights", "each weight is replaced by its reciprocal", np.reciprocal),
    _reweighting("squared_weights", "the weights are squared", np.square),
    _reweighting("root_weights", "each weight is replaced by its square root", np.sqrt),
)


def _weight_changes(answer: Answer) -> Iterator[Convention]:
    weights = answer.weights
    seen = {weights.tobytes()}
    for change in REWEIGHTINGS:
        if (key := change.apply(answer).weights.tobytes()) not in seen:
            seen.add(key)
            yield (change,)
    support = np.flatnonzero(answer.coef)
    if support.size:
        lightest = support[weights[support] == weights[support].min()]
        sizes = np.abs(answer.coef) * _divisors(answer)
        estimate = _apparent_penalties(answer)[lightest].sum() / sizes[lightest].sum()
        floor = _credible(estimate, witnesses=lightest.size)
        if floor and floor > weights[lightest[0]] * (1 + NEAR_FACTOR):
            clause = f"weights below {floor:.4g} are raised to it"
            yield (_reweighting("floored_weights", clause, lambda w: np.maximum(w, floor)),)


@dataclass(frozen=True)
class Factor(Change):
    """A change to the whole penalty, whose size may depend on n and on the weights."""

    size: Callable[[Answer], float] = field(compare=False)


def _factor(name: str, clause: str, size: Callable[[Answer], float]) -> Factor:
    def apply(answer: Answer) -> Answer:
        w = answer.weights
        # Zero and infinite weights keep their meaning under any factor.
        return replace(answer, weights=np.where((w == 0) | (w == math.inf), w, w * size(answer)))

    return Factor(name, clause, apply, size)


def _other_loss(name: str, change: str, loss: str, size: Callable[[int], float]) -> Factor:
    clause = f"λ is {change}, as if the loss were {loss} and not RSS/(2n)"
    return _factor(name, clause, lambda answer: size(len(answer.y)))


def _finite_weights(answer: Answer) -> FloatArray:
    return answer.weights[answer.weights < math.inf]


_FACTORS = (
    _factor(
        "rescaled_weights",
        "the weights are rescaled to sum to p, as glmnet does with penalty factors",
        lambda a: 1 / np.where(a.weights < math.inf, a.weights, 1).mean(),
    ),
    _factor(
        "rescaled_weights",
        FINITE_RESCALED,
        lambda a: _finite_weights(a).size / _finite_weights(a).sum(),
    ),
    _factor(
        "normalized_weights",
        "the weights are rescaled to sum to 1",
        lambda a: 1 / _finite_weights(a).sum(),
    ),
    _other_loss("lam_over_n", "divided by n", "RSS/2", lambda n: 1 / n),
    _other_loss("lam_over_2", "halved", "RSS/n", lambda n: 1 / 2),
    _other_loss("lam_over_2n", "divided by 2n", "RSS", lambda n: 1 / (2 * n)),
    _other_loss("lam_times_2", "doubled", "RSS/(4n)", lambda n: 2),
    _other_loss("lam_times_n", "multiplied by n", "RSS/(2n²)", lambda n: n),
    _other_loss("lam_times_2n", "multiplied by 2n", "RSS/(4n²)", lambda n: 2 * n),
    _other_loss(
        "lam_times_n_minus_1_over_n",
        "multiplied by (n − 1)/n",
        "RSS/(2n − 2)",
        lambda n: 1 - 1 / n or 1,
    ),
)


def _factors(answer: Answer) -> Iterator[Convention]:
    scaled = answer.weighted(answer.weights)
    if scaled.coef[scaled.weights == math.inf].any():
        return
    estimate = measured_factor(scaled)
    if estimate is None or abs(estimate - 1) < NEAR_FACTOR:
        yield ()
    if estimate is None:
        return
    yield from ((f,) for f in _FACTORS if abs(estimate / f.size(answer) - 1) < NEAR_FACTOR)
    witnesses = int(np.count_nonzero(scaled.coef[scaled.weights > 0]))
    if (fitted := _credible(estimate, witnesses)) and abs(fitted - 1) > NEAR_FACTOR:
        yield (_factor("lam_factor", f"λ is multiplied by {fitted:.4g}", lambda _: fitted),)


def _credible(estimate: float, witnesses: int) -> float | None:
    """A fitted constant explains any one coefficient, so it needs more, or a round value."""
    if not 0 < estimate < math.inf:
        return None
    rounded = float(f"{estimate:.0e}")
    if abs(rounded / estimate - 1) < 1e-4:
        return rounded
    return float(estimate) if witnesses >= 2 else None
