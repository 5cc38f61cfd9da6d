"""The search for the least sample size at which something holds."""

from collections.abc import Callable, Iterable, Iterator


def ladder(first: int, last: int, ratio: int = 2) -> Iterator[int]:
    """Sizes that grow by this ratio, and end at ``last``."""
    while first < last:
        yield first
        first *= ratio
    yield last


def geometric_middle(low: int, high: int) -> int:
    return max(round((low * high) ** 0.5), low + 1)


def least_size(
    reaches: Callable[[int], bool],
    rungs: Iterable[int],
    resolution: float,
    below: int | None = None,
    middle: Callable[[int, int], int] = geometric_middle,
) -> int | None:
    """Climb to the first rung that reaches, and bisect down to within this share of it.

    ``below`` is a size under the first rung that is known not to reach.
    """
    low = below
    for high in rungs:
        if reaches(high):
            break
        low = high
    else:
        return None
    while low is not None and high - low > max(resolution * high, 1):
        if reaches(size := min(middle(low, high), high - 1)):
            high = size
        else:
            low = size
    return high
