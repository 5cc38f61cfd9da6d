"""A method with its settings: judging an answer to it, and naming what a wrong one solves."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, IndicesLike, as_nonnegative
from rartheory.conformance.diagnosis.search import (
    Diagnosis,
    diagnose_lasso,
    diagnose_rar,
    diagnose_rar_plus,
    right_retention,
)
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.lasso import Judgement, judge_answer
from rartheory.conformance.optimality.redemption import Mask, Step2, judge_redemption
from rartheory.errors import CertificationError
from rartheory.rationals import RealLike
from rartheory.solvers.fit import LassoFit
from rartheory.solvers.methods import Method
from rartheory.solvers.weights import rar_weights, redemption_weights


class Judged(NamedTuple):
    judgement: Judgement
    retained: IndexArray | None
    step2: Step2 | None
    reference: LassoFit | None


@dataclass(frozen=True)
class _Step2WithKept(Step2):
    """Its unpenalised variables are R̂ and ``keep``, of which step 3 penalises only R̂."""

    keep: IndexArray

    def step3(self, answer: Answer, added: Mask) -> Answer:
        weights = redemption_weights(self.retained, added.astype(float))
        weights[self.keep] = 0
        return answer.weighted(weights)


@dataclass(frozen=True)
class StatedMethod:
    """The fields are the arguments of `verify`. An answer's ``lam`` is that of the first fit."""

    method: Method
    weights: FloatArray
    threshold: RealLike | None
    capped: bool
    retained: IndicesLike | None
    lam_star: RealLike | None
    tolerance: float
    keep: IndexArray | None = None

    def judge(self, answer: Answer) -> Judged:
        answer, step2, retained, fit = answer.weighted(self.weights), None, None, None
        if self.method.retains:
            retained = right_retention(answer, self.threshold, self.retained, self.capped)
            free = retained if self.keep is None else np.union1d(retained, self.keep)
            answer = answer.weighted(rar_weights(len(answer.coef), free))
            if self.lam_star is not None:
                step2 = Step2.solve(answer, answer.lam, free)
                if self.keep is not None:
                    step2 = _Step2WithKept(step2.optimum, step2.fit, retained, self.keep)
                last = replace(answer, lam=as_nonnegative(self.lam_star, "lam_star"))
                answer = step2.step3(last, step2.added)
        with suppress(CertificationError):
            fit = answer.solve()
        proof = None if fit is None else fit.certificate
        if step2 is None:
            return Judged(judge_answer(answer, self.tolerance, proof), retained, None, fit)
        return Judged(judge_redemption(answer, step2, self.tolerance, proof), retained, step2, fit)

    def diagnose(self, answer: Answer, retained: IndexArray | None) -> Diagnosis | None:
        if self.keep is not None and self.method.retains:
            return None  # The neighbouring problems of RAR and RAR+ keep no variable.
        X, coef = answer.X, answer.coef
        if answer.scales is not None:
            scales = np.where(answer.scales < math.inf, answer.scales, 1)
            if coef.any() and (found := self._on_another_scale(answer, scales)):
                return found
            X, coef = X / scales, coef * scales
        data = X, answer.y, coef, answer.lam
        settings: dict[str, Any] = {"intercept": answer.intercept, "tolerance": self.tolerance}
        if not self.method.retains:
            return diagnose_lasso(*data, self.weights, **settings)
        settings |= {"threshold": self.threshold, "retained": retained, "capped": self.capped}
        if self.lam_star is None:
            return diagnose_rar(*data, **settings)
        return diagnose_rar_plus(*data, self.lam_star, **settings)

    def _on_another_scale(self, answer: Answer, scales: FloatArray) -> Diagnosis | None:
        unscaled = replace(answer, coef=answer.coef / scales)
        if answer.intercept is not None:
            best = float(np.mean(answer.y - answer.X @ unscaled.coef))
            unscaled = replace(unscaled, intercept=best)
        readings = {
            "not_standardized": ("the columns are not standardised", replace(answer, scales=None)),
            "coefficients_not_unscaled": (
                "the coefficients are left on the standardised scale",
                unscaled,
            ),
        }
        for cause, (clause, reading) in readings.items():
            with suppress(CertificationError):
                if (found := self.judge(reading).judgement).verdict == "pass":
                    text = f"The answer is the optimum of a problem in which {clause}."
                    return Diagnosis.with_cure([cause], text, found.certificate)
        return None
