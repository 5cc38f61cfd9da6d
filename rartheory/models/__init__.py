"""The linear model, covariance structures, the paper's scenarios, and sampling."""

from rartheory.models.covariance import Covariance
from rartheory.models.model import Model
from rartheory.models.rows import FixedDesign, Pilot
from rartheory.models.scenarios import SCENARIOS, scenario, scenario_dimension
from rartheory.models.signals import RandomSignals
from rartheory.models.sources import SampleSource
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
    "FixedDesign",
    "Identity",
    "LowRankPlusDiagonal",
    "Model",
    "Pilot",
    "RandomSignals",
    "SampleCovariance",
    "SampleSource",
    "Toeplitz",
    "scenario",
    "scenario_dimension",
]
