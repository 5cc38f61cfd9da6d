"""The variable, row or subset at which a quantity is worst."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Witness:
    """Where a quantity takes its worst value.

    Attributes
    ----------
    noise : int or None
        The row of a norm condition.
    subset : tuple of int or None
        The Q of Condition 12, signals included.
    variable : int or None
        For the other conditions, where it may be a signal.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.check(rt.scenario("2D")).conditions[2].witness.noise
    3
    """

    noise: int | None = None
    subset: tuple[int, ...] | None = None
    variable: int | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}
