"""What an outlook is asked about: a model at some n, and a method with its threshold."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, as_count
from rartheory.document import variable_label
from rartheory.errors import InputError
from rartheory.models import BlockDiagonal, Identity, Model
from rartheory.models.model import require_normal_samples
from rartheory.models.scenarios import Models, paper_dimension, scenario_block
from rartheory.models.sources import Inputs
from rartheory.population.marginals import Mask, Population
from rartheory.population.norms import RowNorms
from rartheory.population.slopes import SlopeLaw
from rartheory.rationals import RealLike, nonnegative_decimal
from rartheory.solvers.methods import Method, parse_method
from rartheory.solvers.rules.base import RetentionRule
from rartheory.solvers.rules.thresholds import FixedThreshold, Permutations
from rartheory.solvers.rules.tuned import Tuned

# Far beyond any study, and still a whole number in floating point.
LARGEST_N = 10**12
# The paper's p is then 8·10¹².
_LARGEST_SCENARIO_N = 10**7
# Products of two variances, times n, then stay within floating point.
_LARGEST_VARIANCE = 1e120


class Core:
    """A model without the independent noises of variance 1 that end it.

    ``standardizes`` says that the fit divides each column by its sample's deviation. That changes
    it even where Σ has a unit diagonal. Σ and β are then held in the units of variance 1.
    """

    def __init__(self, model: Model, standardize: bool) -> None:
        require_normal_samples(model, "limits, bounds and forecasts")
        self.standardizes = standardize
        self.model, self.population = model, Population(model, standardize)
        self.law = SlopeLaw(self.population)
        variances, total = self.population.variances.mid, self.law.response_variance.mid[0]
        if not (total > 0 or model.noise_sd or self.law.varies[model.support].any()):
            raise InputError("Y is constant, as Σβ and noise_sd are 0, so nothing can be recovered")
        sizes = np.append(variances[self.law.varies], total)
        if not ((sizes > 1 / _LARGEST_VARIANCE) & (sizes < _LARGEST_VARIANCE)).all():
            raise InputError(
                "an outlook needs the variances of X and Y within 1e-120 to 1e120; rescale them"
            )
        self.scales = np.sqrt(variances) if self.population.standardize else np.ones(model.p)
        self.variances: FloatArray = variances / self.scales**2
        self.beta: FloatArray = model.beta * self.scales
        self.is_signal = self.population.is_signal
        self.is_linked: Mask = (self.population.tie_classes > 0) & self.law.varies

    @functools.cached_property
    def inputs(self) -> Inputs:
        return self.model.inputs()

    @functools.cached_property
    def norms(self) -> RowNorms:
        return RowNorms(self.population)

    @functools.cached_property
    def groups(self) -> IndexArray:
        return self.model.cov.groups()

    def covariance(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        """Part of Σ in floats, standardised if the model is."""
        return self.model.cov.submatrix(rows, cols) / self.scales[cols] / self.scales[rows, None]


@dataclass(frozen=True, eq=False)
class Setting:
    """A core and its ``spare`` noises, which are only counted, so that p can pass any array."""

    core: Core
    spare: int
    label: str
    names: tuple[str, ...] | None

    @property
    def p(self) -> int:
        return self.core.model.p + self.spare

    @property
    def inputs(self) -> Inputs:
        return self.core.inputs

    def as_model(self) -> Model:
        """The whole model, in its own units, for a direct simulation."""
        model = self.core.model
        if not self.spare:
            return model
        beta = {j: float(model.beta[j]) for j in model.support.tolist()}
        return Model(BlockDiagonal([model.cov, Identity(self.spare)]), beta, model.exact_noise_sd)

    def name(self, variable: int) -> str:
        return variable_label(variable, self.names)


class Settings:
    """The setting at each n. A scenario's name gives the paper's p, however large."""

    def __init__(self, models: Models, standardize: bool = False) -> None:
        self._models, self._standardize = models, bool(standardize)
        self.is_scenario = isinstance(models, str)
        self.largest_n = _LARGEST_SCENARIO_N if self.is_scenario else LARGEST_N
        self._of_model = functools.lru_cache(maxsize=1)(self._split)
        self._block = scenario_block(models) if isinstance(models, str) else None

    def at(self, n: int) -> Setting:
        if as_count(n, "n", 2) > self.largest_n:
            cure = "; give a model with a fixed p" * self.is_scenario
            raise InputError(f"n is {n:,}; the limit is {self.largest_n:,}{cure}")
        if self._block is not None:
            found = self._of_model(self._block)
            return Setting(found.core, paper_dimension(n) - found.core.model.p, found.label, None)
        model = self._models(n) if callable(self._models) else self._models
        if not isinstance(model, Model):
            raise InputError(
                f"model is a {type(model).__name__}; expected a Model, a scenario's name, "
                "or a function from n to a Model. forecast also takes a Pilot, a FixedDesign and "
                "RandomSignals"
            )
        return self._of_model(model)

    def _split(self, model: Model) -> Setting:
        cov, core = model.cov, model
        if isinstance(cov, BlockDiagonal) and len(cov.blocks) > 1:
            last = cov.blocks[-1]
            if isinstance(last, Identity) and model.support.max(initial=0) < cov.p - last.p:
                core = model.leading(BlockDiagonal(cov.blocks[:-1]))
        label = model.label or "your model"
        return Setting(Core(core, self._standardize), model.p - core.p, label, model.names)


@dataclass(frozen=True)
class MethodWithRule:
    """The lasso, or RAR or RAR+ with its rule of retention."""

    method: Method
    retention: RetentionRule | None = None

    @classmethod
    def of(cls, method: Method, threshold: Fraction | None) -> MethodWithRule:
        """As in `simulate`, the threshold is for methods that have no subscript."""
        if method.penalty is not None or not (method.retains or method.family == "plain"):
            raise InputError(
                f"{method.name} has no outlook; choose from Lasso, RAR and RAR+, or simulate it"
            )
        return cls(method, method.rule_given(threshold))

    def require(self, answer: str, *kinds: type[RetentionRule]) -> MethodWithRule:
        """Itself, if it is the lasso or its rule is of a kind that this ``answer`` covers."""
        if not (self.retention is None or isinstance(self.retention, kinds)):
            raise InputError(f"{self.name} has no {answer}; simulate estimates its rate")
        return self

    @property
    def threshold(self) -> Fraction | None:
        return self.retention.threshold if isinstance(self.retention, FixedThreshold) else None

    @property
    def permutations(self) -> int | None:
        return self.retention.count if isinstance(self.retention, Permutations) else None

    @classmethod
    def parsed(cls, method: str, threshold: RealLike | None) -> MethodWithRule:
        level = None if threshold is None else nonnegative_decimal(threshold, "threshold")
        rule = cls.of(parse_method(method), level)
        if level is not None and rule.threshold is None:
            raise InputError(
                f"{rule.name} would not use the threshold: name RAR or RAR+ without a subscript"
            )
        return rule

    @property
    def name(self) -> str:
        return self.method.name

    @property
    def redeems(self) -> bool:
        return self.method.redeems

    @property
    def stream_key(self) -> tuple[int, ...]:
        return stream_key(self.threshold, self.permutations) + (0,) * isinstance(
            self.retention, Tuned
        )


def stream_key(threshold: Fraction | None, permutations: int | None) -> tuple[int, ...]:
    """What tells a retention rule's random stream from the others."""
    return permutations or 0, *(() if threshold is None else threshold.as_integer_ratio())
