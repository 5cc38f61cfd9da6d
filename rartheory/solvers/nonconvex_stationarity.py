"""A released import path for names that live in `rartheory.solvers.penalties`."""

from rartheory.solvers.penalties import MCP, RAR_MCP, SCAD, Penalty

__all__ = ["MCP", "RAR_MCP", "SCAD", "Penalty"]
