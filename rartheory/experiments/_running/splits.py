"""One split of Section 4.2's study: tune each method on the training rows, and test on the rest."""

from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.experiments._running.checkpoints import Record
from rartheory.experiments._running.scheduling import guarded
from rartheory.experiments.methods.tuned import solver_of, tuned_fit
from rartheory.experiments.rounds import round_seeds
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import Method
from rartheory.solvers.nonconvex.stationarity import scale_data
from rartheory.solvers.procedure import Screening
from rartheory.solvers.rules.base import RetentionRule, RetentionTask
from rartheory.solvers.rules.thresholds import GivenSet
from rartheory.solvers.sample import Sample


@dataclass(frozen=True, eq=False)
class SplitJob:
    """The splits of one data set, by number."""

    X: FloatArray
    y: FloatArray
    methods: tuple[Method, ...]
    test_size: int
    screening_size: int
    by: Ranking
    seed: int
    readings: tuple[str, ...] = ()

    def __call__(self, index: int) -> Record:
        return guarded(lambda: Split(self, index).record())


class Split:
    """Training and test rows. Nothing of the test rows is used before the prediction.

    Marginal slopes come from the raw columns. The fits use columns standardised on the training
    rows, with an intercept, as glmnet and ncvreg do by default.
    """

    def __init__(self, job: SplitJob, index: int) -> None:
        self._job = job
        rows_seed, self._permutation_seed, self._fold_seed = round_seeds(
            job.seed, job.y.size, index
        )
        order = np.random.default_rng(rows_seed).permutation(job.y.size)
        self.test, self.training = np.sort(order[: job.test_size]), np.sort(order[job.test_size :])
        self._X, self._y = np.asfortranarray(job.X[self.training]), job.y[self.training]
        self._scaled = scale_data(self._X, self._y, np.arange(job.X.shape[1]), intercept=True)

    def record(self) -> Record:
        return {"methods": {m.name: guarded(self._score, m) for m in self._job.methods}}

    def _score(self, method: Method) -> Record:
        coef, intercept = self._fit(method)
        selected, scaled = np.flatnonzero(coef), self._scaled
        columns = self._job.X[np.ix_(self.test, selected)] - scaled.column_means[selected]
        predictions = columns / scaled.column_scales[selected] @ coef[selected] + intercept
        with np.errstate(over="raise"):
            error = float(np.square(self._job.y[self.test] - predictions).mean())
        return {"prediction_error": error, "selected": selected.tolist()}

    def _fit(self, method: Method) -> tuple[FloatArray, float]:
        """The coefficients of the standardised columns, and the intercept."""
        job, Z, seed = self._job, np.asarray(self._scaled.columns), self._fold_seed
        if rule := method.rule_given(None):
            screening = Screening(method, GivenSet(self._retained(method, rule)))
        elif method.family in ("adaptive", "sis"):
            weights = method.weights(self._X, self._y, size=job.screening_size)
            screening = Screening(method, weights=weights)
        else:
            screening = Screening(method, size=job.screening_size)
        sample = Sample.read(Z, self._y, intercept=True)
        return tuned_fit(sample, screening, "paper", seed, job.readings)[:2]

    def _retained(self, method: Method, rule: RetentionRule) -> IndexArray:
        # A rule that fits the method must see the columns as its fits will.
        sample = Sample(self._X, self._y, intercept=True, standardize=rule.depends_on_method)
        choices = method.redeems, self._job.by, self._permutation_seed
        return rule.choose(RetentionTask(sample, solver_of(method), *choices)).indices
