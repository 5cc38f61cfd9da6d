"""Warnings of a fit that solves its problem but is unlikely to be what was wanted."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.designs import columns_of
from rartheory.display import option
from rartheory.document import variable_label, variable_list
from rartheory.number_text import short_decimal_between
from rartheory.numerics.columns import (
    centred,
    column_norms,
    moments,
    normalised,
    vector_norm,
)
from rartheory.rationals import RealLike
from rartheory.solvers.procedure import Procedure, Screening, Start
from rartheory.solvers.rules.base import RetentionTask
from rartheory.solvers.rules.thresholds import Permutations
from rartheory.solvers.sample import Sample
from rartheory.solvers.spans import span_of
from rartheory.solvers.splits import Splits
from rartheory.solvers.tuning.ebic import EBIC
from rartheory.solvers.tuning.gic import GIC, largest_model
from rartheory.solvers.tuning.rules import TuningRule
from rartheory.warning import warn_caller

# Columns that differ in scale by more than this factor draw a warning. It is a convention.
_UNEQUAL_SCALES = 10
# With fewer rows the t law's tails are too heavy for the figure below.
_MANY_ROWS = 30
# A centred normal variable's mean then lies this many standard errors from 0 less than once in 10⁸
# times.
_STANDARD_ERRORS = 8

# Terms this many times as large as y need variance inflation factors of about its square.
_WILD = 1e4

_ARGUMENTS: ContextVar[Mapping[str, str] | None] = ContextVar("arguments", default=None)


@contextlib.contextmanager
def renamed_arguments(**names: str) -> Iterator[None]:
    """Have the cures name the arguments as a caller with its own names takes them."""
    token = _ARGUMENTS.set(names)
    try:
        yield
    finally:
        _ARGUMENTS.reset(token)


def warn_of_data(sample: Sample, screening: Screening) -> None:
    """Kept variables that repeat others, a missing intercept, and scales that decide the fit."""
    _warn_of_dependent_kept(sample)
    if sample.intercept and sample.standardize:
        return
    means, deviations = moments(sample.X)
    if not sample.intercept and (subject := _off_centre(sample, means, deviations)):
        warn_caller(f"{subject}, but no intercept is fitted; {_setting('intercept')} adds one")
    if sample.standardize or not _depends_on_units(screening):
        return
    weights = sample.keeping(sample.given_weights.astype(float))
    columns = np.flatnonzero((deviations > 0) & (weights > 0) & (weights < math.inf))
    # The caller's weights may make up for the scales.
    sizes = np.log(deviations[columns])
    if columns.size and min(np.ptp(sizes), np.ptp(sizes - np.log(weights[columns]))) > math.log(
        _UNEQUAL_SCALES
    ):
        low, high = (
            f"{deviations[j]:.3g} (column {variable_label(int(j), sample.names)})"
            for j in columns[[sizes.argmin(), sizes.argmax()]]
        )
        warn_caller(
            f"the standard deviations run from {low} to {high}, so the columns' units bear on "
            f"what is selected; {_setting('standardize')} puts them on one scale"
        )


def _warn_of_dependent_kept(sample: Sample) -> None:
    independent = span_of(sample.X, sample.intercept, sample.kept).variables
    if (spare := np.setdiff1d(sample.kept, independent)).size:
        warn_caller(
            f"keep lists {variable_list(spare, sample.names)}, which the other kept variables"
            f"{' and the intercept' * sample.intercept} already determine, so not all can have a "
            "coefficient; leave out those that repeat others, such as one level of a factor"
        )


def warn_of_folds(
    sample: Sample,
    screening: Screening,
    rule: TuningRule,
    lam: RealLike | None,
    lam_star: RealLike | None,
) -> None:
    """Folds that nothing uses, or that only the last step respects."""
    if sample.folds is None:
        return
    redeems = screening.method.redeems
    last = lam_star if redeems else lam
    idle = f"{option('folds')} (folds) has no effect"
    cure = _setting("tuning", "cv")
    if lam is not None and last is not None:
        warn_caller(f"{idle}: every λ is given, so nothing is cross-validated")
    elif rule == "ebic":
        warn_caller(f"{idle}: the extended BIC holds out no rows; {cure} uses the folds")
    elif rule == "paper" and last is not None:
        warn_caller(f"{idle}: the paper's rule tunes step 2 by GIC; {cure} uses the folds")
    elif rule == "paper" and isinstance(sample.folds, Splits) and (redeems or screening.looks_at_y):
        warn_caller(
            "the paper's rule cross-validates only the last step, so the steps before it see the "
            f"rows that the folds hold out; {cure} redoes every step in each fold"
        )


def warn_of_result(
    sample: Sample, procedure: Procedure[Any], start: Start, steps: Sequence[Any], refit: bool
) -> None:
    """An empty retained set, a search that ended too soon, and an empty, shrunken or wild model."""
    # A rule that compares fits retains nothing where that does best, which is no fault.
    if start.retention and start.retention.criteria is None and not start.retained.size:
        _warn_of_empty_retention(sample, procedure, start)
    for name, step in zip(("lam", "lam_star"), steps, strict=False):
        if (tuning := step.tuning) and tuning.at_end:
            least, symbol = float(tuning.lams[-1]), "λ" if name == "lam" else "λ*"
            finding = "the cross-validation error is still falling at the grid's end"
            if tuning.method == EBIC:
                finding, least = "the extended BIC is least at the largest model tried", tuning.lam
            warn_caller(
                f"{finding}, {symbol} = {least:.3g}, so a smaller {symbol} may do better; try "
                f"{_setting(name, float(f'{least / 10:.2g}'))}"
            )
    first = steps[0]
    if first.tuning and first.tuning.method == GIC and _is_largest(sample, first):
        warn_caller(
            f"GIC is least at the largest model tried, with {first.support.size:,} variables, so "
            f"step 2 may have added many noises; {_setting('tuning', 'ebic')} asks more evidence"
        )
    if not _selects(sample, steps[-1]) and sample.kept.size < sample.X.shape[1]:
        _warn_of_empty_model(sample, procedure, steps)
    elif steps[-1].tuning and procedure.rule == "ebic" and not refit:
        _warn_of_shrinkage(sample, steps[-1].coef)
    _warn_of_cancellation(sample, start, steps[-1].coef)


def _selects(sample: Sample, step: Any) -> bool:
    return bool(np.setdiff1d(step.support, sample.kept).size)


def _is_largest(sample: Sample, step: Any) -> bool:
    """Whether the search stopped at this model for its size, with variables still left out."""
    scores, size = step.tuning.scores, step.support.size
    at_limit = size >= largest_model(sample, step.weights)
    is_last = np.isinf(scores[scores.argmin() + 1 :][:1]).any() if scores.size else False
    return bool((at_limit or is_last) and size < np.isfinite(step.weights).sum())


def _off_centre(sample: Sample, means: FloatArray, deviations: FloatArray) -> str | None:
    n = sample.y.size
    chance = _STANDARD_ERRORS / math.sqrt(n) if n >= _MANY_ROWS else math.inf
    (mean,), (deviation,) = moments(sample.y[:, None])
    if n > 1 and abs(mean) > min(chance, 1) * deviation:
        return f"the response has mean {mean:.4g} and standard deviation {deviation:.4g}"
    far = np.flatnonzero((deviations > 0) & (np.abs(means) / max(chance, 1) > deviations))
    if not far.size:
        return None
    j = int(far[0])
    return (
        f"column {variable_label(j, sample.names)} has mean {means[j]:.4g} and standard "
        f"deviation {deviations[j]:.4g}"
    )


def _depends_on_units(screening: Screening) -> bool:
    """MC+ scales the columns itself, and the adaptive weights undo their units."""
    if screening.method.penalty is None:
        return screening.method.family != "adaptive"
    return screening.rule is not None and screening.rule.ranks and screening.by == "slope"


def _warn_of_empty_retention(sample: Sample, procedure: Procedure[Any], start: Start) -> None:
    retention = start.retention
    assert retention is not None
    if not (largest := float(np.abs(retention.scores).max())):
        return  # The empty model has its own warning.
    cure = f"{_setting('threshold', _rounded_down(largest))} retains the largest"
    by_raw_slope = retention.permutations and retention.by == "slope" and not sample.standardize
    standardized = replace(sample, standardize=True)
    if by_raw_slope and (count := procedure.screen(standardized, procedure.solver).retained.size):
        cure = f"with {_setting('standardize')} it retains {count:,}"
    elif retention.permutations and retention.by == "slope" and retention.adjusted:
        # A column that the kept ones nearly explain has a wild slope, which lifts the threshold.
        task = RetentionTask(sample, procedure.solver, False, "correlation", procedure.seed)
        if count := Permutations(retention.permutations).choose(task).indices.size:
            cure = f"with {_setting('by', 'correlation')} it retains {count:,}"
    warn_caller(
        f"step 1 retained nothing, so every variable is penalised: the largest |{retention.by}| is "
        f"{largest:.3g}, and the threshold {retention.threshold:.3g}; {cure}"
    )


def _warn_of_empty_model(sample: Sample, procedure: Procedure[Any], steps: Sequence[Any]) -> None:
    name, step = ("lam_star", steps[1]) if _selects(sample, steps[0]) else ("lam", steps[0])
    finding = "no variable was selected" + " besides those kept" * bool(sample.kept.size)
    if not (grid := procedure.solver.grid(sample, step.weights)).size:
        rest = "what they leave of y" if sample.kept.size else "y"
        warn_caller(f"{finding}, and no λ selects one: {rest} is orthogonal to every column")
        return
    cure = f"{_setting(name, _rounded_down(grid[0] / 2))} selects some"
    if step.tuning and (step.tuning.method in (EBIC, GIC) or procedure.rule == "cv-1se"):
        cure += f", and {_setting('tuning', 'cv')} tunes for prediction, which asks less evidence"
    warn_caller(f"{finding}; {cure}")


def _warn_of_shrinkage(sample: Sample, coef: FloatArray) -> None:
    """The extended BIC judges a support by its refit, which the fit at that λ may be far from."""
    columns, y = sample.X[:, np.flatnonzero(coef)], sample.y
    if sample.intercept:
        columns, y = centred(columns)[0], centred(y)[0]
    if sample.kept.size:
        kept = span_of(sample.X, sample.intercept, sample.kept)
        y = kept.residuals(y)
        columns = kept.residuals(columns) * ~np.isin(np.flatnonzero(coef), sample.kept)
    if not (unit := vector_norm(y)):
        return
    refit = normalised(columns) @ np.linalg.lstsq(normalised(columns), y / unit)[0]
    own, best = 1 - vector_norm((y - columns @ coef[coef != 0]) / unit) ** 2, refit @ refit
    if own < best / 2:
        rest = "what the kept variables leave of y" if sample.kept.size else "y"
        warn_caller(
            f"the coefficients are shrunk so far that they explain {own:.0%} of {rest}, where "
            f"least squares on the same variables explains {best:.0%}; to predict, give "
            f"{_setting('refit')} or {_setting('tuning', 'cv')}"
        )


def _warn_of_cancellation(sample: Sample, start: Start, coef: FloatArray) -> None:
    """Retained columns that are nearly dependent get least squares' huge coefficients."""
    support = np.intersect1d(np.flatnonzero(coef), start.retained)
    columns, y = columns_of(sample.X, support), sample.y
    if sample.intercept:
        columns, y = centred(columns)[0], centred(y)[0]
    if (terms := np.abs(coef[support]) @ column_norms(columns)) > _WILD * vector_norm(y):
        cure = "retain fewer"
        if start.retention and start.retention.criteria is None:
            highest = _retaining_the_largest(start.retention.scores)
            cure = f"a higher threshold, up to {_setting('threshold', highest)}, retains fewer"
        warn_caller(
            f"the retained variables are so nearly dependent that their terms are "
            f"{terms / vector_norm(y):.0e} times as large as y, and cancel, so their coefficients "
            f"mean nothing one by one; {cure}"
        )


def _retaining_the_largest(scores: FloatArray) -> float:
    """A threshold of few digits that lies between the two largest sizes."""
    sizes = np.abs(scores)
    first = sizes.max()
    second = sizes.max(where=sizes < first, initial=0)
    return short_decimal_between(second, first)


def _rounded_down(value: float) -> float:
    return float(f"{0.99 * value:.3g}")


def _setting(name: str, value: object = True) -> str:
    flag = option(name, None if value is True else str(value))
    return f"{flag} ({(_ARGUMENTS.get() or {}).get(name, name)}={value!r})"
