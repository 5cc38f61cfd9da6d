"""One small problem: fits, the path, `certify` and `verify` against the rational optimum.

Three in four are ill-conditioned, and the rest are degenerate integer ones.
"""

import functools
import math
import random
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpq

import rartheory as rt
from benchmarks.soak.rational_lasso import RationalLasso, Vector, rational
from rartheory.strategies.ill_conditioned import IllConditionedProblem, build_problem

CERTIFY_TOLERANCE, VERIFY_TOLERANCE = 1e-8, 1e-6
DEPENDENCE = 1e-12  # as the manual defines it
EPS = np.finfo(float).eps


def degenerate_problem(seed: int) -> IllConditionedProblem:
    """Small integers, with copied, negated and summed columns, and λ often at a knot."""
    rng = np.random.default_rng(seed)
    n, p = rng.integers(1, 7), rng.integers(1, 6)
    X = rng.integers(-2, 3, (n, p)).astype(float)
    for j in range(1, p):
        a, b = X[:, rng.integers(j)], X[:, rng.integers(j)]
        X[:, j] = [X[:, j], X[:, j], X[:, j], a, -a, a + b, (a + b) / 2][rng.integers(7)]
    weights = rng.choice([0, 0.5, 1, 1, 1, 2, math.inf], p)
    y, lam = rng.integers(-6, 7, n).astype(float), float(rng.choice([0, 0.125, 0.25, 0.5, 1, 2]))
    return IllConditionedProblem(X, y, lam, weights, bool(rng.random() < 0.3))


def problem_of(seed: int) -> IllConditionedProblem:
    return degenerate_problem(seed) if seed % 4 == 3 else build_problem(random.Random(seed).choice)


class Truth:
    """A problem at one λ, and its exact optimum. A point holds any intercept last."""

    def __init__(self, lasso: RationalLasso, y: np.ndarray, lam: float, hint: np.ndarray) -> None:
        self.lasso, self.y, self.lam = lasso, y, lam
        self.optimum = lasso.optimum(lam, hint)
        self.best = lasso.objective(self.optimum, lam)
        self.rounded = np.array([int(value.p) / int(value.q) for value in self.optimum])

    @functools.cached_property
    def unique(self) -> bool:
        return self.lasso.is_unique(self.optimum, self.lam)

    def gap(self, point: np.ndarray) -> fmpq | None:
        value = self.lasso.objective(as_rationals(point), self.lam)
        return None if value is None else value - self.best

    def keeps_objective(self, point: np.ndarray, tolerance: float) -> bool:
        gap = self.gap(point)
        return gap is not None and gap <= rational(tolerance) * self.best

    def may_pass(self, point: np.ndarray, tolerance: float) -> bool:
        """The manual's rule: the gap is within the tolerance, or within rounding."""
        gap, length = self.gap(point), np.linalg.norm(self.y)
        spread = np.linalg.norm(self.y - self.y.mean()) if np.ptp(self.y) else length
        terms = np.abs(self.rounded) @ self.lasso.lengths

        def rounding(count: int) -> fmpq:
            size = max(count * EPS * length, min(count * EPS * terms, 1e-9 * spread))
            return rational(1.001 * size) ** 2

        allowed = rational(tolerance) * self.best + rounding(1)
        if self.best <= rounding(len(point) + 4):
            allowed = rational(1.001 * tolerance * spread**2) + rounding(len(point) + 4)
        return gap is not None and gap <= allowed


def as_rationals(point: np.ndarray) -> Vector:
    return [rational(value) for value in point]


