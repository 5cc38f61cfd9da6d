"""How a forecast reads."""

from collections.abc import Iterator

from rartheory.display import option
from rartheory.document import Block, Document, Heading, Table, Text, Tone
from rartheory.outlook.results import Forecast
from rartheory.reports.wording.inputs import input_blocks, proved_text
from rartheory.reports.wording.outlook import limit_text
from rartheory.reports.wording.simulations import REASONS

# So many sample sizes fit in a sentence.
_ROWS_SHOWN = 8


def forecast_document(forecast: Forecast) -> Document:
    blocks = [*input_blocks(forecast.inputs), *_sample_sizes(forecast), *forecast_blocks(forecast)]
    settings = [
        forecast.model,
        *["extended BIC"] * (forecast.tuning == "ebic"),
        *["with an intercept"] * forecast.intercept,
        *["standardised"] * forecast.standardized,
        *([] if forecast.threshold is None else [f"threshold {forecast.threshold:.15g}"]),
    ]
    return Document(f"Forecast of sign recovery on {', '.join(settings)}", blocks)


def forecast_blocks(forecast: Forecast) -> Iterator[Block]:
    yield forecast_table(forecast)
    yield from _falls(forecast)
    if forecast.limits:
        rows: list[list[str | Text]] = [
            [limit.method, limit_text(limit), limit.reason] for limit in forecast.limits
        ]
        at_best = ", at the best λ" * (forecast.tuning != "oracle")
        proved = proved_text(forecast.inputs).rstrip(",")
        yield Heading(f"As n grows, with p = {forecast.limits[0].p:,} fixed{at_best} ({proved})")
        yield Table(["method", "limit", "why"], rows)
    yield Heading("How the rates were found")
    yield from _method(forecast)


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
    best = max(forecast.sizes, key=lambda n: forecast.interval(method, n)[0])
    return {forecast.sample_size(method) or best, forecast.peak(method)}


def _sample_sizes(forecast: Forecast) -> Iterator[Text]:
    if (target := forecast.target) is None:
        return
    first, last = forecast.sizes[0], forecast.sizes[-1]
    for method in forecast.methods:
        n = forecast.sample_size(method)
        low, high = forecast.sample_size_interval(method)
        if n is not None:
            lowest = ", the smallest n tried" * (n == first)
            start = f"{low:,} or fewer" if low == first else f"{low:,}"
            span = (
                f"from {start} to {high:,}" if high else f"from {start} upwards, with no end found"
            )
            doubt = f" The 95% interval runs {span}." * (high != first)
            tone: Tone = "good" if high else "undecided"
            yield Text(f"{method} reaches {target:g} at about n = {n:,}{lowest}.{doubt}", tone)
        elif low is not None:
            cure = f"More rounds ({option('rounds', 'N')})"
            yield Text(
                f"{method} is not shown to reach {target:g}. It may do so from n = {low:,}, but "
                "its rate is clearly above that at no n tried. "
                f"{'A larger pilot' if forecast.from_pilot else cure}, or a lower target, may "
                "settle it.",
                "undecided",
            )
        else:
            yield Text(
                f"{method} does not reach {target:g} at any n tried, from {first:,} to {last:,}.",
                "bad",
            )


def _falls(forecast: Forecast) -> Iterator[Text]:
    for method in forecast.methods:
        limit = forecast.limit(method) if forecast.limits else None
        if (n := forecast.peak(method)) is not None:
            later = min(
                (m for m in forecast.sizes if m > n), key=lambda m: forecast.interval(method, m)[1]
            )
            start = "is" if n == forecast.sizes[0] else "rises to"
            yield Text(
                f"More data can hurt {method}: its rate {start} {forecast.rate(method, n):.2f} at "
                f"n = {n:,}, and then falls, to {forecast.rate(method, later):.2f} "
                f"at n = {later:,}.",
                "bad",
            )
        elif limit and limit.high < forecast.interval(method, forecast.sizes[-1])[0] - 0.01:
            yield Text(
                f"More data can hurt {method}: its rate falls at larger n, as its limit is "
                f"{limit_text(limit)}.",
                "bad",
            )


def _method(forecast: Forecast) -> Iterator[Text]:
    counts = sorted({cell.rounds for cell in forecast.cells})
    rounds = " to ".join(f"{count:,}" for count in dict.fromkeys([counts[0], counts[-1]]))
    success = "A round succeeds if the fit that the extended BIC chooses has the signs."
    if forecast.tuning == "oracle":
        success = (
            "A round succeeds if its best λ gives the signs, which a real fit may miss: "
            f"{option('tuning', 'ebic')} (tuning='ebic') shows by how much."
        )
    covered = "sampling error alone"
    if forecast.from_pilot:
        covered = "the uncertainty of Σ and the sampling error, but not an error in the effects"
    yield Text(
        f"{rounds} rounds at each n, seed {forecast.seed}. {success} The intervals cover "
        f"{covered}.",
        "quiet",
    )
    if forecast.from_pilot:
        yield Text(
            "On real gene expression data such rates were too hopeful, so plan by the cautious end "
            "of an interval.",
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
