"""The default grids of two R packages, as shares of the λ at which the first variable enters."""

import numpy as np

from rartheory.arrays import FloatArray

# The default of `nlambda` in both packages.
_GRID_SIZE = 100


def glmnet_grid(n: int, p: int) -> FloatArray:
    return np.geomspace(1, 1e-2 if n < p else 1e-4, _GRID_SIZE)


def ncvreg_grid(n: int, p: int) -> FloatArray:
    return np.geomspace(1, 0.001 if n > p else 0.05, _GRID_SIZE)
