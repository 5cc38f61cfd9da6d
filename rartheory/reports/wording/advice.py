"""How a check's advice reads."""

from collections.abc import Iterator

from rartheory.display import option
from rartheory.document import Block, Heading, Table, Text
from rartheory.models.sources import Inputs
from rartheory.outlook.advice import Advice, Prospect
from rartheory.outlook.limit import RecoveryLimit
from rartheory.rationals import Number
from rartheory.reports.wording.inputs import proved_text
from rartheory.reports.wording.outlook import (
    fit_text,
    floored,
    limit_text,
    null_risk_text,
    threshold_text,
)

# A method whose rate is this near the other's is recommended too.
_AS_GOOD = 0.05


def advice_blocks(advice: Advice, inputs: Inputs, given: Number | None = None) -> Iterator[Block]:
    """``given`` is the threshold that the user chose, if any."""
    yield Heading("In practice: sign recovery at the best λ (ours, not the paper's)")
    if advice.prospects:
        has_rates = _has_rates(advice)
        header = ["Method", "Threshold", *[f"At n = {advice.n:,}"] * has_rates] if advice.n else []
        tuned = [] if advice.tuned is None else [Prospect(advice.tuned)]
        rows = [_row(prospect, advice, given) for prospect in (*advice.prospects, *tuned)]
        yield Table([*(header or ["Method", "Threshold"]), "As n grows", "Why not 1"], rows)
        yield from (_tuned_text(prospect.limit) for prospect in tuned)
        yield _recommendation(advice, inputs)
        yield Text(_footnote(advice, inputs, has_rates), "quiet")
    yield from advice.notes


def _has_rates(advice: Advice) -> bool:
    return any(prospect.rate is not None for prospect in advice.prospects)


def _row(prospect: Prospect, advice: Advice, given: Number | None) -> list[str | Text]:
    limit, threshold = prospect.limit, threshold_text(prospect.limit)
    if given is not None and limit.threshold == float(given) != advice.threshold:
        threshold += " (yours)"
    row: list[str | Text] = [limit.method.partition("_")[0], threshold]
    if prospect.rate is not None and prospect.interval is not None:
        error = max(abs(end - prospect.rate) for end in prospect.interval)
        row.append(f"{prospect.rate:.2f} ± {max(error, 0.01):.2f}")
    elif _has_rates(advice):
        row.append("-")
    return [*row, limit_text(limit), "" if limit.consistent else limit.reason]


def _tuned_text(limit: RecoveryLimit) -> Text:
    text = (
        'The tuned rule (solve --retention tuned, or retention="tuned") takes its threshold '
        "from the data, so it needs no knowledge of Σ and β. "
    )
    if limit.consistent:
        rate = "forecast gives its rate, as the method RAR+_tuned."
        return Text(f"{text}It is consistent here; {rate}", "good")
    verdict = "is not proved to be" if limit.consistent is None else "is not"
    return Text(f"{text}It {verdict} consistent here.", "undecided")


def _recommendation(advice: Advice, inputs: Inputs) -> Text:
    if advice.threshold is None:
        return Text("No threshold is recommended.", "undecided")
    scope = f" for n = {advice.n:,}" if _has_rates(advice) else ""
    text = f"Recommended threshold{scope}: {advice.threshold:.15g}, for {_suited(advice)}."
    if (bound := advice.guarantee) is not None:
        star = "" if bound.lam_star is None else f" and λ* = {bound.lam_star:.15g}"
        idle = " (which seldom retains anything)" * (not bound.retained)
        text += (
            f" n = {bound.n:,} is {proved_text(inputs)} to give {bound.method} the probability "
            f"{floored(advice.probability)}, at the threshold {bound.threshold:.15g}{idle}"
            f"{',' if star else ' and'} λ = {bound.lam:.15g}{star}, {fit_text(bound)}."
        )
    return Text(text, "good" if inputs.estimated_from is None else "undecided")


def _suited(advice: Advice) -> str:
    """The methods that do best at the recommended threshold: by their rates, and then limits."""
    own = [found for found in advice.prospects if found.limit.threshold == advice.threshold]
    if all(found.rate is not None for found in own):
        best = max(found.rate or 0 for found in own)
        own = [found for found in own if (found.rate or 0) >= best - _AS_GOOD]
    own = [found for found in own if found.limit.consistent is not False] or own
    return " and ".join(dict.fromkeys(found.limit.method for found in own))


def _footnote(advice: Advice, inputs: Inputs, has_rates: bool) -> str:
    rates = "Rates are forecasts. " * has_rates + f"{option('n')} adds forecasts. " * (not advice.n)
    if advice.prospects[0].limit.standardized:
        rates = f"All of this is for fits that standardise. {rates}"
    permutations = advice.prospects[1].limit.permutations or 0
    needed = advice.permutations if (advice.permutations or 0) > permutations else None
    return (
        f"{rates}Limits are {proved_text(inputs)} for this p, and a rate can be far from its "
        "limit. solve uses the permutations unless it is given a rule or a threshold; a good "
        "threshold rests on knowing Σ and β. "
        + null_risk_text(permutations, 1 - advice.probability, needed)
    )
