"""Errors of any law of scipy.stats, centred and scaled."""

import math
import re
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from rartheory.arrays import FloatArray
from rartheory.errors import InputError
from rartheory.warning import warn_caller

_EXAMPLE = "scipy.stats.t(3)"


class _Law(Protocol):
    def mean(self) -> Any: ...


LawLike = _Law | str


@dataclass(frozen=True, eq=False)
class ErrorLaw:
    """``has_variance`` is false where the scale had to come from the quartiles."""

    law: Any
    label: str
    centre: float
    scale: float
    has_variance: bool

    def draw(self, rng: np.random.Generator, n: int) -> FloatArray:
        """Errors in units of σ."""
        law = self.law
        found = law.rvs(size=n, random_state=rng) if hasattr(law, "rvs") else law.sample(n, rng=rng)
        return (np.asarray(found, dtype=float) - self.centre) / self.scale

    @property
    def note(self) -> str:
        if self.has_variance:
            return f"The errors follow {self.label}, centred and scaled to the deviation σ."
        return (
            f"The errors follow {self.label}, which has no variance. They have the median and the "
            "interquartile range of normal errors with the deviation σ, and R² is for those."
        )


def as_error_law(law: Any) -> ErrorLaw | None:
    """From a frozen law, one of scipy's newer distribution objects, or text such as ``t(3)``."""
    if law is None:
        return None
    if isinstance(law, str):
        law = _named_law(law)
    is_classic = hasattr(law, "rvs") and hasattr(law, "ppf")
    if not (is_classic or (hasattr(law, "sample") and hasattr(law, "icdf"))):
        raise InputError(f"errors is a {type(law).__name__}; expected a law such as {_EXAMPLE}")
    label = _label(law)
    try:
        with np.errstate(all="ignore"):
            mean = law.mean()
            deviation = law.std() if is_classic else law.standard_deviation()
            quartiles = np.array([(law.ppf if is_classic else law.icdf)(q / 4) for q in (1, 2, 3)])
    except TypeError:
        raise InputError(f"the law {label} needs its parameters, as in {_EXAMPLE}") from None
    if quartiles.shape != (3,) or not np.isfinite(quartiles).all():
        raise InputError(f"the parameters of {label} give no single law of errors")
    if math.isfinite(mean) and 0 < deviation < math.inf:
        return ErrorLaw(law, label, float(mean), float(deviation), True)
    if quartiles[0] == quartiles[2]:
        raise InputError(f"errors that follow {label} have no spread to scale to noise_sd")
    scale = (quartiles[2] - quartiles[0]) / (2 * ndtri(0.75))
    warn_caller(
        f"{label} has no variance, so its interquartile range is scaled to that of normal errors",
        UserWarning,
    )
    return ErrorLaw(law, label, float(quartiles[1]), float(scale), False)


def _named_law(text: str) -> Any:
    import scipy.stats

    found = re.fullmatch(r"\s*(?:scipy\.stats\.)?([a-z]\w*)\s*(?:[(:]([^()]*)\)?)?\s*", text)
    family = found and vars(scipy.stats).get(found[1])
    if not (found and isinstance(family, scipy.stats.rv_continuous | scipy.stats.rv_discrete)):
        raise InputError(
            f"errors is {text!r}; expected a law of scipy.stats, such as t(3) or laplace"
        )
    try:
        return family(*(float(word) for word in (found[2] or "").split(",") if word.strip()))
    except (TypeError, ValueError):
        shapes = f"{found[1]}({family.shapes})" if family.shapes else found[1]
        raise InputError(f"errors is {text!r}; expected {shapes}, with numbers") from None


def _label(law: Any) -> str:
    if not hasattr(law, "dist"):
        return str(getattr(law, "name", None) or law)
    settings = [*map(_shown, law.args), *(f"{key}={_shown(x)}" for key, x in law.kwds.items())]
    return str(law.dist.name) + (f"({', '.join(settings)})" if settings else "")


def _shown(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
