"""Estimating Σ from a pilot, by empirical Bayes. docs/derivations.md has the method."""
