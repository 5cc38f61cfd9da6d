"""The small results that a report is made of."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rartheory.models import Model
from rartheory.rationals import Number


def number_fields(name: str, value: Number | None) -> dict[str, Any]:
    """A number for JSON: as a float, and beside it as a fraction where it is exact."""
    exact = str(value) if isinstance(value, Fraction) else None
    try:
        nearest = None if value is None else float(value)
    except OverflowError:
        nearest = float("inf")
    return {name: nearest, f"{name}_exact": exact}


@dataclass(frozen=True)
class Witness:
    """Where a quantity takes its worst value.

    ``noise`` is the row of a norm condition. ``subset`` is the Q of Condition 12, signals
    included. ``variable`` serves the other conditions, where it may be a signal.
    """

    noise: int | None = None
    subset: tuple[int, ...] | None = None
    variable: int | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Condition:
    """One condition on one model.

    ``value`` is a ``Fraction`` where it is exact, a float where it is not, and ``None`` where it
    is undefined or only bounded. ``lower`` and ``upper`` always enclose it. ``holds`` is ``None``
    when undecided, and for a condition on growth with n (``asymptotic``).
    """

    name: str
    quantity: str = field(repr=False)
    value: Number | None
    holds: bool | None
    reason: str
    witness: Witness | None = None
    lower: float | None = field(default=None, repr=False)
    upper: float | None = field(default=None, repr=False)
    #: 1 − value for a norm condition: the largest γ or α that the paper's inequality allows.
    slack: Number | None = field(default=None, repr=False)
    asymptotic: bool = field(default=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "quantity": self.quantity,
            "holds": self.holds,
            "asymptotic": self.asymptotic,
            **number_fields("value", self.value),
            **number_fields("slack", self.slack),
            "lower": self.lower,
            "upper": self.upper,
            "witness": None if self.witness is None else self.witness.to_dict(),
            "reason": self.reason,
        }


@dataclass(frozen=True)
class Verdict:
    """Whether a result's hypotheses hold, as far as one model can settle them.

    ``settled`` and ``asymptotic`` list its conditions by number. ``False`` means that the result
    gives no guarantee here, not that the method fails.
    """

    name: str
    holds: bool | None
    reason: str
    settled: tuple[int, ...] = field(repr=False)
    asymptotic: tuple[int, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def model_fields(model: Model) -> dict[str, Any]:
    return {
        "label": model.label,
        "p": model.p,
        "support": model.support.tolist(),
        "noise_sd": model.noise_sd,
        "names": model.names,
    }
