"""Section 4.2's study: prediction error, model size and stability over random splits."""

from __future__ import annotations

import hashlib
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from rartheory.arrays import (
    FloatArray,
    MatrixLike,
    VectorLike,
    as_count,
    as_data,
)
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.experiments._running.checkpoints import Record
from rartheory.experiments._running.scheduling import RunOptions, run_rounds
from rartheory.experiments._running.splits import SplitJob
from rartheory.experiments.comparisons import Comparison, as_one_family, compare
from rartheory.experiments.design import as_rounds
from rartheory.experiments.methods.screen_and_clean import FEWEST_ROWS
from rartheory.experiments.published import PRINTED_ROUNDS, STUDY_METHODS, printed_study
from rartheory.experiments.readings import OF_THE_STUDY, as_readings
from rartheory.experiments.rows import ErrorTally, ResultRow, RoundError, tagged
from rartheory.experiments.statistics import Mean, RunningMean
from rartheory.labels import column_names
from rartheory.progress import Progress
from rartheory.solvers.marginal import Ranking, as_ranking
from rartheory.solvers.methods import parse_method, parse_methods

_RAT_DATA = "the rat eye data"
# The shape of the paper's rat eye data.
_RAT_SHAPE = (120, 18975)
# Its mean and deviation of y, and of X.
_RAT_MOMENTS = (8.39086, 0.144009, 6.2249, 1.69849)
# Two for each of the five folds.
_FEWEST_TRAINING_ROWS = 10


@dataclass(frozen=True)
class StudyRow:
    """One method over all splits. ``selections`` is the share of splits that chose a variable.

    ``errors`` counts the splits that raised an error; they have no part in the other figures.
    """

    method: str
    error: Mean | None
    size: Mean | None
    union_size: int
    selections: Mapping[int, float]
    errors: int
    first_errors: tuple[RoundError, ...]


@dataclass(frozen=True, repr=False)
class Study(Displayed):
    """The result of `prediction_study`.

    Attributes
    ----------
    rows : tuple
        One for each method, with its ``error``, ``size``, ``union_size`` and ``selections``.
    comparisons : tuple
        With the paper's Table 3, for its rat data alone.
    data, n, p, test_size, screening_size, by, splits, seed, names, readings
        What was asked.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.prediction_study(X, y, "RAR+", splits=2).test_size
    100
    """

    data: str
    n: int
    p: int
    test_size: int
    screening_size: int
    by: str
    splits: int
    seed: int
    rows: tuple[StudyRow, ...]
    names: tuple[str, ...] | None = None
    comparisons: tuple[Comparison, ...] = ()
    readings: tuple[str, ...] = ()

    @property
    def differences(self) -> tuple[Comparison, ...]:
        """The figures that differ from Table 3 by more than chance allows."""
        return tuple(cell for cell in self.comparisons if cell.differs)

    @property
    def errors(self) -> int:
        return sum(row.errors for row in self.rows)

    def figures(self) -> Iterator[ResultRow]:
        """Every number of the result, one to a row, as the CSV export holds them."""
        tests = {(cell.method, cell.metric): cell for cell in self.comparisons}
        for row in self.rows:
            blank = ResultRow(self.data, self.n, self.p, row.method, self.splits, row.errors)
            for figure in (
                blank.of_mean("prediction_error", row.error),
                blank.of_mean("model_size", row.size),
                blank.of("union_size", row.union_size),
            ):
                test = tests.get((row.method, figure.metric))
                yield test.annotate(figure) if test else figure
            for variable, share in row.selections.items():
                yield blank.of_variable("selection_frequency", share, variable, self.names)

    def to_dict(self) -> dict[str, Any]:
        return tagged("study", asdict(self))

    def __repr__(self) -> str:
        return f"<Study of {self.data}: {len(self.rows)} methods, {self.splits} splits>"


