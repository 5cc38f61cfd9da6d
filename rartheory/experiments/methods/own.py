"""A method of the user's own: a function of X and y, or a scikit-learn estimator."""

import copy
import functools
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from rartheory.arrays import FloatArray, as_vector
from rartheory.errors import InputError

# The unit rows that show a pipeline's coefficients are predicted in blocks of about 32 MB.
_PROBED_ENTRIES = 4 * 10**6
# A probed coefficient below this share of the predictions is the rounding of an exact 0.
_ROUNDED_ZERO = 1e-12
# Predictions further than this share of their spread from the probed plane are not linear.
_LINEAR = 1e-6


class Estimator(Protocol):
    def fit(self, X: Any, y: Any) -> Any: ...


class AnswerError(InputError):
    """A method returned something other than p coefficients."""


@dataclass(frozen=True, eq=False)
class OwnMethod:
    fitter: Any

    def coef(self, X: FloatArray, y: FloatArray, seed: int) -> FloatArray:
        """It gets copies, since other methods share the sample."""
        if _is_estimator(self.fitter):
            answer = _seeded_copy(self.fitter, seed)
            answer.fit(X.copy(), y.copy())
        else:
            answer = self.fitter(X.copy(), y.copy())
        return _coefficients(answer, X)


def as_own_method(fitter: Any, name: str) -> OwnMethod:
    if isinstance(fitter, type):
        raise InputError(f"method {name!r} is a class; give an instance, as in {fitter.__name__}()")
    if not (_is_estimator(fitter) or callable(fitter)):
        raise InputError(
            f"method {name!r} is a {type(fitter).__name__}; expected a name, a function of X and "
            "y, or a scikit-learn estimator"
        )
    return OwnMethod(fitter)


def default_name(fitter: Any) -> str:
    while isinstance(fitter, functools.partial):
        fitter = fitter.func
    return str(getattr(fitter, "__name__", type(fitter).__name__))


def _is_estimator(fitter: Any) -> bool:
    return callable(getattr(fitter, "fit", None))


def _seeded_copy(estimator: Any, seed: int) -> Any:
    """Unfitted, with the round's seed wherever its ``random_state`` was left open."""
    if not hasattr(estimator, "get_params"):
        return copy.deepcopy(estimator)
    from sklearn.base import clone

    fresh = clone(estimator)
    for name, value in fresh.get_params().items():
        if name.rpartition("__")[2] == "random_state" and value is None:
            fresh.set_params(**{name: seed % 2**32})
    return fresh


def _coefficients(answer: Any, X: FloatArray) -> FloatArray:
    for attribute in ("coef_", "coef"):
        if hasattr(type(answer), attribute) or attribute in getattr(answer, "__dict__", ()):
            answer = getattr(answer, attribute)
            break
    else:
        if callable(getattr(answer, "predict", None)):
            return _probed(answer, X)
    if answer is None:
        raise AnswerError(f"it returned None; expected {X.shape[1]:,} coefficients")
    try:
        return as_vector(answer, "its answer", X.shape[1], "columns")
    except InputError as error:
        # A fit that diverges is a round's failure, and no mistake in how the method was written.
        is_diverged = "finite" in str(error) and np.size(answer) == X.shape[1]
        raise (InputError if is_diverged else AnswerError)(str(error)) from None


def _probed(estimator: Any, X: FloatArray) -> FloatArray:
    """The slopes of a pipeline's or a search's predictions, which are in the units of X."""
    p = X.shape[1]
    sizes = np.where(np.ptp(X, axis=0) > 0, np.ptp(X, axis=0), 1)
    origin = float(np.ravel(estimator.predict(np.zeros((1, p))))[0])
    step = max(_PROBED_ENTRIES // p, 1)
    blocks = (np.eye(min(step, p - start), p, start) * sizes for start in range(0, p, step))
    rises = np.concatenate([np.ravel(estimator.predict(block)) for block in blocks]) - origin
    rises[np.abs(rises) <= _ROUNDED_ZERO * (abs(origin) + np.abs(rises).max())] = 0
    predicted = np.ravel(estimator.predict(X))
    gaps = np.abs(predicted - origin - X @ (rises / sizes))
    if gaps.max() > _LINEAR * np.ptp(predicted) + _ROUNDED_ZERO * p * np.abs(predicted).max():
        raise AnswerError(
            f"a {type(estimator).__name__} has no coef_, and its predictions are not linear in X. "
            "Give a function that returns a number for each variable, with 0 for those left out"
        )
    return np.asarray(rises / sizes)
