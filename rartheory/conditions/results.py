"""The small results that a report is made of."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rartheory.models import Model
from rartheory.population.witness import Witness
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
class Condition:
    """One condition on one model.

    Attributes
    ----------
    name, quantity : str
        The condition, and what it measures.
    value : Fraction, float or None
        A fraction where it is exact, and None where it is undefined or only bounded.
    holds : bool or None
        None when undecided, and for a condition on growth with n that its exponents do not break.
    reason : str
        Why.
    witness : Witness or None
        Where the value is taken.
    lower, upper : float or None
        They enclose the value.
    slack : Fraction, float or None
        For a norm, 1 − value: the largest γ or α that the paper's inequality allows.
    asymptotic : bool
        Whether it restricts growth with n.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.check(rt.scenario("2D")).conditions[2].reason
    'noise 3 reaches 1.6'
    """

    name: str
    quantity: str = field(repr=False)
    value: Number | None
    holds: bool | None
    reason: str
    witness: Witness | None = None
    lower: float | None = field(default=None, repr=False)
    upper: float | None = field(default=None, repr=False)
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

    Attributes
    ----------
    name, reason : str
        The result, and why.
    holds : bool or None
        False means that the result gives no guarantee here, not that the method fails.
    settled, asymptotic : tuple of int
        Its conditions: those that one model settles, and those on growth with n.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.check(rt.scenario("2D")).verdicts["Theorem 1"].reason
    'Conditions 8 and 9 hold'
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
