"""MC+ and SCAD, whose fits are checked for stationarity only."""

from rartheory.solvers.nonconvex.estimators import (
    nonconvex_fit as nonconvex_fit,
    rar_mcp,
    rar_plus_mcp,
)
from rartheory.solvers.nonconvex.fits import NonconvexFit, NonconvexRarFit
from rartheory.solvers.nonconvex.stationarity import Stationarity

__all__ = ["NonconvexFit", "NonconvexRarFit", "Stationarity", "rar_mcp", "rar_plus_mcp"]
