"""Our figures beside the printed ones, with a test for each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

from rartheory.experiments.published import PRINTED_ROUNDS, Printed
from rartheory.experiments.rows import ResultRow
from rartheory.experiments.statistics import LEVEL, Mean, holm, means_p_value, rates_p_value


@dataclass(frozen=True)
class Comparison:
    """One printed cell and ours.

    ``p_value`` allows for the Monte Carlo noise in both, and ``adjusted_p_value`` (Holm) also for
    the number of cells. They are None if one of our rounds has no answer, or for a lone value.
    """

    scenario: str
    n: int
    p: int
    method: str
    metric: str
    ours: float | None
    ours_sd: float | None
    interval: tuple[float, float] | None
    printed: float
    printed_sd: float | None
    p_value: float | None
    adjusted_p_value: float | None = None
    differs: bool | None = None

    def annotate(self, figure: ResultRow) -> ResultRow:
        """Our figure, with the printed one and the test beside it."""
        return replace(
            figure,
            printed=self.printed,
            printed_sd=self.printed_sd,
            p_value=self.p_value,
            adjusted_p_value=self.adjusted_p_value,
            differs=self.differs,
        )


def compare(scenario: str, ours: ResultRow, printed: Printed, complete: bool) -> Comparison:
    """Test one cell, if all its rounds are ``complete``."""
    return Comparison(
        scenario=scenario,
        n=ours.n,
        p=ours.p,
        method=ours.method,
        metric=ours.metric,
        ours=ours.value,
        ours_sd=ours.sd,
        interval=None if ours.low is None or ours.high is None else (ours.low, ours.high),
        printed=float(printed.value),
        printed_sd=None if printed.sd is None else float(printed.sd),
        p_value=_p_value(ours, printed) if complete else None,
    )


def as_one_family(comparisons: Iterable[Comparison]) -> tuple[Comparison, ...]:
    """The verdicts, such that the chance of any false alarm among them is at most 5%."""
    family = list(comparisons)
    tested = {k: cell.p_value for k, cell in enumerate(family) if cell.p_value is not None}
    for k, adjusted in zip(tested, holm(list(tested.values())), strict=True):
        family[k] = replace(family[k], adjusted_p_value=adjusted, differs=adjusted < LEVEL)
    return tuple(family)


def _p_value(ours: ResultRow, printed: Printed) -> float | None:
    if ours.metric == "sign_recovery" and ours.value is not None:
        theirs = round(printed.value * PRINTED_ROUNDS)
        return rates_p_value(round(ours.value * ours.rounds), ours.rounds, theirs, PRINTED_ROUNDS)
    if ours.value is None or ours.sd is None or printed.sd is None:
        return None
    return means_p_value(
        Mean(ours.value, ours.sd, ours.rounds),
        Mean(float(printed.value), float(printed.sd), PRINTED_ROUNDS),
        _rounding(printed.value),
        _rounding(printed.sd),
    )


def _rounding(printed: Decimal) -> float:
    return 10.0 ** int(printed.as_tuple().exponent) / 2
