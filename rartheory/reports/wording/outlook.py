"""How limits, bounds and forecasts read."""

import math

from rartheory.document import Block, Document, Heading, Table, Text, variable_list
from rartheory.outlook.bound import RecoveryBound
from rartheory.outlook.limit import RecoveryLimit
from rartheory.reports.wording.inputs import input_blocks

_OURS = "ours, not the paper's"


def floored(probability: float) -> str:
    return f"{math.floor(probability * 1e4) / 1e4:g}"


def _raised(probability: float) -> str:
    return f"{math.ceil(probability * 1e4) / 1e4:g}"


def limit_text(limit: RecoveryLimit) -> Text:
    """Such as "1", "0" or "0.27 to 0.31", rounded outwards."""
    if limit.consistent:
        return Text("1", "good")
    low, high = floored(limit.low), _raised(limit.high)
    if limit.consistent is None:
        return Text("undecided" + f", at least {low}" * (low != "0"), "undecided")
    if high == "1":
        text = "below 1" + f", at least {low}" * (low != "0")
    else:
        text = high if low == high else f"at most {high}" if low == "0" else f"{low} to {high}"
    return Text(text, "undecided" if limit.low > 0.9 else "bad")


def threshold_text(limit: RecoveryLimit) -> str:
    if limit.permutations is not None:
        return f"{limit.permutations:,} permutation{'s' * (limit.permutations != 1)}"
    if limit.threshold is None:
        return limit.method.partition("_")[2] or "-"
    return f"{limit.threshold:.15g}"


def null_risk_text(permutations: int, level: float, needed: int | None) -> str:
    text = (
        f"At any n, {permutations:,} permutation{'s retain' if permutations != 1 else ' retains'} "
        f"a variable with βᴹ = 0 in at most 1 sample in {permutations + 1:,}"
    )
    return f"{text}; {needed:,} would give {level:.6g}." if needed else f"{text}."


def limit_document(limit: RecoveryLimit) -> Document:
    rows: list[list[str | Text]] = [["Limit", limit_text(limit)], ["Why", limit.reason]]
    is_chosen = limit.method != "Lasso" and limit.threshold is None and not limit.permutations
    if limit.method != "Lasso":
        rows.insert(0, ["Retention" if is_chosen else "Threshold", threshold_text(limit)])
    blocks: list[Block] = [*input_blocks(limit.inputs), Table((), rows)]
    if limit.permutations is not None:
        level = 0.05 if limit.permutations < 19 else 0.01 if limit.permutations < 99 else 0
        needed = limit.permutations_for(level) if level else None
        blocks.append(null_risk_text(limit.permutations, level, needed))
    cure = "simulate" if limit.method.endswith("forward") else "forecast"
    blocks.append(
        Text(
            f"The probability that some λ gives the signs, as n grows with p = {limit.p:,} fixed "
            f"({_OURS}). "
            + "The λ of the extended BIC has the same limit. " * is_chosen
            + f"It may be far from its limit at your n; {cure} says.",
            "quiet",
        )
    )
    return Document(f"Sign recovery by {limit.method} on {_subject(limit)}", blocks)


def bound_document(bound: RecoveryBound) -> Document:
    settings = [["λ", f"{bound.lam:.15g}"]]
    if bound.threshold is not None:
        likely = variable_list(bound.retained, bound.names)
        likely += f", so {bound.method} is the lasso" * (not bound.retained)
        settings = [["Threshold", f"{bound.threshold:.15g}"], ["Likeliest R̂", likely], *settings]
    if bound.lam_star is not None:
        settings.append(["λ*", f"{bound.lam_star:.15g}"])
    answer = Text(
        f"{bound.method} has the signs of β with probability at least "
        f"{floored(bound.probability)} at n = {bound.n:,} and p = {bound.p:,}.",
        "good",
    )
    if not bound.probability:
        answer = Text(
            f"Nothing is proved at n = {bound.n:,} and p = {bound.p:,}: the bound is 0. That does "
            "not show that the method fails; forecast gives its rate.",
            "undecided",
        )
    risks = [
        ["An unforeseen R̂", f"at most {_raised(bound.retention_risk)}"],
        ["A wrong sign, or a noise in the fit", f"at most {_raised(bound.fit_risk)}"],
    ]
    blocks: list[Block] = [
        *input_blocks(bound.inputs),
        answer,
        Table((), settings),
        Heading("Risks"),
        Table((), risks[bound.threshold is None :]),
        Text(f"The bound is {_OURS}. It is for these settings, {fit_text(bound)}.", "quiet"),
    ]
    condition = ", if the estimate of Σ is exact" * (bound.inputs.estimated_from is not None)
    return Document(f"A proved bound for {_subject(bound)}{condition}", blocks)


def fit_text(bound: RecoveryBound) -> str:
    """The estimators' other settings, at which the bound holds."""
    return "with no intercept, on " + ("standardised" if bound.standardized else "raw") + " columns"


def _subject(result: RecoveryLimit | RecoveryBound) -> str:
    return result.model + ", standardised" * result.standardized
