"""The text of a sweep."""

from collections import Counter

from rartheory.conditions.sweep import Sweep
from rartheory.document import (
    Document,
    Table,
)


def sweep_document(result: Sweep) -> Document:
    counts = Counter(point.phase for point in result.points)
    rows = [(phase, f"{count:,}") for phase, count in sorted(counts.items())]
    level = "some threshold" if result.threshold is None else f"threshold {result.threshold}"
    return Document(
        f"Sweep over {' and '.join(result.parameters)}, at {level}",
        [Table(("First result that applies", "Points"), rows)],
    )
