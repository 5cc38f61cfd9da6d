"""Data and constants on which no two known causes give the same answers.

n, p, the sum and the mean of the weights, the number retained and the ratio of λ to λ* differ from
each other and from case to case. No column is centred or has variance 1.
"""

from math import inf

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.fixed.designs import noise, on_grid, regression

CHECK = "distinct-constants"
DESCRIPTION = "no two sizes or constants agree, so that causes can be told apart"


def uneven_data(n: int, p: int) -> tuple[FloatArray, FloatArray]:
    X, y = regression(100 + n, n, p, (1.25, -1.5, 1, -0.75, 0.5), shared=0.25)
    scales = np.resize([1.25, 0.75, 1.75, 0.625, 2.25, 1.5, 0.875], p)
    return on_grid((X + noise(n, p) / 3) * scales), y + 0.75


# n, p, λ and the weights.
SOLVER_PLANS = {
    "unit-weights": (23, 7, 11 / 64, None),
    "few-rows": (13, 5, 7 / 64, None),
    "many-columns": (17, 19, 13 / 64, None),
    # These two leave a fit even where λ is multiplied by 2n.
    "small-lambda": (19, 6, 5 / 1024, None),
    "smaller-lambda": (29, 9, 3 / 1024, None),
    "heavy-weights": (21, 8, 5 / 64, [2.5, 0.75, 1.25, 3.5, 1.75, 0.5, 2.25, 1.5]),
    "light-weights": (26, 7, 19 / 64, [0.25, 1.25, 0.375, 0.625, 0.875, 0.5, 0.75]),
    "zero-weights": (18, 7, 9 / 64, [0, 1.5, 0.75, 0, 2.5, 1.25, 3]),
    "every-weight": (27, 10, 7 / 64, [1.75, 0, inf, 0.5, 1.25, 3, 2.5, inf, 0.75, 1.5]),
}

# For the tasks that retain: n, p, the number retained, λ and λ*.
RETAINING_PLANS = {
    "two-retained": (23, 9, 2, 17 / 64, 5 / 64),
    "three-retained": (29, 11, 3, 7 / 64, 23 / 64),
    "large-lam-star": (19, 10, 2, 9 / 64, 31 / 64),
    "many-columns": (17, 21, 3, 19 / 64, 7 / 64),
    "small-lambdas": (27, 7, 2, 5 / 1024, 13 / 1024),
    "smaller-lambdas": (21, 8, 3, 7 / 1024, 3 / 1024),
    "seven-retained": (22, 13, 7, 11 / 64, 3 / 64),
    "nine-retained": (37, 14, 9, 5 / 64, 13 / 64),
}