def attempted(work: Callable[[], Any]) -> tuple[Any, str]:
    """The result, unless the work was refused or warned that it treats columns as dependent."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", rt.RoundingWarning)
        try:
            return work(), "followed"
        except rt.CertificationError:
            return None, "refused"
        except rt.RoundingWarning:
            return None, "followed as dependent"


class SmallTrial:
    """One problem through everything. ``counts`` has what happened, ``faults`` what is wrong."""

    def __init__(self, seed: int) -> None:
        self.seed, self.problem = seed, problem_of(seed)
        self.counts: Counter[str] = Counter(problems=1)
        self.faults: list[str] = []
        self.rng = np.random.default_rng(seed)
        X, y, lam, weights, intercept = self.problem
        self.lasso = RationalLasso(X, y, weights, intercept)
        fits = {engine: self._fit(engine) for engine in ("homotopy", "cvxpy")}
        hint = next((self._point(f.coef, f.intercept) for f in fits.values() if f), np.empty(0))
        self.truth = Truth(self.lasso, y, lam, hint)
        self.is_representable = self.truth.keeps_objective(self.truth.rounded, CERTIFY_TOLERANCE)
        self.counts["representable"] += self.is_representable
        for engine, fit in fits.items():
            self._judge_fit(engine, fit)
        self._judge_path()
        self._judge_candidate("rounded optimum", self.truth.rounded, verify=seed % 8 < 4)
        self._judge_candidate(*self._wrong_candidate(), verify=True)

    def _point(self, coef: np.ndarray, intercept: float) -> np.ndarray:
        return np.append(coef, intercept) if self.problem.intercept else coef

    def _require(self, holds: bool, fault: str) -> None:
        if not holds:
            self.faults.append(f"problem {self.seed}: {fault}")

    def _fit(self, engine: str) -> rt.LassoFit | None:
        try:
            return rt.weighted_lasso(*self.problem, engine=engine)
        except rt.CertificationError:
            return None

    def _tally(self, work: str, outcome: str) -> None:
        where = "" if self.is_representable else ", optimum not representable"
        self.counts[f"{work}: {outcome}{where}"] += 1

    def _judge_fit(self, engine: str, fit: rt.LassoFit | None) -> None:
        if fit is None:
            self._tally(engine, "refused")
            return
        point, found = self._point(fit.coef, fit.intercept), fit.certificate
        self._tally(engine, "certified" if found.optimal else "fitted as dependent")
        if not found.optimal:
            X, y, lam, weights, intercept = self.problem
            fewer = weights.copy()
            fewer[[j for j in found.dependent if not fit.coef[j]]] = math.inf
            truth = Truth(RationalLasso(X, y, fewer, intercept), y, lam, point)
            # It leaves out copies, or else is as near the optimum as its own rounding allows.
            rounding = (len(point) + 4) * EPS * (np.abs(self.truth.rounded) @ self.lasso.lengths)
            allowed = rational(CERTIFY_TOLERANCE) * self.truth.best + rational(rounding) ** 2
            is_best = self.truth.gap(point) <= allowed or truth.may_pass(point, CERTIFY_TOLERANCE)
            self._require(is_best, f"{engine} is not optimal but for the columns that it names")
        self._judge_certificate(engine, found, point)
        if found.optimal and found.unique:
            zeros = [not value for value in self.truth.optimum]
            self._require(not point[zeros].any(), f"{engine} has dust for an exact 0")

    def _judge_certificate(self, work: str, found: rt.Certificate, point: np.ndarray) -> None:
        truth, gap = self.truth, self.truth.gap(point)
        if found.optimal:
            self._require(truth.may_pass(point, CERTIFY_TOLERANCE), f"{work}: wrong True")
        if found.optimal is False:
            is_rounded = (point == truth.rounded).all() and self.is_representable
            self._require(gap != 0 and not is_rounded, f"{work}: wrong False")
        if found.gap is not None:
            bound = 2 * self.lasso.n * rational(found.gap)
            self._require(gap is not None and gap <= bound, f"{work}: the gap exceeds its bound")
        if found.unique is not None:
            self._require(found.unique == truth.unique, f"{work}: wrong unique={found.unique}")
        self._require(not (found.unique and found.dependent), f"{work}: dependent, yet unique")

    def _judge_path(self) -> None:
        """At the problem's λ, and inside one segment, where a lost knot would show."""
        X, y, lam, weights, intercept = self.problem
        path, outcome = attempted(lambda: rt.lasso_path(X, y, weights, intercept=intercept))
        if path is not None:
            outcome = self._judge_point(path, lam)[0]
            k = self.rng.integers(path.knots.size)
            inside = float(path.knots[k] + path.knots[k - 1]) / 2 if k else 2 * path.knots[0]
            truth = self._judge_point(path, inside)[1]
            if k and truth and truth.unique:
                self._judge_segment(path, k, truth)
        self._tally("path", outcome)

    def _judge_point(self, path: rt.LassoPath, lam: float) -> tuple[str, Truth | None]:
        point, outcome = attempted(lambda: self._point(path.at(lam), path.intercept_at(lam)))
        if point is None:
            return outcome, None
        truth = Truth(self.lasso, self.problem.y, lam, point)
        self._require(truth.may_pass(point, CERTIFY_TOLERANCE), f"the path is wrong at {lam}")
        return outcome, truth

    def _judge_segment(self, path: rt.LassoPath, k: int, truth: Truth) -> None:
        """Midway between its knots, the table itself must be the optimum's."""
        coef = np.zeros(path.weights.size)
        coef[path.variables] = (path.values[k] + path.values[k - 1]) / 2
        point = self._point(coef, (path.intercepts[k] + path.intercepts[k - 1]) / 2)
        # Knots are floats, so a very short segment has no midpoint to speak of.
        if path.knots[k] < path.knots[k - 1] * (1 - 1e-6):
            lengths = self.lasso.lengths
            scale = np.abs(truth.rounded) @ lengths + np.linalg.norm(self.problem.y)
            error = np.abs(point - truth.rounded) @ lengths
            # Between columns that differ only by rounding, a path may choose either.
            X, step = self.problem.X, point - truth.rounded
            moved = np.linalg.norm(X @ step[: X.shape[1]] + step[X.shape[1] :].sum())
            is_tied = moved <= DEPENDENCE * error + 16 * EPS * scale
            is_tied &= truth.may_pass(point, CERTIFY_TOLERANCE)
            self._require(error <= 1e-6 * scale or is_tied, f"a knot is lost near {truth.lam}")

    def _wrong_candidate(self) -> tuple[str, np.ndarray]:
        """What another program might return. It may be right by luck, which the truth settles."""
        X, y, lam, weights, intercept = self.problem
        point, rng = self.truth.rounded.copy(), self.rng
        design = np.column_stack([X, np.ones(len(y))]) if intercept else X
        kind = rng.choice(["printed", "jittered", "refitted", "truncated", "other λ", "dust"])
        if kind == "printed":
            digits = rng.integers(3, 15)
            point = np.array([float(f"{value:.{digits}g}") for value in point])
        elif kind == "jittered":
            point *= 1 + 10.0 ** -rng.integers(1, 15) * rng.normal(size=point.size)
        elif kind == "refitted":
            # The optimum without one variable has tiny KKT violations if the others mimic it.
            fewer = weights.copy()
            fewer[rng.integers(fewer.size)] = math.inf
            point = Truth(RationalLasso(X, y, fewer, intercept), y, lam, point).rounded
        elif kind == "truncated":
            used = np.flatnonzero(point)
            point[used] = np.linalg.lstsq(design[:, used], design @ point, rcond=1e-9)[0]
        elif kind == "other λ":
            point = Truth(self.lasso, y, lam * rng.choice([0.5, 1.001, 1000]), point).rounded
        else:
            dust = (point == 0) & np.isfinite(self._point(weights, 0))
            point[dust] = 10.0 ** -rng.integers(6, 20) * rng.normal(size=dust.sum())
        return str(kind), point

    def _judge_candidate(self, kind: str, point: np.ndarray, verify: bool) -> None:
        X, y, lam, weights, intercept = self.problem
        claim = X, y, point[: X.shape[1]], lam, weights
        offset = point[-1] if intercept else None
        label = kind if kind == "rounded optimum" else "other candidates"
        found = rt.certify(*claim, intercept=offset)
        self._tally(f"certify, {label}", str(found.optimal))
        self._judge_certificate(f"certify, {kind}", found, point)
        if not verify:
            return
        result = rt.verify(*claim, intercept=offset)
        self._tally(f"verify, {label}", result.verdict)
        if result.passed:
            self._require(
                self.truth.may_pass(point, VERIFY_TOLERANCE), f"verify, {kind}: wrong pass"
            )
        if result.verdict in ("loose", "wrong"):
            is_rounded = (point == self.truth.rounded).all() and self.is_representable
            is_optimum = self.truth.gap(point) == 0 or is_rounded
            self._require(not is_optimum, f"verify, {kind}: an optimum is {result.verdict}")
        if result.unique is not None:
            self._require(result.unique == self.truth.unique, f"verify, {kind}: wrong unique")
