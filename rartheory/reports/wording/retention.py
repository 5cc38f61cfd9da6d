"""The text of the bounds on retention."""

import math

from rartheory.conditions.retention import RetentionBounds
from rartheory.document import (
    Block,
    Document,
    Table,
    Text,
    variable_label,
)
from rartheory.number_text import number_text


def bounds_document(bounds: RetentionBounds) -> Document:
    events = [bounds.sure_retention, bounds.exact_retention]
    if bounds.tolerated_retention.event != bounds.exact_retention.event:
        events.append(bounds.tolerated_retention)
    rows = [
        [
            event.event,
            f"{math.floor(event.lower * 1e4) / 1e4:.4f}",
            f"{math.ceil(event.upper * 1e4) / 1e4:.4f}",
            "none" if event.sample_size is None else f"{event.sample_size:,}",
            "-"
            if event.worst_variable is None
            else variable_label(event.worst_variable, bounds.names),
        ]
        for event in events
    ]
    header = [
        "Event",
        "At least",
        "At most",
        f"n for {bounds.probability}",
        "Likeliest to break it",
    ]
    blocks: list[Block] = [
        Table(header, rows),
        Text("The n is for this Σ and β, with p fixed.", "quiet"),
    ]
    title = f"Retention at n = {bounds.n:,} and threshold {number_text(bounds.threshold)}"
    return Document(f"{title} (our bounds, not the paper's)", blocks)
