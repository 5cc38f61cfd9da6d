"""Choosing λ: by an information criterion or by cross-validation, for any penalty."""

from rartheory.solvers.tuning.folds import (
    FOLDS as FOLDS,
    cross_validate as cross_validate,
    fold_indices as fold_indices,
)
from rartheory.solvers.tuning.gic import select_by_gic as select_by_gic
from rartheory.solvers.tuning.rules import Tuning as Tuning
