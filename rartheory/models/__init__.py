"""The linear model, covariance structures, the paper's scenarios, and sampling."""

from rartheory.models.covariance import Covariance
from rartheory.models.model import Model
from rartheory.models.scenarios import SCENARIOS, scenario, scenario_dimension
from rartheory.models.structures.blocks import BlockDiagonal
from rartheory.models.structures.factors import LowRankPlusDiagonal, SampleCovariance
from rartheory.models.structures.stationary import AR1, Equicorrelated, Identity
from rartheory.models.structures.toeplitz import Toeplitz

__all__ = [
    "AR1",
    "SCENARIOS",
    "BlockDiagonal",
    "Covariance",
    "Equicorrelated",
    "Identity",
    "LowRankPlusDiagonal",
    "Model",
    "SampleCovariance",
    "Toeplitz",
    "scenario",
    "scenario_dimension",
]
