"""The two regressors: scikit-learn's conventions around `rar` and `rar_plus`."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y, validate_data

from rartheory.arrays import FloatArray, MatrixLike, VectorLike, as_stored_design, as_vector
from rartheory.certificates.statement import Statement
from rartheory.errors import InputError
from rartheory.frame_libraries import as_frame
from rartheory.frames import cell_float, frame_values
from rartheory.labels import disregards_labels, named, positions
from rartheory.numerics.summation import fitted_values
from rartheory.rationals import RealLike
from rartheory.solvers.cautions import renamed_arguments
from rartheory.solvers.estimators import RarFit, rar, rar_plus
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS
from rartheory.solvers.solving import Engine
from rartheory.solvers.splits import FoldsLike, is_splitter, pairs_of, row_labels
from rartheory.solvers.tuning.rules import TuningRule
from rartheory.solvers.variables import VariablesLike

RandomState = int | np.random.RandomState | None
_SPARSE_FORMATS = ("csc", "csr")


class RARRegressor(RegressorMixin, BaseEstimator):
    """Regularization after retention, as a scikit-learn regressor.

    With the defaults, the columns' units and origins play no part. It needs the ``sklearn`` extra.

    Parameters
    ----------
    lam, threshold, retention, permutations, by, tuning, standardize, engine
        As for `rar_plus`, but by default with "ebic", standardising and the homotopy.
    fit_intercept : bool, default True
        Whether to fit an unpenalised intercept.
    random_state : int, RandomState or None, default 0
        Draws the shuffles and the folds.
    folds, keep, refit
        As for `rar_plus`. Only "cv", "cv-1se" and "paper" use folds. Inside another
        cross-validation, give a splitter, and give `fit` any ``groups`` that it needs.

    Attributes
    ----------
    coef_, intercept_
        On the scale of X.
    support_, retained_ : ndarray
        The 0-based variables with a non-zero coefficient, and R̂.
    lam_ : float
        λ, as given or tuned.
    certificate_ : Certificate
        The proof that the last penalised step is optimal. It refers to the training data, so a
        pickle holds those; `save_fit` writes a file without them.
    fit_ : RarFit
        The whole fit, which prints as a report.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.RARRegressor().fit(X, y).retained_
    array([0, 3])
    """

    #: Tells `SelectFromModel` to keep the non-zeros, and not only those above the mean.
    penalty = "l1"
    _paired_by_position = False
    # For a regressor that an earlier release pickled.
    retention: str | None = None
    folds: FoldsLike | None = None
    keep: VariablesLike | None = None
    refit = False

    def __init__(
        self,
        lam: RealLike | None = None,
        *,
        threshold: RealLike | None = None,
        retention: str | None = None,
        permutations: int = DEFAULT_PERMUTATIONS,
        by: Ranking = "slope",
        tuning: TuningRule = "ebic",
        standardize: bool = True,
        fit_intercept: bool = True,
        engine: Engine = "homotopy",
        random_state: RandomState = 0,
        folds: FoldsLike | None = None,
        keep: VariablesLike | None = None,
        refit: bool = False,
    ) -> None:
        self.lam = lam
        self.threshold = threshold
        self.retention = retention
        self.permutations = permutations
        self.by = by
        self.tuning = tuning
        self.standardize = standardize
        self.fit_intercept = fit_intercept
        self.engine = engine
        self.random_state = random_state
        self.folds = folds
        self.keep = keep
        self.refit = refit

    def fit(self, X: MatrixLike, y: VectorLike, groups: VectorLike | None = None) -> Self:
        """As everywhere in scikit-learn, the rows of X, y and ``groups`` are paired by position.

        The ``groups`` go to the splitter in ``folds``.
        """
        for name in ("standardize", "fit_intercept", "refit"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} is {value!r}; expected True or False")
        self._paired_by_position = disregards_labels(X, y)
        given = X
        y = _frame_floats(y, "y")
        checks = {"accept_sparse": _SPARSE_FORMATS, "y_numeric": True, "ensure_min_samples": 2}
        names = None
        if (frame := as_frame(X, "X")) is None or frame.is_series:
            X, y = validate_data(self, X, y, **checks)
        else:
            # An old scikit-learn does not find the names of a new polars frame.
            if all(isinstance(label, str) for label in frame.labels):
                names = frame.labels
            design = _frame_floats(X, "X")
            validate_data(self, frame.table, y, skip_check_array=True)
            X, y = check_X_y(design, y, estimator=self, **checks)
        with renamed_arguments(intercept="fit_intercept"):
            self.fit_ = fit = self._estimate(
                named(X, getattr(self, "feature_names_in_", names)),
                y,
                lam=self.lam,
                threshold=self.threshold,
                retention=self.retention,
                permutations=self.permutations,
                seed=_seed(self.random_state),
                by=self.by,
                intercept=self.fit_intercept,
                engine=self.engine,
                tuning=self.tuning,
                standardize=self.standardize,
                folds=_folds_for(self.folds, given, X, y, groups),
                keep=self.keep,
                refit=self.refit,
            )
        self.coef_, self.intercept_, self.lam_ = fit.coef, fit.intercept, fit.lam
        self.support_, self.retained_ = fit.support, fit.retained
        self.certificate_ = fit.certificate
        return self

    def predict(self, X: MatrixLike) -> FloatArray:
        check_is_fitted(self)
        if (frame := as_frame(X, "X")) is None or frame.is_series:
            design = validate_data(self, X, accept_sparse=_SPARSE_FORMATS, reset=False)
        else:
            validate_data(self, frame.table, reset=False, skip_check_array=True)
            design = _frame_floats(X, "X", fitted=True)
            design = check_array(design, accept_sparse=_SPARSE_FORMATS, estimator=self)
            if not hasattr(self, "feature_names_in_"):
                order = positions(frame.labels, self.fit_.names, "X", "the fit's variables")
                design = design if order is None else design[:, order]
        coef = as_vector(self.coef_, "coef_", design.shape[1], "columns")
        return fitted_values(as_stored_design(design), coef, self.intercept_)

    def statement(self) -> Statement:
        """The problem that `certify` and `verify` hold this fit to."""
        check_is_fitted(self)
        coef = as_vector(self.coef_, "coef_", self.fit_.coef.size, "columns")
        intercept = as_vector(np.ravel(self.intercept_), "intercept_", 1, "intercept").item()
        own = replace(self.fit_, coef=coef, intercept=intercept).statement()
        return replace(own, paired_by_position=self._paired_by_position)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _estimate(self, X: MatrixLike, y: VectorLike, **settings: Any) -> RarFit:
        return rar(X, y, **settings)


class RARPlusRegressor(RARRegressor):
    """RAR+, as a scikit-learn regressor.

    It is `RARRegressor` with a refit that penalises only the retained variables. Its default tuning
    selects; to predict, give ``tuning="cv"``.

    Parameters
    ----------
    lam_star : float, optional
        λ* of that refit. It is tuned if not given.
    lam, threshold, retention, permutations, by, tuning, standardize
        As for `RARRegressor`.
    fit_intercept, engine, random_state, folds, keep, refit
        As for `RARRegressor`.

    Attributes
    ----------
    lam_star_ : float
        λ*, as given or tuned.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.RARPlusRegressor().fit(X, y).support_
    array([0, 1])
    """

    def __init__(
        self,
        lam: RealLike | None = None,
        lam_star: RealLike | None = None,
        *,
        threshold: RealLike | None = None,
        retention: str | None = None,
        permutations: int = DEFAULT_PERMUTATIONS,
        by: Ranking = "slope",
        tuning: TuningRule = "ebic",
        standardize: bool = True,
        fit_intercept: bool = True,
        engine: Engine = "homotopy",
        random_state: RandomState = 0,
        folds: FoldsLike | None = None,
        keep: VariablesLike | None = None,
        refit: bool = False,
    ) -> None:
        super().__init__(
            lam,
            threshold=threshold,
            retention=retention,
            permutations=permutations,
            by=by,
            tuning=tuning,
            standardize=standardize,
            fit_intercept=fit_intercept,
            engine=engine,
            random_state=random_state,
            folds=folds,
            keep=keep,
            refit=refit,
        )
        self.lam_star = lam_star

    def _estimate(self, X: MatrixLike, y: VectorLike, **settings: Any) -> RarFit:
        fit = rar_plus(X, y, lam_star=self.lam_star, **settings)
        self.lam_star_ = fit.lam_star
        return fit


def _folds_for(folds: Any, given: Any, X: Any, y: Any, groups: Any) -> Any:
    """The folds, with all that needs the labels of X as it was ``given`` settled."""
    if is_splitter(folds):
        data = given if hasattr(given, "iloc") else X, y
        return pairs_of(folds, *data) if groups is None else pairs_of(folds, *data, groups)
    if groups is not None:
        raise InputError("groups are for a splitter; give one such as folds=GroupKFold(5)")
    if isinstance(folds, Iterator):
        raise InputError("folds is an iterator, which one fit would use up; make it a list")
    is_labelled = isinstance(folds, Mapping) or as_frame(folds, "folds") is not None
    return row_labels(folds, given) if is_labelled else folds


def _frame_floats(given: Any, name: str, fitted: bool = False) -> Any:
    """A frame's or a series' numbers. Any other argument is left to scikit-learn."""
    values = frame_values(given, name, fitted=fitted)
    if values is given or values.dtype != object:
        return values
    return np.vectorize(cell_float, otypes=[float])(values, name)


def _seed(random_state: RandomState) -> int:
    """A whole number is the estimators' own ``seed``, so that both give the same fit."""
    generator = check_random_state(random_state)
    if isinstance(random_state, numbers.Integral):
        return int(random_state)
    return int(generator.randint(2**31 - 1))
