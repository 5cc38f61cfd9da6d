"""How a forecast reads."""

from collections.abc import Iterator

from rartheory.display import option
from rartheory.document import Block, Document, Heading, Table, Text
from rartheory.outlook.results import Forecast
from rartheory.reports.wording.outlook import limit_text
from rartheory.reports.wording.simulations import REASONS

# So many sample sizes fit in a sentence.
_ROWS_SHOWN = 8
# "About" covers a ratio of n up to this. The doubling ladder alone can leave a ratio of 2.
_LOOSE = 2.5


def forecast_document(forecast: Forecast) -> Document:
    limits: list[list[str | Text]] = [
        [limit.method, limit_text(limit), limit.reason] for limit in forecast.limits
    ]
    blocks: list[Block] = [
        *_sample_sizes(forecast),
        forecast_table(forecast),
        *_falls(forecast),
        Heading(f"As n grows, with p = {forecast.limits[0].p:,} fixed (proved)"),
        Table(["method", "limit", "why"], limits),
        Heading("How the rates were found"),
        *_method(forecast),
    ]
    subject = forecast.model + ", standardised" * forecast.standardized
    threshold = "" if forecast.threshold is None else f", threshold {forecast.threshold:.15g}"
    return Document(f"Forecast of sign recovery on {subject}{threshold}", blocks)


def forecast_table(forecast: Forecast) -> Table:
    reasons = [why for why in REASONS if any(why in cell.failures for cell in forecast.cells)]
    rows = [
        [
            f"{cell.n:,}",
            f"{cell.p:,}",
            cell.method,
            f"{cell.rate:.3f}",
            "{:.3f} to {:.3f}".format(*forecast.interval(cell.method, cell.n)),
            *(f"{cell.failures.get(why, 0) / cell.rounds:.3f}" for why in reasons),
        ]
        for cell in forecast.cells
        if cell.n in _sizes_shown(forecast, cell.method)
    ]
    return Table(
        ["n", "p", "method", "rate", "95% interval", *(REASONS[why] for why in reasons)], rows
    )


def _sizes_shown(forecast: Forecast, method: str) -> set[int | None]:
    """A search tries many n, of which a method's answer and its peak are the ones to see."""
    if forecast.target is None:
        return set(forecast.sizes)
    best = max(forecast.sizes, key=lambda n: forecast.rate(method, n))
    return {forecast.sample_size(method) or best, forecast.peak(method)}


def _sample_sizes(forecast: Forecast) -> Iterator[Text]:
    if (target := forecast.target) is None:
        return
    for method in forecast.methods:
        n = forecast.sample_size(method)
        intervals = {size: forecast.interval(method, size) for size in forecast.sizes}
        possible = [size for size, (_, high) in intervals.items() if high >= target]
        if n is not None:
            lowest = ", the smallest n tried" * (n == forecast.sizes[0])
            enough = next((size for size, (low, _) in intervals.items() if low >= target), None)
            doubt = ""
            if enough is None or enough > _LOOSE * possible[0]:
                upper = "far more" if enough is None else f"{enough:,}"
                doubt = f" By the 95% intervals, it may need from {possible[0]:,} to {upper}."
            yield Text(f"{method} reaches {target:g} at about n = {n:,}{lowest}.{doubt}", "good")
        elif possible:
            yield Text(
                f"{method} is not shown to reach {target:g}. Its rate is within sampling error of "
                f"that at n = {possible[0]:,}, but clearly above it at no n tried. More rounds "
                f"({option('rounds', 'N')}), or a lower target, may settle it.",
                "undecided",
            )
        else:
            yield Text(
                f"{method} does not reach {target:g} at any n tried, from "
                f"{forecast.sizes[0]:,} to {forecast.sizes[-1]:,}.",
                "bad",
            )


def _falls(forecast: Forecast) -> Iterator[Text]:
    for method, limit in zip(forecast.methods, forecast.limits, strict=True):
        if (n := forecast.peak(method)) is not None:
            later = min(
                (m for m in forecast.sizes if m > n), key=lambda m: forecast.rate(method, m)
            )
            start = "is" if n == forecast.sizes[0] else "rises to"
            yield Text(
                f"More data can hurt {method}: its rate {start} {forecast.rate(method, n):.2f} at "
                f"n = {n:,}, and then falls, to {forecast.rate(method, later):.2f} "
                f"at n = {later:,}.",
                "bad",
            )
        elif limit.high < forecast.interval(method, forecast.sizes[-1])[0] - 0.01:
            yield Text(
                f"More data can hurt {method}: its rate falls at larger n, as its limit is "
                f"{limit_text(limit)}.",
                "bad",
            )


def _method(forecast: Forecast) -> Iterator[Text]:
    counts = sorted({cell.rounds for cell in forecast.cells})
    rounds = " to ".join(f"{count:,}" for count in dict.fromkeys([counts[0], counts[-1]]))
    yield Text(
        f"{rounds} rounds at each n, seed {forecast.seed}. A round succeeds if its best λ gives "
        "the signs, which a tuning rule may miss: simulate --tuning ebic shows by how much. The "
        "intervals cover sampling error alone.",
        "quiet",
    )
    if forecast.approximations:
        yield Text(f"Approximations: {'; '.join(forecast.approximations)}.", "quiet")
    for why in dict.fromkeys(forecast.simulated.values()):
        sizes = [f"{n:,}" for n, own in forecast.simulated.items() if own == why]
        listed = ", ".join(sizes[:_ROWS_SHOWN]) + ", …" * (len(sizes) > _ROWS_SHOWN)
        yield Text(f"Simulated directly at n = {listed}, since {why}.", "quiet")
    if errors := sum(cell.errors for cell in forecast.cells):
        yield Text(f"{errors:,} rounds raised an error, and count as undecided.", "bad")
