"""Problems next to a weighted lasso: another intercept, other weights, column scales or λ."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.optimality.answer import Answer
from rartheory.designs import with_ones
from rartheory.numerics.columns import centred, column_norms

Causes = dict[str, str]  # a stable name -> what differs, as a clause
Reweighting = Callable[[FloatArray], FloatArray]

# A factor that is estimated from a loose answer matches a known one within this share. A
# certificate then confirms the match, so the size need only be rough.
_NEAR_FACTOR = 0.03

_REWEIGHTINGS: dict[str, tuple[str, Reweighting]] = {
    "ignored_weights": ("the weights are ignored, so that all are 1", np.ones_like),
    "zero_weights_penalized": ("a zero weight counts as 1", lambda w: np.where(w == 0, 1.0, w)),
    "zero_weights_excluded": (
        "a zero weight excludes its variable",
        lambda w: np.where(w == 0, math.inf, w),
    ),
    "infinite_weights_ignored": (
        "an infinite weight counts as 1",
        lambda w: np.where(w == math.inf, 1.0, w),
    ),
    "infinite_weights_unpenalized": (
        "an infinite weight counts as 0",
        lambda w: np.where(w == math.inf, 0.0, w),
    ),
    "finite_weights_ignored": (
        "every finite weight counts as 1",
        lambda w: np.where(w < math.inf, 1.0, w),
    ),
    "inverted_weights": ("each weight is replaced by its reciprocal", np.reciprocal),
    "squared_weights": ("the weights are squared", np.square),
    "root_weights": ("each weight is replaced by its square root", np.sqrt),
}


@dataclass(frozen=True)
class Neighbor:
    """The answer, restated for another problem. ``reweigh`` repeats the change on other weights."""

    causes: Causes
    answer: Answer
    reweigh: Reweighting = np.asarray

    def then(self, causes: Causes, change: Reweighting) -> "Neighbor":
        answer = replace(self.answer, weights=change(self.answer.weights))
        return Neighbor(self.causes | causes, answer, lambda w: change(self.reweigh(w)))

    def scaled(self, causes: Causes, factors: FloatArray | float) -> "Neighbor":
        # Zero and infinite weights keep their meaning under any factor.
        return self.then(causes, lambda w: np.where((w == 0) | (w == math.inf), w, w * factors))


def penalty_neighbors(answer: Answer) -> Iterator[Neighbor]:
    """Combinations of the changes that solvers make silently, where the answer's λ fits them."""
    for scaled, scales, causes in _column_scales(answer):
        for start in _intercepts(scaled):
            # At an optimum this is nλw_j|b_j| for each j, which gives away λ and the weights.
            efforts = start.answer.residual() @ start.answer.X * start.answer.coef
            efforts /= len(answer.y) * answer.lam
            for reweighted in _reweightings(start, efforts, scales):
                yield from _factors(reweighted, causes, scales, efforts)
    yield from _penalized_intercept(answer)


def _intercepts(answer: Answer) -> Iterator[Neighbor]:
    yield Neighbor({}, answer)
    best = float(np.mean(answer.y - answer.X @ answer.coef))
    if not math.isfinite(best):
        return
    if answer.intercept is None:
        cause = {"hidden_intercept": "an intercept is fitted, or the data are centred"}
        yield Neighbor(cause, replace(answer, intercept=best))
    else:
        yield Neighbor(
            {"missing_intercept": "there is no intercept"}, replace(answer, intercept=None)
        )


def _penalized_intercept(answer: Answer) -> Iterator[Neighbor]:
    intercept = answer.intercept
    if intercept is None:
        best = float(np.mean(answer.y - answer.X @ answer.coef))
        intercept = math.copysign(max(abs(best) - answer.lam, 0), best)
    X = with_ones(answer.X)
    coef, weights = np.append(answer.coef, intercept), np.append(answer.weights, 1)
    cause = {"penalized_intercept": "an intercept is fitted, and penalised with weight 1"}
    yield Neighbor(cause, Answer(X, answer.y, coef, answer.lam, weights, None))


def _column_scales(answer: Answer) -> Iterator[tuple[Answer, FloatArray, Causes]]:
    """Dividing column j by s_j is the same problem as multiplying its weight by s_j."""
    n, p = answer.X.shape
    yield answer, np.ones(p), {}
    lengths, spreads = column_norms(answer.X), column_norms(centred(answer.X)[0])
    varies = spreads > 0
    if not varies.all():
        cause = {"constant_columns_dropped": "constant columns are left out"}
        yield answer, np.where(varies, 1.0, math.inf), cause
    conventions = {
        "unit variance (divisor n)": spreads / math.sqrt(n),
        "unit variance (divisor n − 1)": spreads / math.sqrt(max(n - 1, 1)),
        "unit mean square": lengths / math.sqrt(n),
        "unit length after centring": spreads,
        "unit length": lengths,
    }
    for target, scales in conventions.items():
        scales = np.where(scales > 0, scales, math.inf)
        cause = {"standardized": f"the columns are standardised to {target}"}
        yield answer, scales, cause
        left = {"coefficients_not_unscaled": "the coefficients are left on that scale"}
        yield replace(answer, coef=answer.coef / scales), scales, cause | left


