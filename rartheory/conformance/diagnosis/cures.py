"""What to change in the call, for each cause that a diagnosis can name."""

from collections.abc import Collection, Iterable

_PASS_WEIGHTS = "pass the weights unchanged (glmnet: penalty.factor = w)"
_EXCLUDE = "leave out the columns of infinite weight (glmnet: exclude = which(is.infinite(w)))"
_KEEP_ZEROS = "keep a weight of 0 as 0 (glmnet: penalty.factor = w)"
_SLOPES = "retain by the slope cov(x, y)/var(x) of each column, on the scale that is fitted"
_STEP_3 = "in step 3 give R̂ weight 1 and Q weight 0, and leave out the rest"
_LAMS = "use λ in step 2 and λ* in step 3"

# The second form of "rescaled_weights", which has a cure of its own.
FINITE_RESCALED = (
    "the finite weights are rescaled to average 1, as glmnet does when given only those"
)

CURES = {
    "hidden_intercept": "fit no intercept and do not centre (glmnet: intercept = FALSE)",
    "missing_intercept": "fit an intercept (glmnet: intercept = TRUE)",
    "penalized_intercept": "fit an intercept only if the problem has one, and never penalise it",
    "only_response_centered": "centre y and the columns for an intercept, and otherwise neither",
    "standardized": "fit the columns as given (glmnet: standardize = FALSE)",
    "not_standardized": "standardise the columns (glmnet: standardize = TRUE)",
    "other_standardization": "divide each column by its standard deviation, with divisor n",
    "weights_left_in_coefficients": "after fitting the columns X/w, divide the coefficients by w",
    "coefficients_not_unscaled": "return coefficients on the scale of X",
    "constant_columns_dropped": "keep constant columns (glmnet cannot)",
    "rescaled_weights": "multiply λ by the mean of the weights passed, with ∞ counted as 1 "
    "(glmnet: lambda = lam * mean(ifelse(is.finite(w), w, 1)), penalty.factor = w)",
    "normalized_weights": "multiply λ by the sum of the finite weights",
    "ignored_weights": _PASS_WEIGHTS,
    "finite_weights_ignored": _PASS_WEIGHTS,
    "inverted_weights": "pass the reciprocal of what is passed for each weight now",
    "squared_weights": "pass the square root of what is passed for each weight now",
    "root_weights": "pass the square of what is passed for each weight now",
    "floored_weights": "put no floor under the weights",
    "zero_weights_penalized": _KEEP_ZEROS,
    "zero_weights_excluded": _KEEP_ZEROS,
    "infinite_weights_ignored": _EXCLUDE,
    "infinite_weights_unpenalized": _EXCLUDE,
    "lam_over_n": "multiply the λ that is passed by n",
    "lam_over_2": "double the λ that is passed",
    "lam_over_2n": "multiply the λ that is passed by 2n",
    "lam_times_2": "halve the λ that is passed",
    "lam_times_n": "divide the λ that is passed by n",
    "lam_times_2n": "divide the λ that is passed by 2n",
    "lam_times_n_minus_1_over_n": "multiply the λ that is passed by n/(n − 1)",
    "lam_factor": "divide the λ that is passed by that factor",
    "strict_threshold": "retain a slope that equals the threshold",
    "signed_retention": "compare the slope's absolute value",
    "uncentered_retention": "centre each column for its marginal slope",
    "retention_by_correlation": _SLOPES,
    "retention_by_covariance": _SLOPES,
    "standardized_retention": "retain by the slope cov(x, y)/var(x) of each column as given",
    "unstandardized_retention": "standardise the columns before their slopes are compared",
    "missing_cap": "under a permutation threshold, keep only the ⌈√n⌉ largest slopes",
    "unwanted_cap": "apply no cap when the threshold is given",
    "one_based_indices": "subtract 1 from each index",
    "other_retained_set": "give weight 0 only where |slope| reaches the threshold",
    "other_selection": "take as Q every variable outside R̂ that is not 0 in step 2",
    "step2_penalizes_retained": "give R̂ weight 0 in step 2",
    "step2_uses_lam_star": _LAMS,
    "step3_uses_lam": _LAMS,
    "lams_swapped": _LAMS,
    "step3_skipped": f"solve again: {_STEP_3}",
    "step3_penalizes_added": _STEP_3,
    "step3_penalizes_all": _STEP_3,
    "step3_unpenalized": _STEP_3,
    "step3_readmits": _STEP_3,
    "step3_drops_added": _STEP_3,
    "step3_drops_retained": _STEP_3,
}


def cure_for(causes: Iterable[str], clauses: Collection[str] = ()) -> str:
    cures = dict(CURES)
    if FINITE_RESCALED in clauses:
        cures["rescaled_weights"] = "multiply λ by the mean of the finite weights"
    return f"To fix it, {'; '.join(dict.fromkeys(cures[cause] for cause in causes))}."
