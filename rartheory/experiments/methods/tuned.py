"""Any method of the tables, tuned from the data as its estimator would be."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.experiments.methods.isis import isis_weights
from rartheory.experiments.methods.paths import penalised_fits
from rartheory.experiments.methods.screen_and_clean import screen
from rartheory.experiments.readings import RSS_GIC, TWO_HALVES
from rartheory.solvers.estimators import CertifiedSolver
from rartheory.solvers.methods import Method
from rartheory.solvers.nonconvex.estimators import ConcaveSolver
from rartheory.solvers.procedure import Procedure, Screening, Solver, Start
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning import FOLDS
from rartheory.solvers.tuning.paths import Paths
from rartheory.solvers.tuning.rules import TuningRule
from rartheory.solvers.weights import screening_size


class TunedFit(NamedTuple):
    coef: FloatArray
    intercept: float
    retained: IndexArray


def solver_of(method: Method) -> Solver:
    return ConcaveSolver(method.penalty) if method.penalty else CertifiedSolver("homotopy")


def tuned_fit(
    sample: Sample, screening: Screening, rule: TuningRule, seed: int, readings: Sequence[str] = ()
) -> TunedFit:
    """``seed`` draws the folds and splits.

    Screen and clean has no λ. Under every rule, cross-validation chooses its level α.
    """
    method = screening.method
    if method.family == "clean":
        X, scales = _scaled_columns(sample)
        screened = screen(X, sample.y, method.name, seed, sample.intercept, TWO_HALVES in readings)
        coef = np.zeros(scales.size)
        coef[screened.variables], offset = screened.cross_validated(FOLDS, seed, sample.intercept)
        return TunedFit(coef / scales, offset, np.empty(0, dtype=np.intp))
    first = (
        functools.partial(_isis, method, screening.size) if method.family == "isis" else screening
    )
    procedure = Procedure(solver_of(method), first, method.redeems, rule, seed, RSS_GIC in readings)
    start, steps = procedure.run(sample)
    return TunedFit(steps[-1].coef, steps[-1].intercept, start.retained)


def _isis(method: Method, size: int | None, sample: Sample, _: Paths) -> Start:
    X, y = _scaled_columns(sample)[0], sample.y - sample.intercept * sample.y.mean()
    size = size or screening_size(y.size)
    weights = isis_weights(X, y, size, lambda w: penalised_fits(X, y, w, method.penalty))
    return Start(weights, np.empty(0, dtype=np.intp))


def _scaled_columns(sample: Sample) -> tuple[FloatArray, FloatArray]:
    X = np.asarray(sample.X)
    return (X, np.ones(X.shape[1])) if sample.scales is None else (X / sample.scales, sample.scales)