def prediction_study(
    X: MatrixLike,
    y: VectorLike,
    methods: str | Iterable[str] = ("Lasso", "RAR", "RAR+"),
    splits: int = PRINTED_ROUNDS,
    seed: int = 0,
    *,
    test_size: int | None = None,
    screening_size: int = 60,
    by: Ranking = "slope",
    names: Iterable[str] | None = None,
    readings: str | Iterable[str] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Study:
    """Section 4.2's study: tune each method on random training rows, and test it on the others.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    methods : str or iterable of str
        By default "Lasso", "RAR" and "RAR+". "all" means the 12 of Table 3.
    splits : int, default 200
        The number of random splits.
    seed : int, default 0
        Decides every random draw.
    test_size : int, optional
        The test rows; a fifth by default.
    screening_size : int, default 60
        How many variables SIS and ISIS keep.
    by : {"slope", "correlation"}
        What retention ranks by.
    names : iterable of str, optional
        The variables' names.
    readings : str or iterable of str, optional
        Other ways to read the paper's methods: "two-halves", "rss-gic", or "all".
    workers, scheduler, checkpoint, progress
        As for `simulate`.

    Returns
    -------
    Study
        Squared errors, model sizes and how often each variable was selected.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.prediction_study(X, y, "RAR+", splits=2).rows[0].selections[0]
    1.0
    """
    options = RunOptions(workers, scheduler, checkpoint, progress)
    parsed, splits = parse_methods(methods, STUDY_METHODS), as_rounds(splits, "splits")
    labels = column_names(X) if names is None else tuple(map(str, names))
    X, y = as_data(X, y)
    n, p = X.shape
    if labels is not None and len(labels) != p:
        raise InputError(f"names has {len(labels)} entries, but X has {p} columns")
    test_size = max(n // 5, 1) if test_size is None else as_count(test_size, "test_size")
    needed = FEWEST_ROWS if any(m.family == "clean" for m in parsed) else _FEWEST_TRAINING_ROWS
    if n - test_size < needed:
        raise InputError(
            f"X has {n} rows and {test_size} are for testing; these methods need {needed} to train"
        )
    size, seed = as_count(screening_size, "screening_size"), as_count(seed, "seed", 0)
    read = as_readings(readings, OF_THE_STUDY, parsed)
    # One memory layout, so that rounding does not depend on how the data arrived.
    job = SplitJob(np.ascontiguousarray(X), y, parsed, test_size, size, as_ranking(by), seed, read)
    tallies = {method.name: _MethodTally() for method in parsed}

    def add(_: str, index: int, result: Record) -> None:
        for name, tally in tallies.items():
            tally.add(index, result if "error" in result else result["methods"][name])

    run_rounds({"split": job}, splits, add, _settings(job), options)
    rows = tuple(tally.row(name) for name, tally in tallies.items())
    data = _RAT_DATA if _is_rat_data(X, y) else "your data"
    study = Study(data, n, p, test_size, size, by, splits, seed, rows, labels, readings=read)
    return _with_table_3(study) if data == _RAT_DATA and test_size == n // 5 else study


class _MethodTally:
    def __init__(self) -> None:
        self._error, self._size, self._errors = RunningMean(), RunningMean(), ErrorTally()
        self._selected: Counter[int] = Counter()

    def add(self, index: int, outcome: Record) -> None:
        if "error" in outcome:
            self._errors.add(index, outcome["error"])
            return
        self._error.add(outcome["prediction_error"])
        self._size.add(len(outcome["selected"]))
        self._selected.update(outcome["selected"])

    def row(self, method: str) -> StudyRow:
        error, size, errors = self._error.result(), self._size.result(), self._errors
        shares = {j: k / size.count for j, k in sorted(self._selected.items())} if size else {}
        return StudyRow(method, error, size, len(shares), shares, errors.count, errors.first)


def _settings(job: SplitJob) -> dict[str, Any]:
    digest = hashlib.sha256(job.X.data)
    digest.update(job.y.tobytes())
    return {
        "run": "study",
        "the data": digest.hexdigest(),
        "methods": sorted(method.name for method in job.methods),
        "test_size": job.test_size,
        "screening_size": job.screening_size,
        "by": job.by,
        "seed": job.seed,
    } | ({"readings": job.readings} if job.readings else {})


def _is_rat_data(X: FloatArray, y: FloatArray) -> bool:
    return X.shape == _RAT_SHAPE and all(
        math.isclose(found, expected, rel_tol=1e-4)
        for found, expected in zip(
            (y.mean(), y.std(), X.mean(), X.std()), _RAT_MOMENTS, strict=True
        )
    )


def _with_table_3(study: Study) -> Study:
    comparisons = [
        compare("Table 3", figure, printed, complete=figure.errors == 0)
        for figure in study.figures()
        # The union grows with the number of splits, so it compares only at the paper's number.
        if (figure.metric != "union_size" or study.splits == PRINTED_ROUNDS)
        and (printed := printed_study(parse_method(figure.method).base.name).get(figure.metric))
    ]
    return replace(study, comparisons=as_one_family(comparisons))
