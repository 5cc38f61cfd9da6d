"""Forecast rounds that fit a short table with a sample's inner products.

They serve what the rounds of `_forecasts` cannot: the extended BIC, the tuned rule, an intercept,
and a β or Σ that changes between rounds. docs/derivations.md has the method.
"""
