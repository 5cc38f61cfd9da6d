"""Fits as JSON files, which predict and can be checked again without refitting."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    as_count,
    as_indices,
    as_nonnegative,
    as_vector,
    as_weights,
)
from rartheory.certificates.claim import Fit
from rartheory.certificates.statement import Statement, Threshold
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.io.documents import read_json, require_format
from rartheory.io.writing import json_text, write_atomically
from rartheory.solvers.fit import LinearFit
from rartheory.solvers.goodness import Goodness
from rartheory.solvers.methods import REGISTRY
from rartheory.solvers.penalties import Penalty
from rartheory.solvers.weights import rar_weights, redemption_weights

_CONCAVE = header("nonconvex-fit")["format"]
_FAMILIES = {method.name: method.family for method in REGISTRY}


@dataclass(frozen=True, eq=False)
class SavedFit(LinearFit):
    """What a fit's file says. `certify` and `verify` take it, and tell whether it is true.

    Attributes
    ----------
    method, coef, intercept, has_intercept, retained, standardized, names
        Those of the fit.
    lam, lam_star, weights
        For RAR+, ``lam`` is step 2's and the weights are step 3's.
    concavity : float or None
        None for an ℓ1 penalty.
    kept, goodness, penalized
        As in a `LassoFit`. With a refit, ``penalized`` is a `SavedFit` too.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.save_fit(rt.weighted_lasso([[1]], [3], 1), "fit.json")
    >>> rt.verify([[1]], [3], rt.load_fit("fit.json")).verdict
    'pass'
    """

    method: str
    coef: FloatArray = field(repr=False)
    intercept: float
    has_intercept: bool = field(repr=False)
    lam: float
    lam_star: float | None
    weights: FloatArray = field(repr=False)
    retained: IndexArray | None = field(repr=False)
    standardized: bool = field(repr=False)
    concavity: float | None = field(repr=False)
    names: tuple[str, ...] | None = field(repr=False)
    _content: dict[str, Any] = field(repr=False)
    _threshold: Threshold | None = field(default=None, repr=False)
    _unscaled_weights: FloatArray | None = field(default=None, repr=False)
    _paired_by_position: bool = field(default=False, repr=False)
    kept: IndexArray | None = field(default=None, repr=False)
    goodness: Goodness | None = field(default=None, repr=False)
    penalized: SavedFit | None = field(default=None, repr=False)

    def statement(self) -> Statement:
        return replace(super().statement(), paired_by_position=self._paired_by_position)

    def _penalized_statement(self) -> Statement:
        return Statement(
            self.coef,
            self.intercept if self.has_intercept else None,
            self.lam if self.lam_star is None else self.lam_star,
            self.weights,
            self.names,
            self.concavity,
            standardized=self.standardized,
            retained=self.retained,
            step2_lam=None if self.lam_star is None else self.lam,
            threshold=self._threshold,
            family=_FAMILIES.get(self.method),
            unscaled_weights=self._unscaled_weights,
            stray_intercept=0 if self.has_intercept else self.intercept,
        )

    def to_dict(self) -> dict[str, Any]:
        """All of the file, with the tuning and the certificate as they were saved."""
        return self._content


def save_fit(fit: Fit, path: str | os.PathLike[str]) -> None:
    """Write a fit as JSON. None of the data goes with it.

    Parameters
    ----------
    fit
        An estimator's result, or a fitted regressor.
    path : path
        The file. It is replaced in one step.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.save_fit(rt.weighted_lasso([[1]], [3], 1), "fit.json")
    """
    own = fit.statement() if isinstance(fit, Fit) else None  # An unfitted regressor says so.
    whole: Any = getattr(fit, "fit_", fit)
    content = whole.to_dict() if own else {}
    if own is None or "format" not in content:
        raise InputError(
            f"fit is a {type(fit).__name__}; expected what an estimator returns, or a regressor"
        )
    write_atomically(path, json_text(content | _beyond(content, own)) + "\n")


def _beyond(content: dict[str, Any], own: Statement) -> dict[str, Any]:
    """What the object states and its ``content`` does not, such as a regressor's new ``coef_``."""
    extra: dict[str, Any] = {}
    intercept = own.stray_intercept or own.intercept
    if content["coef"] != own.coef.tolist() or (content.get("intercept") or 0) != (intercept or 0):
        extra["coef"] = own.coef.tolist()
        extra["support"] = np.flatnonzero(own.coef).tolist()
        extra["intercept"] = intercept
        extra["certificate"] = None  # It was for other coefficients.
        extra["goodness"] = None
    if own.stray_intercept:
        extra["has_intercept"] = False
    if own.paired_by_position:
        extra["paired_by_position"] = True
    return extra


