"""A released import path for a name that lives in `rartheory.experiments.methods.paths`."""

from rartheory.experiments.methods.paths import penalised_fits

__all__ = ["penalised_fits"]