def _reweightings(start: Neighbor, efforts: FloatArray, scales: FloatArray) -> Iterator[Neighbor]:
    yield start
    weights, coef = start.answer.weights, start.answer.coef
    seen = {weights.tobytes()}
    for name, (clause, change) in _REWEIGHTINGS.items():
        if (key := change(weights).tobytes()) not in seen:
            seen.add(key)
            yield start.then({name: clause}, change)
    support = np.flatnonzero(coef)
    if support.size:
        lightest = support[weights[support] == weights[support].min()]
        estimate = efforts[lightest].sum() / (np.abs(coef) * scales)[lightest].sum()
        floor = _credible(estimate, witnesses=lightest.size)
        if floor and floor > weights[lightest[0]] * (1 + _NEAR_FACTOR):
            cause = {"floored_weights": f"weights below {floor:.4g} are raised to it"}
            yield start.then(cause, lambda w: np.maximum(w, floor))


def _factors(
    start: Neighbor, causes: Causes, scales: FloatArray, efforts: FloatArray
) -> Iterator[Neighbor]:
    neighbor = start.scaled(causes, scales)
    weights, coef = neighbor.answer.weights, neighbor.answer.coef
    if coef[weights == math.inf].any():
        return
    active = (coef != 0) & (weights > 0)
    if not (active.any() and start.answer.lam):
        yield neighbor  # Nothing in the answer measures λ.
        return
    estimate = efforts[active].sum() / (weights[active] @ np.abs(coef[active]))
    if abs(estimate - 1) < _NEAR_FACTOR:
        yield neighbor
    n = len(start.answer.y)
    for cause, factor in _rescalings():
        if abs(estimate / factor(start.answer.weights) - 1) < _NEAR_FACTOR:
            # The factor comes from the weights as they were before any column was scaled.
            yield start.then(cause, lambda w, f=factor: w * f(w)).scaled(causes, scales)  # type: ignore[misc]
    for cause, value in _conventions(n):
        if abs(estimate / value - 1) < _NEAR_FACTOR:
            yield neighbor.scaled(cause, value)
    fitted = _credible(estimate, witnesses=int(np.count_nonzero(active)))
    if fitted and abs(fitted - 1) > _NEAR_FACTOR:
        yield neighbor.scaled({"lam_factor": f"λ is multiplied by {fitted:.4g}"}, fitted)


def _rescalings() -> Iterator[tuple[Causes, Callable[[FloatArray], float]]]:
    clause = "the weights are rescaled to sum to p, as glmnet does with penalty factors"
    yield {"rescaled_weights": clause}, lambda w: 1 / np.where(w < math.inf, w, 1).mean()
    clause = "the finite weights are rescaled to average 1, as glmnet does when given only those"
    yield {"rescaled_weights": clause}, lambda w: np.sum(w < math.inf) / w[w < math.inf].sum()
    clause = "the weights are rescaled to sum to 1"
    yield {"normalized_weights": clause}, lambda w: 1 / w[w < math.inf].sum()


def _conventions(n: int) -> Iterator[tuple[Causes, float]]:
    for name, change, loss, factor in (
        ("lam_over_n", "divided by n", "RSS/2", 1 / n),
        ("lam_over_2", "halved", "RSS/n", 1 / 2),
        ("lam_over_2n", "divided by 2n", "RSS", 1 / (2 * n)),
        ("lam_times_2", "doubled", "RSS/(4n)", 2),
        ("lam_times_n", "multiplied by n", "RSS/(2n²)", n),
        ("lam_times_2n", "multiplied by 2n", "RSS/(4n²)", 2 * n),
        ("lam_times_n_minus_1_over_n", "multiplied by (n − 1)/n", "RSS/(2n − 2)", 1 - 1 / n or 1),
    ):
        yield {name: f"λ is {change}, as if the loss were {loss} and not RSS/(2n)"}, factor


def _credible(estimate: float, witnesses: int) -> float | None:
    """A fitted constant explains any one coefficient, so it needs more, or a round value."""
    if not 0 < estimate < math.inf:
        return None
    rounded = float(f"{estimate:.0e}")
    if abs(rounded / estimate - 1) < 1e-4:
        return rounded
    return float(estimate) if witnesses >= 2 else None
