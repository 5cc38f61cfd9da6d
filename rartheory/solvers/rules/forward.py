"""R̂ from forward regression, as the paper's Section 5 suggests, up to the least extended BIC."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rartheory.numerics.columns import CONSTANT, centred, column_norms, vector_norm
from rartheory.solvers._engines.factorisation import Factorisation
from rartheory.solvers._engines.ties import TIE
from rartheory.solvers.rules.base import Retained, RetentionRule, RetentionTask
from rartheory.solvers.sample import Sample
from rartheory.solvers.spans import Span, span_of
from rartheory.solvers.tuning.ebic import ExtendedBic

# What is left of a column is kept as a running square, with an error of some eps. A column with
# less than this share of its square left counts as spanned.
_SPANNED = 1e-10
# So many steps cost less than the bound that could save them.
_FIRST_REACH = 40


@dataclass(frozen=True)
class Forward(RetentionRule):
    ranks = False

    @property
    def label(self) -> str:
        return "forward"

    def choose(self, task: RetentionTask) -> Retained:
        sample = task.sample
        data = sample.reduced()
        ebic = ExtendedBic(sample, data)
        y = centred(data.y)[0] if data.intercept else data.y
        order: list[int] = []
        start = span_of(data.X, data.intercept, data.kept)
        held = start.variables.size
        criteria = [float(ebic.scores(vector_norm(start.residuals(y)), held))]
        most = ebic.largest_model(held, sample.X.shape[1]) - held
        for variable, misfit in _forward_steps(data, start, most):
            order.append(variable)
            criteria.append(float(ebic.scores(misfit, held + len(order))))
            if len(order) >= _FIRST_REACH and held + len(order) >= ebic.reach_needed(min(criteria)):
                break
        best = int(np.argmax(ebic.ties_with_least(np.array(criteria))))
        return self.first_of(task, np.array(order, dtype=np.intp), np.array(criteria), best)


def _forward_steps(data: Sample, start: Span, most: int) -> Iterator[tuple[int, float]]:
    """The variable that lowers RSS the most, and the √RSS that it leaves; and so on."""
    X, y = (centred(data.X)[0], centred(data.y)[0]) if data.intercept else (data.X, data.y)
    lengths = column_norms(X)
    X = X / np.where(lengths > CONSTANT * column_norms(data.X), lengths, math.inf)
    left = column_norms(X) ** 2 - np.square(start.basis.T @ X).sum(axis=0)
    basis = Factorisation(start.basis, y.size)
    residual = start.residuals(y)
    for _ in range(most):
        gains = np.abs(residual @ X) / np.sqrt(np.where(left > _SPANNED, left, math.inf))
        if not gains.max() > 0:
            return
        # Of columns that repeat each other, the first is taken.
        variable = int(np.argmax(gains >= gains.max() * (1 - TIE)))
        overlap, fresh, length = basis.project(X[:, variable])
        fresh /= length
        basis.append(overlap, fresh, length)
        left -= (fresh @ X) ** 2
        residual = residual - (residual @ fresh) * fresh
        yield variable, vector_norm(residual)
