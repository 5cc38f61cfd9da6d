"""MC+ and SCAD, whose fits are checked for stationarity only."""

from rartheory.solvers.nonconvex.estimators import (
    NonconvexFit,
    NonconvexRarFit,
    rar_mcp,
    rar_plus_mcp,
)
from rartheory.solvers.nonconvex.estimators import nonconvex_fit as nonconvex_fit
from rartheory.solvers.nonconvex.stationarity import Stationarity

__all__ = ["NonconvexFit", "NonconvexRarFit", "Stationarity", "rar_mcp", "rar_plus_mcp"]
