"""One split of Section 4.2's study: tune each method on the training rows, and test on the rest."""

import functools
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.experiments._running.checkpoints import Record
from rartheory.experiments._running.scheduling import guarded
from rartheory.experiments.methods.isis import isis_weights
from rartheory.experiments.methods.paths import penalised_fits
from rartheory.experiments.methods.screen_and_clean import screen
from rartheory.experiments.rounds import round_seeds
from rartheory.solvers import lasso, rar_plus, retain
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import Method
from rartheory.solvers.nonconvex.estimators import nonconvex_fit, rar_plus_mcp
from rartheory.solvers.nonconvex.stationarity import scale_data
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS
from rartheory.solvers.tuning import FOLDS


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
        Z, y, penalty, seed = self._scaled.columns, self._y, method.penalty, self._fold_seed
        if method.family == "clean":
            screened, coef = screen(Z, y, method.name, seed, intercept=True), np.zeros(Z.shape[1])
            coef[screened.variables], intercept = screened.cross_validated(FOLDS, seed)
            return coef, intercept
        if method.family == "rar+":
            three_steps = (
                rar_plus_mcp if penalty else functools.partial(rar_plus, engine="homotopy")
            )
            fit = three_steps(Z, y, retained=self._retained(method), intercept=True, seed=seed)
            return fit.coef, fit.intercept
        weights = self._weights(method)
        if penalty is None:
            convex = lasso(Z, y, None, weights, intercept=True, engine="homotopy", seed=seed)
            return convex.coef, convex.intercept
        stationary = nonconvex_fit(Z, y, penalty, weights, None, True, seed)
        return stationary.coef, stationary.intercept

    def _retained(self, method: Method) -> IndexArray:
        count = method.permutations or DEFAULT_PERMUTATIONS
        return retain(
            self._X, self._y, None, count, self._permutation_seed, by=self._job.by
        ).indices

    def _weights(self, method: Method) -> FloatArray:
        X, y, size = self._X, self._y, self._job.screening_size
        if method.family == "isis":
            Z, y = self._scaled.columns, y - y.mean()
            return isis_weights(Z, y, size, lambda w: penalised_fits(Z, y, w, method.penalty))
        return method.weights(X, y, self._retained(method) if method.retains else None, size)
