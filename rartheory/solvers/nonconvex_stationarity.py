"""A released import path for names that live in `rartheory.solvers.nonconvex.stationarity`."""

from rartheory.solvers.nonconvex.stationarity import MCP, RAR_MCP, SCAD, Penalty

__all__ = ["MCP", "RAR_MCP", "SCAD", "Penalty"]
