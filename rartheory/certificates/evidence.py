"""What is known about one claim. Each fact is worked out when a verdict first needs it."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq

from rartheory.arrays import IndexArray
from rartheory.certificates import dependence, nearness
from rartheory.certificates.claim import Claim
from rartheory.certificates.dependence import DEPENDENCE, Redundant
from rartheory.certificates.nearness import Nearness, Violation
from rartheory.certificates.proof import floating, gap
from rartheory.certificates.proof.gap import Curvature
from rartheory.certificates.proof.rational import Point, RationalProblem, as_float
from rartheory.certificates.search import find_optimum, solving_work

# The work of proving dependences exact, a tenth of `SEARCH_BUDGET`. Past it they stay unproved.
_EXACTNESS_BUDGET = 2 * 10**8


class Evidence:
    """Use it with numpy's floating-point warnings off: an overflow only loosens a bound."""

    def __init__(self, claim: Claim, tolerance: float) -> None:
        self.claim, self.tolerance = claim, tolerance
        self.scaled = floating.scale_claim(claim)
        self.kkt = floating.measure_kkt(claim, self.scaled)
        self.intercept = floating.measure_intercept(claim)
        self.violation = Violation.measure(self.scaled, self.kkt, self.intercept, tolerance)
        self.optimum: Point | None = None
        # Columns that are dependent to within rounding have correlations this close.
        self._margin = 4 * DEPENDENCE * self.kkt.residual_norm

    @cached_property
    def problem(self) -> RationalProblem:
        return RationalProblem(self.claim, self.scaled)

    @cached_property
    def curvature(self) -> Curvature | None:
        return gap.by_curvature(self.claim, self.scaled, self.kkt, self._margin)

    @cached_property
    def bounds(self) -> Nearness | None:
        """What floating point proves of the distance to an optimum."""
        claim, scaled, kkt, curvature = self.claim, self.scaled, self.kkt, self.curvature
        if curvature is None:
            spare = np.setdiff1d(np.flatnonzero(claim.unpenalized), self.free_basis).tolist()
            curvature = gap.by_curvature(claim, scaled, kkt, self._margin, spare) if spare else None
        bound = math.inf if curvature is None else curvature.radius**2
        objective = gap.objective_floor(scaled, kkt)
        if not 2 * bound <= self.tolerance * objective:
            bound = min(bound, gap.by_duality(claim, scaled, kkt, self.free_basis))
        bound += gap.intercept_cost(scaled, self.intercept)
        if not math.isfinite(bound + objective):
            return None
        error = math.inf if curvature is None else curvature.coefficient_error
        return nearness.from_bounds(scaled, kkt, bound, objective, error)

    @cached_property
    def free_basis(self) -> IndexArray:
        """Unpenalised columns that span exactly what all of those do."""
        free = np.flatnonzero(self.claim.unpenalized & (self.scaled.norms > 0))
        if gap.singular_value_floor(self.scaled, free):
            return free
        spare = [found.variable for found, exact in self._redundant(free.tolist()) if exact]
        return np.setdiff1d(free, spare)

    @cached_property
    def at_bounds(self) -> IndexArray:
        """The variables that are non-zero, unpenalised, or within rounding of their bound."""
        claim, kkt = self.claim, self.kkt
        held = (claim.coef != 0) | claim.unpenalized
        reach = kkt.error + self._margin + max(float(kkt.excess[held].max(initial=0)), 0)
        return np.flatnonzero(held | ((kkt.excess >= -reach) & ~claim.excluded))

    @cached_property
    def redundant(self) -> list[Redundant]:
        """Columns at their bounds that depend on larger contributors, to within rounding only."""
        claim, scaled = self.claim, self.scaled
        if (curvature := self.curvature) is not None:
            variables = curvature.variables.tolist()
            shares = scaled.norms[variables] / dependence.stored_lengths(claim, scaled, variables)
            if curvature.floor * shares.min(initial=1) > 2 * DEPENDENCE * math.sqrt(shares.size):
                return []
        order = np.argsort(-scaled.contributions[self.at_bounds], kind="stable")
        found = self._redundant(self.at_bounds[order].tolist())
        return [redundant for redundant, exact in found if not exact]

    @cached_property
    def work(self) -> int:
        """What one exact solve on the candidate's pattern costs."""
        held = (self.claim.coef != 0) | self.claim.unpenalized
        return solving_work(len(self.claim.y), int(np.count_nonzero(held)))

    def is_nearly_constant(self, variable: int | None) -> bool:
        """Whether centring leaves so little of a column that rounding explains its violation."""
        if variable is None or self.claim.intercept is None:
            return False
        stored = dependence.stored_lengths(self.claim, self.scaled, [variable])[0]
        return bool(self.scaled.norms[variable] * self.violation.value <= 4 * DEPENDENCE * stored)

    def find_optimum(self, budget: int) -> Point:
        """An exact optimum. Past the budget it raises `BudgetExceeded`."""
        if self.optimum is None:
            found = find_optimum(self.problem, self.problem.candidate, budget)
            assert found.optimal
            self.optimum = found
        return self.optimum

    def in_objective_units(self, scaled_gap: fmpq) -> float:
        """Rounded up."""
        value = as_float(scaled_gap / (2 * len(self.claim.y) * self.scaled.unit))
        return math.nextafter(value, math.inf) if scaled_gap else 0.0

    def _redundant(self, variables: Sequence[int]) -> Iterator[tuple[Redundant, bool]]:
        """Each redundant column, and whether it is proved to be so exactly."""
        n, budget = len(self.claim.y), _EXACTNESS_BUDGET
        for found in dependence.redundant_columns(self.claim, self.scaled, variables):
            budget -= solving_work(n, len(found.partners))
            # As many independent columns as there are rows span everything.
            spanning = len(found.partners) == n - (self.claim.intercept is not None)
            yield found, spanning or (budget > 0 and dependence.is_exact(self.problem, found))
