"""The two regressors: scikit-learn's conventions around `rar` and `rar_plus`."""

from __future__ import annotations

import numbers
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from rartheory.arrays import FloatArray, MatrixLike, VectorLike
from rartheory.certificates.claim import Statement
from rartheory.errors import InputError
from rartheory.labels import named
from rartheory.rationals import RealLike
from rartheory.solvers._engines.solving import Engine
from rartheory.solvers.cautions import renamed_arguments
from rartheory.solvers.estimators import RarFit, rar, rar_plus
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS
from rartheory.solvers.tuning.rules import Rule

RandomState = int | np.random.RandomState | None
_SPARSE_FORMATS = ("csc", "csr")


class RARRegressor(RegressorMixin, BaseEstimator):
    """Regularization after retention: a lasso that leaves the retained variables unpenalised.

    The parameters are those of `rar`, with ``fit_intercept`` for ``intercept`` and
    ``random_state`` for ``seed``. With the defaults, the columns' units and origins play no part.

    Attributes:
        coef_, intercept_: On the scale of X.
        support_, retained_: The 0-based variables with a non-zero coefficient, and R̂.
        lam_: λ, as given or tuned.
        certificate_: The proof that the last step is optimal. It refers to the training data, so a
            pickle holds those; `save_fit` writes a file without them.
        fit_: The whole fit, which prints as a report.
    """

    #: Tells `SelectFromModel` to keep the non-zeros, and not only those above the mean.
    penalty = "l1"

    def __init__(
        self,
        lam: RealLike | None = None,
        *,
        threshold: RealLike | None = None,
        permutations: int = DEFAULT_PERMUTATIONS,
        by: Ranking = "slope",
        tuning: Rule = "ebic",
        standardize: bool = True,
        fit_intercept: bool = True,
        engine: Engine = "homotopy",
        random_state: RandomState = 0,
    ) -> None:
        self.lam = lam
        self.threshold = threshold
        self.permutations = permutations
        self.by = by
        self.tuning = tuning
        self.standardize = standardize
        self.fit_intercept = fit_intercept
        self.engine = engine
        self.random_state = random_state

    def fit(self, X: MatrixLike, y: VectorLike) -> Self:
        """As everywhere in scikit-learn, the rows of X and y are paired by position."""
        for name in ("standardize", "fit_intercept"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} is {value!r}; expected True or False")
        X, y = validate_data(
            self, X, y, accept_sparse=_SPARSE_FORMATS, y_numeric=True, ensure_min_samples=2
        )
        with renamed_arguments(intercept="fit_intercept"):
            self.fit_ = fit = self._estimate(
                named(X, getattr(self, "feature_names_in_", None)),
                y,
                lam=self.lam,
                threshold=self.threshold,
                permutations=self.permutations,
                seed=_seed(self.random_state),
                by=self.by,
                intercept=self.fit_intercept,
                engine=self.engine,
                tuning=self.tuning,
                standardize=self.standardize,
            )
        self.coef_, self.intercept_, self.lam_ = fit.coef, fit.intercept, fit.lam
        self.support_, self.retained_ = fit.support, fit.retained
        self.certificate_ = fit.certificate
        return self

    def predict(self, X: MatrixLike) -> FloatArray:
        check_is_fitted(self)
        design = validate_data(self, X, accept_sparse=_SPARSE_FORMATS, reset=False)
        return design @ self.coef_ + self.intercept_

    def statement(self) -> Statement:
        """The problem that `certify` and `verify` hold this fit to."""
        check_is_fitted(self)
        return self.fit_.statement()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _estimate(self, X: MatrixLike, y: VectorLike, **settings: Any) -> RarFit:
        return rar(X, y, **settings)


class RARPlusRegressor(RARRegressor):
    """RAR, then a refit that penalises only the retained variables, to drop the false ones.

    It is `RARRegressor` with ``lam_star`` and ``lam_star_``, which are λ* of that refit.
    """

    def __init__(
        self,
        lam: RealLike | None = None,
        lam_star: RealLike | None = None,
        *,
        threshold: RealLike | None = None,
        permutations: int = DEFAULT_PERMUTATIONS,
        by: Ranking = "slope",
        tuning: Rule = "ebic",
        standardize: bool = True,
        fit_intercept: bool = True,
        engine: Engine = "homotopy",
        random_state: RandomState = 0,
    ) -> None:
        super().__init__(
            lam,
            threshold=threshold,
            permutations=permutations,
            by=by,
            tuning=tuning,
            standardize=standardize,
            fit_intercept=fit_intercept,
            engine=engine,
            random_state=random_state,
        )
        self.lam_star = lam_star

    def _estimate(self, X: MatrixLike, y: VectorLike, **settings: Any) -> RarFit:
        fit = rar_plus(X, y, lam_star=self.lam_star, **settings)
        self.lam_star_ = fit.lam_star
        return fit


def _seed(random_state: RandomState) -> int:
    """A whole number is the estimators' own ``seed``, so that both give the same fit."""
    generator = check_random_state(random_state)
    if isinstance(random_state, numbers.Integral):
        return int(random_state)
    return int(generator.randint(2**31 - 1))
