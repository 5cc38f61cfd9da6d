"""The reasons that a certificate records for its verdicts."""

from collections.abc import Sequence

from rartheory.certificates.nearness import Nearness, Violation
from rartheory.document import variable_list

NO_OPTIMUM = "no optimum is known"
FREE_DEPENDENT = "the unpenalised columns are linearly dependent"
INDEPENDENT = "the columns that can be non-zero at an optimum are linearly independent"
ONLY_SOLUTION = "in exact arithmetic no other point has the optimum's fit and penalty"
FAR_FROM_ONLY_SOLUTION = "exact arithmetic finds one solution, but far from these coefficients"
UNTRIED_TIES = (
    "the columns at their bounds are dependent, or nearly so; an exact certificate decides it"
)
TIES_OVER_BUDGET = "the linear program for the columns at their bounds ran past its budget"
PATTERN_OVER_BUDGET = "the linear program for its dependent columns ran past its budget"
GAP_OVER_BUDGET = (
    "the columns are too nearly dependent for floating point to bound the objective gap, and too "
    "many for exact arithmetic; centring or combining them helps"
)
FITS_EXACTLY = "it fits y to within rounding, at no greater cost in penalty"


def excluded(variable: int) -> str:
    return f"variable {variable} has an infinite weight, but its coefficient is not 0"


def violates(violation: Violation, tolerance: float) -> str:
    return (
        f"{_culprit(violation.variable)} violates its KKT condition by a relative "
        f"{violation.value:.2g}, above the tolerance {tolerance:g}"
    )


def within(violation: Violation, nearness: Nearness, tolerance: float) -> str:
    gap = f"the objective gap at most {nearness.relative_gap:.2g}"
    if nearness.relative_gap > tolerance:
        gap = "the objective gap no more than rounding explains"
    return (
        f"the relative KKT violation is {violation.value:.2g} and {gap}, "
        f"within the tolerance {tolerance:g}"
    )


def beaten(nearness: Nearness, tolerance: float) -> str:
    if nearness.misfit is not None:
        return f"an optimum fits y exactly, and it does not, to the tolerance {tolerance:g}"
    return (
        f"its objective exceeds the optimum's by a relative {nearness.relative_gap:.2g}, "
        f"above the tolerance {tolerance:g}"
    )


def hidden(nearness: Nearness) -> str:
    return (
        "its objective is within the tolerance, but rounding hides the KKT conditions at this "
        f"scale, and {_distant(nearness)} an exact optimum"
    )


def contradicted(variable: int, keeps_sign: bool) -> str:
    fault = "cannot keep its sign" if keeps_sign else "cannot stay at 0"
    return f"no optimum has this sign pattern: in exact arithmetic variable {variable} {fault}"


def of_pattern(nearness: Nearness, optimal: bool | None, tolerance: float) -> str:
    if optimal:
        finding = f"and the coefficients match it to the tolerance {tolerance:g}"
    elif nearness.distance <= tolerance:
        finding = f"but {beaten(nearness, tolerance)}"
    elif nearness.farthest is None:
        finding = "but the intercept is not the best for these coefficients"
    else:
        finding = f"but {_distant(nearness)} that optimum, above the tolerance {tolerance:g}"
    if optimal is None:
        finding += "; another optimum may be nearer"
    return f"in exact arithmetic an optimum has this sign pattern, {finding}"


def dependent(variables: Sequence[int], names: Sequence[str] | None, intercept: bool) -> str:
    listed = variable_list(variables, names)
    if len(variables) == 1 and intercept:
        return f"column {listed} is constant to within rounding"
    return f"columns {listed} are dependent to within rounding"


def optimal_if_dependent(dependence: str) -> str:
    return f"{dependence}, and it is optimal but for that rounding"


def second_solution(moved: Sequence[int], names: Sequence[str] | None) -> str:
    listed = variable_list(moved, names)
    return f"in exact arithmetic a second solution differs in these variables: {listed}"


def tied(moved: Sequence[int], names: Sequence[str] | None) -> str:
    listed = variable_list(moved, names)
    return f"these variables can replace each other, at a cost no larger than rounding: {listed}"


def of_stationarity(variable: int | None, violation: float, tolerance: float) -> str:
    if violation <= tolerance:
        return (
            f"it is a stationary point to the tolerance {tolerance:g}, but the objective is not "
            "convex, so it may not be the global minimum"
        )
    return (
        f"it is not a stationary point: {_culprit(variable)} is off by a relative "
        f"{violation:.2g}, above the tolerance {tolerance:g}"
    )


def _culprit(variable: int | None) -> str:
    return "the intercept" if variable is None else f"variable {variable}"


def _distant(nearness: Nearness) -> str:
    return f"{_culprit(nearness.farthest)} is a relative {nearness.distance:.2g} from"


def before_refit(reason: str) -> str:
    return f"in the penalised fit that selected the variables, {reason}"


def of_refit(reason: str) -> str:
    return f"as least squares on the selected variables, {reason}"


def with_refit(first: str, second: str) -> str:
    return f"{before_refit(first)}; and {of_refit(second)}"
