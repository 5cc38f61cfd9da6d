"""One wide problem: its path, and a tuned fit in three forms that must agree.

The forms are the data as drawn, in other units, and stored sparse. One problem in three is
then fitted again, with kept variables, folds by label and a refit.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse

import rartheory as rt
from benchmarks.soak.families import data_of
from benchmarks.soak.optimality import kkt_violation, relative_gap, stationarity_violation

ESTIMATORS = ("lasso", "adaptive_lasso", "sis_lasso", "rar", "rar_plus", "rar_mcp", "rar_plus_mcp")
RETENTION = (None, "tuned", None, "forward", None)
RULES = ("paper", "ebic", "cv", "cv-1se")
# What the manual promises of a certified fit, and of one with MC+.
TOLERANCE, STATIONARITY = 1e-8, 1e-6
# Two forms agree to this share of y. MC+ is only solved to about that, so it gets more room.
AGREEMENT, MCP_AGREEMENT = 1e-6, 1e-3


class WideTrial:
    """``counts`` has what happened, and ``faults`` what is wrong. A refusal is a fault."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.family, self.X, self.y = data_of(seed)
        self.counts: Counter[str] = Counter({"wide problems": 1, f"wide: {self.family}": 1})
        self.faults: list[str] = []
        self._rng = rng = np.random.default_rng([seed, 1])
        self.estimator = str(rng.choice(ESTIMATORS))
        self.settings: dict[str, Any] = {
            "tuning": str(rng.choice(RULES)),
            "intercept": bool(rng.random() < 0.8),
            "standardize": bool(rng.random() < 0.7),
        }
        engine = str(rng.choice(["homotopy", "cvxpy"]))
        if not self._is_mcp:
            self.settings["engine"] = engine
        if self.estimator.startswith("rar"):
            self.settings["retention"] = RETENTION[seed % len(RETENTION)]
        self._judge_path()
        self._judge_fits()
        if seed % 3 == 0:
            self._judge_options()

    def _judge_options(self) -> None:
        n, p = self.X.shape
        self.settings |= {
            "keep": self._rng.choice(p, self._rng.integers(1, 4), replace=False).tolist(),
            "folds": self._rng.integers(4, size=n),
            "refit": True,
        }
        self._judge_fits()

    @property
    def _is_mcp(self) -> bool:
        return self.estimator.endswith("mcp")

    def _require(self, holds: bool, fault: str) -> None:
        if not holds:
            self.faults.append(f"wide problem {self.seed} ({self.family}): {fault}")

    def _attempt(self, work: str, call: Callable[[], Any]) -> tuple[Any, bool]:
        """The result, and whether it came with a warning that rounding bears on it."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", rt.FitWarning)
            warnings.filterwarnings("always", ".*nearly dependent", rt.FitWarning)
            warnings.simplefilter("always", rt.RoundingWarning)
            try:
                return call(), bool(caught)
            except rt.RarTheoryError as error:
                self._require(False, f"{work} is refused: {error}")
                return None, False

    def _judge_path(self) -> None:
        """At every knot, and midway between two, where a lost knot would show."""
        X, y, rng, intercept = self.X, self.y, self._rng, self.settings["intercept"]
        weights = np.ones(X.shape[1])
        if self.settings["standardize"]:
            weights = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)
        weights[rng.choice(weights.size, rng.choice([0, 0, 3]))] = 0
        stored = scipy.sparse.csc_array(X) if rng.random() < 0.3 else X
        ends = {"intercept": intercept, "lam_min_ratio": rng.choice([0, 1e-4, 1e-2])}
        path, warned = self._attempt("the path", lambda: rt.lasso_path(stored, y, weights, **ends))
        if path is None:
            return
        self.counts["wide path: " + ("warned of rounding" if warned else "followed")] += 1
        self.counts["wide path: knots"] += path.knots.size
        table = np.column_stack([path.knots, path.intercepts, path.values])
        table = np.vstack([table, (table[1:] + table[:-1]) / 2])
        coefs = np.zeros((len(table), weights.size))
        coefs[:, path.variables] = table[:, 2:]
        offsets = table[:, 1] if intercept else None
        miss = kkt_violation(X, y, coefs, offsets, table[:, 0], weights)
        self._require(miss <= TOLERANCE, f"the path misses its KKT conditions by {miss:.2g}")

    def _forms(self) -> Iterator[tuple[str, Any, np.ndarray, float]]:
        """Each form's name, X, y, and the factor on y."""
        X, y, rng = self.X, self.y, self._rng
        yield "as drawn", X, y, 1.0
        # Without standardising, only a unit that all columns share can be changed.
        units = 10 ** rng.uniform(-2, 2, X.shape[1] if self.settings["standardize"] else 1)
        factor = 10 ** rng.uniform(-2, 2)
        yield "in other units", X * units, y * factor, factor
        yield "stored sparse", scipy.sparse.csc_array(X), y, 1.0

    def _judge_fits(self) -> None:
        estimator, first = getattr(rt, self.estimator), None
        shown = (f"{k}={'…' if k == 'folds' else repr(v)}" for k, v in self.settings.items())
        name = f"{self.estimator}({', '.join(shown)})"
        for form, X, y, factor in self._forms():
            work = f"{name} {form}"
            fit, warned = self._attempt(work, lambda X=X, y=y: estimator(X, y, **self.settings))
            if fit is None:
                return
            self.counts["wide fits"] += 1
            if first is None:
                first = fit, warned
                self._judge_steps(work, fit.penalized or fit)
                if fit.penalized:
                    self._judge_refit(work, fit)
            elif difference := self._difference(first[0], fit, fit.predict(X) / factor):
                self._require(warned or first[1], f"{work} differs in {difference}")
                self.counts["wide fits: differ, and warned of rounding"] += 1

    def _judge_steps(self, work: str, fit: Any) -> None:
        has_two = getattr(fit, "step3", None) is not None
        for step in (fit.step2, fit.step3) if has_two else (fit,):
            offset = step.intercept if step.has_intercept else None
            claim = self.X, self.y, step.coef, offset, step.lam, step.weights.copy()
            if self._is_mcp:
                miss = stationarity_violation(*claim, fit.concavity)
                self._require(miss <= STATIONARITY, f"{work} is {miss:.2g} from stationary")
                self.counts["wide steps: stationary"] += 1
                continue
            found = step.certificate
            self.counts[f"wide steps: {'certified' if found.optimal else 'as dependent'}"] += 1
            if not found.optimal:
                claim[-1][[j for j in found.dependent if not step.coef[j]]] = np.inf
            gap = relative_gap(*claim)
            self._require(gap <= TOLERANCE, f"{work} may be {gap:.2g} above the optimum")

    def _judge_refit(self, work: str, fit: Any) -> None:
        self.counts["wide refits"] += 1
        self._require(not fit.weights[fit.kept].any(), f"{work} penalises a kept variable")
        columns = self.X[:, np.union1d(fit.penalized.support, fit.kept)]
        if fit.has_intercept:
            columns = np.column_stack([columns, np.ones(len(columns))])
        lengths = np.linalg.norm(columns, axis=0)
        columns = columns / np.where(lengths > 0, lengths, 1)
        # Directions that rounding decides are left out, so this residual may be a little too long.
        least = np.linalg.norm(self.y - columns @ np.linalg.lstsq(columns, self.y, TOLERANCE)[0])
        excess = (np.linalg.norm(self.y - fit.predict(self.X)) - least) / np.linalg.norm(self.y)
        self._require(excess <= AGREEMENT, f"{work} is {excess:.2g} above least squares")
        found, _ = self._attempt(f"verifying {work}", lambda: rt.verify(self.X, self.y, fit))
        if found is not None:
            self._require(found.optimal is not False, f"{work} is {found.verdict}: {found.reason}")

    def _difference(self, first: Any, other: Any, fitted: np.ndarray) -> str | None:
        if first.support.tolist() != other.support.tolist():
            return "its support"
        allowed = (MCP_AGREEMENT if self._is_mcp else AGREEMENT) * np.abs(self.y).max()
        if (distance := np.abs(fitted - first.predict(self.X)).max()) > allowed:
            return f"its fitted values, by {distance:.2g}"
        # MC+ has one fit over a range of λ, and the manual leaves open which of those is reported.
        return None if self._is_mcp or _choices(first) == _choices(other) else "its choice of λ"


def _choices(fit: Any) -> list[int]:
    """The place of each chosen λ among those that were tried, which has no units."""
    steps = (fit.step2, fit.step3) if hasattr(fit, "step3") else (fit,)
    return [int(np.count_nonzero(step.tuning.lams > step.tuning.lam)) for step in steps]
