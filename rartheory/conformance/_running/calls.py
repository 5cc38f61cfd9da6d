"""A call that was judged, and its reply in the form that a diagnosis reads."""

from dataclasses import dataclass

import numpy as np

from rartheory.conformance._process.answers import read_coefficients, read_indices, read_path
from rartheory.conformance._running.right_sets import retention_rule
from rartheory.conformance.cases.declarations import unscaled_answer
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.diagnosis.replies import FitReply, Reply, SetReply
from rartheory.conformance.diagnosis.retention import Screen
from rartheory.conformance.results import Failure

# The check of a call that repeats a path's wrong row with no other λ.
ALONE = "alone"


@dataclass(frozen=True, eq=False)
class Call:
    check: str
    case: Case
    answer: object
    failure: Failure | None

    @property
    def is_wrong_answer(self) -> bool:
        """Whether an answer came, in the right form, and did not pass."""
        return self.failure is not None and self.failure.kind in ("wrong", "loose")

    def reply(self, tolerance: float) -> Reply | None:
        """None where there is no answer to read. A path gives its row at fault, or its last."""
        case = self.case
        if case.task.name == "population" or (self.failure and not self.is_wrong_answer):
            return None
        if case.task.name == "retention":
            indices = sorted(read_indices(self.answer, case))
            return SetReply(_screen(case), np.array(indices, dtype=np.intp))
        if case.task.name == "path":
            row = -1 if self.failure is None or self.failure.row is None else self.failure.row
            coef = read_path(self.answer, case)[row]
            return FitReply(unscaled_answer(case.at_row(row), coef), tolerance)
        answer = unscaled_answer(case, read_coefficients(self.answer, case))
        screen = _screen(case) if "threshold" in case.arguments else None
        return FitReply(answer, tolerance, screen, case.arguments.get("lam_star"))


def _screen(case: Case) -> Screen:
    rule = retention_rule(case)
    retained = np.array(sorted(rule.exact), dtype=np.intp)
    capped = case["threshold"] is None
    return Screen(case["X"], case["y"], retained, rule.level, capped, case.declared.standardize)