def load_fit(path: str | os.PathLike[str]) -> SavedFit:
    """Read a fit that `save_fit` or the ``solve`` command wrote.

    Parameters
    ----------
    path : path
        The file.

    Returns
    -------
    SavedFit
        It can predict, and be certified.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.save_fit(rt.weighted_lasso([[1]], [3], 1), "fit.json")
    >>> rt.load_fit("fit.json").predict([[4]])
    array([8.])
    """
    content = read_json(path)
    is_concave = isinstance(content, dict) and content.get("format") == _CONCAVE
    require_format(content, "nonconvex-fit" if is_concave else "fit", path)
    fields = _implied_by_steps(content) | content if is_concave else content

    def read(
        key: str, kinds: tuple[type, ...], convert: Callable[[Any], Any], needed: bool = False
    ) -> Any:
        if (value := fields.get(key)) is None and not needed:
            return None
        if type(value) not in kinds:
            raise InputError(f"{path}: {key} is missing, or of the wrong kind")
        try:
            return convert(value)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    number, p = (int, float), read("coef", (list,), len, needed=True)
    intercept = read("intercept", number, lambda a: as_vector([a], "intercept", 1, "").item())
    has_intercept = read("has_intercept", (bool,), bool)
    if has_intercept is None:
        # A file with MC+ may lack that key, and then has 0 for no intercept.
        has_intercept = bool(intercept) if is_concave else intercept is not None
    fit = SavedFit(
        method=read("method", (str,), str, needed=True),
        coef=read("coef", (list,), lambda values: as_vector(values, "coef", p, "columns")),
        intercept=intercept or 0.0,
        has_intercept=has_intercept,
        lam=read("lam", number, lambda lam: as_nonnegative(lam, "lam"), needed=True),
        lam_star=read("lam_star", number, lambda lam: as_nonnegative(lam, "lam_star")),
        weights=read("weights", (list,), lambda values: as_weights(values, p), needed=True),
        retained=read("retained", (list,), lambda values: _indices(values, p)),
        standardized=bool(read("standardized", (bool,), bool)),
        concavity=read("concavity", number, _concavity, needed=is_concave),
        names=read("names", (list,), lambda names: _names(names, p)),
        _content=content,
        _threshold=read("retention", (dict,), _threshold),
        _unscaled_weights=read("unscaled_weights", (list,), lambda values: as_weights(values, p)),
        _paired_by_position=bool(read("paired_by_position", (bool,), bool)),
        kept=read("kept", (list,), lambda values: _indices(values, p, "kept")),
        goodness=read("goodness", (dict,), _goodness),
    )
    return replace(fit, penalized=read("penalized", (dict,), lambda part: _penalized(part, fit)))


def _penalized(part: dict[str, Any], refit: SavedFit) -> SavedFit:
    if type(part.get("coef")) is not list or type(part.get("intercept")) not in (int, float):
        raise InputError("penalized must hold coef and intercept")
    coef = as_vector(part["coef"], "penalized.coef", refit.coef.size, "columns")
    intercept = as_vector([part["intercept"]], "penalized.intercept", 1, "").item()
    content = {key: value for key, value in refit.to_dict().items() if key != "penalized"}
    content |= {
        "coef": coef.tolist(),
        "support": np.flatnonzero(coef).tolist(),
        "intercept": intercept if refit.has_intercept else content.get("intercept"),
        "goodness": None,
    }
    return replace(refit, coef=coef, intercept=intercept, goodness=None, _content=content)


def _goodness(figures: dict[str, Any]) -> Goodness:
    n, freedom = (as_count(figures.get(k), f"goodness.{k}", 0) for k in ("n", "degrees_of_freedom"))
    r_squared = figures.get("r_squared")
    deviation = figures.get("residual_sd")
    if not all(value is None or type(value) in (int, float) for value in (r_squared, deviation)):
        raise InputError("goodness.r_squared and goodness.residual_sd must be numbers")
    return Goodness(n, r_squared, deviation, freedom)


def _implied_by_steps(content: dict[str, Any]) -> dict[str, Any]:
    """λ, λ* and the weights, which a file with MC+ may give only through its steps."""
    try:
        second, third = content["step2"], content["step3"]
        p, implied = len(content["coef"]), {"lam": second["lam"]}
        retained = _indices(content["retained"], p)
        if third is None:
            return implied | {"weights": rar_weights(p, retained).tolist()}
        selected = np.isin(np.arange(p), _indices(second["support"], p))
        weights = redemption_weights(retained, selected).tolist()
        return implied | {"lam_star": third["lam"], "weights": weights}
    except (KeyError, TypeError, InputError):
        return {}  # Reading the fields then names what is missing.


def _indices(values: list[Any], p: int, name: str = "retained") -> IndexArray:
    if any(type(value) is not int or abs(value) > p for value in values):
        raise InputError(f"{name} must list indices from 0 to {p - 1}")
    return as_indices(np.array(values, dtype=np.intp), name, p)


def _threshold(retention: dict[str, Any]) -> Threshold | None:
    if retention.get("rule") and retention.get("threshold") is None:
        return None
    value = as_nonnegative(retention.get("threshold"), "retention.threshold")
    if (by := retention.get("by")) not in ("slope", "correlation"):
        raise InputError("retention.by must be 'slope' or 'correlation'")
    return Threshold(value, by == "correlation", bool(retention.get("permutations")))


def _concavity(value: float) -> float:
    return Penalty(scad=False, concavity=as_nonnegative(value, "concavity")).concavity


def _names(names: list[Any], p: int) -> tuple[str, ...]:
    if len(names) != p or not all(isinstance(name, str) for name in names):
        raise InputError(f"names must hold a text for each of the {p:,} coefficients")
    return tuple(names)
