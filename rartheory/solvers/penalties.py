"""The concave penalties that can stand in place of λ|b|."""

import importlib.util
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.errors import InputError, MissingExtraError


@dataclass(frozen=True)
class Penalty:
    """MC+ (Zhang 2010) or SCAD (Fan and Li 2001), with its concavity parameter γ."""

    scad: bool
    concavity: float

    def __post_init__(self) -> None:
        least = 2 if self.scad else 1
        if not self.concavity > least:
            raise InputError(f"concavity is {self.concavity}; {self.name} needs more than {least}")

    @property
    def name(self) -> str:
        return "SCAD" if self.scad else "MC+"

    def slope(self, size: FloatArray, lam: FloatArray) -> FloatArray:
        """P′ at ``size``, from the right."""
        if self.scad:
            return np.clip((self.concavity * lam - size) / (self.concavity - 1), 0, lam)
        return np.maximum(lam - size / self.concavity, 0)

    def bends(self, lam: float) -> list[float]:
        """The sizes above 0 at which its curvature changes."""
        return [lam] * self.scad + [self.concavity * lam]

    def curvature(self, size: FloatArray, lam: float) -> FloatArray:
        """Its second derivative at ``size``."""
        is_curved = (size > lam * self.scad) & (size < self.concavity * lam)
        return is_curved / (self.scad - self.concavity)


# ncvreg's defaults, and the concavity that Section 4.1 gives for RAR(MC+) and RAR+(MC+).
MCP = Penalty(scad=False, concavity=3.0)
SCAD = Penalty(scad=True, concavity=3.7)
RAR_MCP = Penalty(scad=False, concavity=1.5)


def require_skglm(feature: str) -> None:
    """Refuse ``feature`` before any work is done, if the ``nonconvex`` extra is missing."""
    if importlib.util.find_spec("skglm") is None:
        raise MissingExtraError(feature, "nonconvex")
