"""Hypothesis strategies for your own tests."""

from rartheory.strategies.designs import LassoProblem, lasso_problems
from rartheory.strategies.drawing import Sample, models, samples, sparse_betas
from rartheory.strategies.ill_conditioned import IllConditionedProblem, ill_conditioned_problems
from rartheory.strategies.matrices import (
    correlations,
    near_singular_correlations,
    rational_correlations,
    structured_correlations,
)
from rartheory.strategies.regimes import (
    Regime,
    condition_2_holds,
    condition_9_fails,
    condition_12_fails_inside,
    on_a_boundary,
    only_condition_9_holds,
    theorem_2_with_strong_noises,
    uncorrelated_signal,
)

__all__ = [
    "IllConditionedProblem",
    "LassoProblem",
    "Regime",
    "Sample",
    "condition_2_holds",
    "condition_9_fails",
    "condition_12_fails_inside",
    "correlations",
    "ill_conditioned_problems",
    "lasso_problems",
    "models",
    "near_singular_correlations",
    "on_a_boundary",
    "only_condition_9_holds",
    "rational_correlations",
    "samples",
    "sparse_betas",
    "structured_correlations",
    "theorem_2_with_strong_noises",
    "uncorrelated_signal",
]
