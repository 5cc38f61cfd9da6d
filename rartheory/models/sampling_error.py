"""How far a sample covariance, taken as exact, can mislead."""

import math
from dataclasses import replace

import numpy as np

from rartheory.display import option
from rartheory.models.covariance import MAX_BLOCK
from rartheory.models.model import Model
from rartheory.models.signals import RandomModel
from rartheory.models.sources import Inputs
from rartheory.numerics.columns import centred, normalised
from rartheory.warning import warn_caller

# A spurious signed sum of u raises the n that the lasso needs by about 1/(1 − u)². Up to this
# size that is under a half.
_HARMLESS = 0.18


def sampling_doubts(model: object) -> tuple[str, ...]:
    """For a model whose Σ is a sample's, if that sample's error can move a rate or a limit."""
    if not isinstance(model, Model | RandomModel) or (X := model.cov.observations) is None:
        return ()
    rows, p = X.shape
    count = model.support.size if isinstance(model, Model) else model.signals.count
    if count in (0, p):
        return ()
    # An independent noise's signed sum has the variance uᵀΩu over the degrees of freedom.
    spread = float(count)
    if isinstance(model, Model) and count < min(rows, MAX_BLOCK):
        columns = normalised(centred(X[:, model.support])[0])
        dual = np.linalg.lstsq(columns.T, np.sign(model.beta[model.support]))[0]
        spread = float(dual @ dual)
    size = math.sqrt(2 * math.log(2 * (p - count)) * spread / max(rows - count - 1, 1))
    if size <= _HARMLESS:
        return ()
    return (
        f"Σ is the covariance of {rows:,} rows, and is taken as exact. Sampling error alone can "
        f"give a noise a signed sum near {size:.2g}, where 1 defeats the lasso, so it may explain "
        f"this answer. {pilot_advice()}",
    )


def warned_inputs(model: Model) -> Inputs:
    """The model's, with these doubts, of which the caller is warned too."""
    inputs, doubts = model.inputs(), sampling_doubts(model)
    for doubt in doubts:
        warn_caller(doubt, UserWarning)
    return replace(inputs, cautions=inputs.cautions + doubts)


def pilot_advice() -> str:
    return (
        f"If the rows are a sample, use Pilot ({option('pilot', 'FILE')}); if you will fit these "
        f"very rows, use FixedDesign ({option('design', 'FILE')})"
    )
