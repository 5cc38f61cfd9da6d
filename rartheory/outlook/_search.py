"""The search for the n at which each method's forecast reaches a target rate."""

from rartheory.outlook._run import Budget, OverBudgetError, Run
from rartheory.outlook._setting import least_size
from rartheory.outlook.limit import RecoveryLimit, limit_of
from rartheory.outlook.results import confirms_target

# The n that are searched by default, from a small study to a very large one.
SEARCH_RANGE = (50, 10**6)
# A search tries about thirty n.
SEARCH_BUDGET = Budget(each=20, step_2=10, fallback=20, overrun=60, total=600)

_RESOLUTION = 0.02  # finer than this, sampling error decides
_NEAR = 0.1  # a rate within this of the target may reach it between two rungs


def search(run: Run, target: float, sizes: list[int]) -> None:
    """Double n until every method has clearly reached the target, then bisect for each."""
    setting = run.settings.at(sizes[-1])
    ladder = sorted({*sizes, *(min(sizes[0] << k, sizes[-1]) for k in range(50))})
    run.at(ladder[:1])
    for position, rule in enumerate(run.rules):
        try:
            _search_for(run, position, target, limit_of(setting, rule), ladder)
        except OverBudgetError as error:
            run.notes.append(f"the n of {rule.name} was not narrowed down: {error}")


def _search_for(
    run: Run, position: int, target: float, limit: RecoveryLimit, ladder: list[int]
) -> None:
    def rate(n: int) -> float:
        return run.cells_at(n)[position].rate or 0

    def confirms(n: int) -> bool:
        return confirms_target(run.cells_at(n)[position], target, limit)

    climbed = []
    for n in ladder:
        try:
            run.at([n])
        except OverBudgetError as error:
            run.notes.append(f"the search stopped below n = {n:,}: {error}")
            break
        climbed.append(n)
        if confirms(n):
            break
    best = max(range(len(climbed)), key=lambda k: rate(climbed[k]))
    if not confirms(climbed[-1]) and rate(climbed[best]) > target - _NEAR:
        sides = {climbed[max(best - 1, 0)], climbed[min(best + 1, len(climbed) - 1)]}
        run.at(sorted(round((climbed[best] * side) ** 0.5) for side in sides))
    if any(map(confirms, run.sizes)):
        first = min(n for n in run.sizes if rate(n) >= target)
        if short := [n for n in run.sizes if n < first]:
            least_size(lambda n: rate(n) >= target, max(short), first, _RESOLUTION)
