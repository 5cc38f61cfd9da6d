"""A reading: one way to misread a whole method, from retention to the last step."""

import math
from dataclasses import dataclass

from rartheory.conformance.diagnosis.conventions import Causes, Change, Convention
from rartheory.conformance.diagnosis.cures import cure_for

# These causes are fitted to an answer. They explain more things, and so rank below named ones.
_FITTED = {"lam_factor", "floored_weights", "other_retained_set", "other_selection"}


@dataclass(frozen=True)
class OtherRetention:
    """A misreading of step 1: by its name, or as the ``indices`` that one answer shows."""

    name: str
    clause: str
    indices: tuple[int, ...] | None = None


@dataclass(frozen=True)
class OtherSteps:
    """A misreading of steps 2 and 3 of RAR+. ``weights`` are step 3's, for R̂, Q and the rest."""

    name: str = ""
    clause: str = ""
    weights: tuple[float, float, float] = (1, 0, math.inf)
    step2_has_lam_star: bool = False
    step3_has_lam: bool = False
    step2_is_plain: bool = False
    added: tuple[int, ...] | None = None


OTHER_STEPS = (
    OtherSteps(
        "step3_skipped",
        "step 3 is skipped, so that the result is RAR's",
        (0, 1, 1),
        step3_has_lam=True,
    ),
    OtherSteps("step3_uses_lam", "step 3 uses λ in place of λ*", step3_has_lam=True),
    OtherSteps("step3_penalizes_added", "step 3 penalises Q in place of R̂", (0, 1, math.inf)),
    OtherSteps("step3_penalizes_all", "step 3 penalises Q as well as R̂", (1, 1, math.inf)),
    OtherSteps("step3_unpenalized", "step 3 is least squares, with no penalty", (0, 0, math.inf)),
    OtherSteps(
        "step3_readmits", "step 3 readmits the dropped variables, with a penalty", (1, 0, 1)
    ),
    OtherSteps("step3_readmits", "step 3 readmits the dropped variables, unpenalised", (1, 0, 0)),
    OtherSteps(
        "step3_drops_added", "step 3 leaves out Q, which step 2 selected", (1, math.inf, math.inf)
    ),
    OtherSteps("step3_drops_retained", "step 3 leaves out R̂", (math.inf, 0, math.inf)),
    OtherSteps("lams_swapped", "λ and λ* are swapped", step2_has_lam_star=True, step3_has_lam=True),
    OtherSteps("step2_uses_lam_star", "step 2 uses λ* in place of λ", step2_has_lam_star=True),
    OtherSteps(
        "step2_penalizes_retained",
        "step 2 is a plain lasso, which penalises R̂ too",
        step2_is_plain=True,
    ),
)


@dataclass(frozen=True)
class Reading:
    """With no fields set, it is the stated method. The convention may hold in step 3 alone."""

    retention: OtherRetention | None = None
    steps: OtherSteps = OtherSteps()
    convention: Convention = ()
    in_step3_only: bool = False

    @property
    def causes(self) -> Causes:
        parts: list[OtherRetention | OtherSteps | Change | None]
        parts = [self.retention, self.steps, *self.convention]
        return {part.name: part.clause for part in parts if part and part.name}

    @property
    def clauses(self) -> str:
        *first, last = self.causes.values()
        joined = f"{'; '.join(first)}; and {last}" if first else last
        return f"{joined}, but only in step 3" if self.in_step3_only else joined

    @property
    def cure(self) -> str:
        cure = cure_for(self.causes, self.causes.values())
        return cure.replace("λ", "λ*") if self.in_step3_only else cure

    @property
    def is_fitted(self) -> bool:
        return not _FITTED.isdisjoint(self.causes)

    @property
    def complexity(self) -> float:
        return len(self.causes) + 0.5 * len(_FITTED & self.causes.keys())
