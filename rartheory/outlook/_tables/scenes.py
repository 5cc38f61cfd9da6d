"""What the rounds on tables are drawn from: a model, random signals, or a pilot."""

import functools
import math

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.models import Pilot
from rartheory.models.signals import RandomModel
from rartheory.outlook._forecasts.outcomes import stream_of
from rartheory.outlook._forecasts.population import DrawnModel, small_sample_obstacle
from rartheory.outlook._tables.laws import EstimatedLaw, KnownLaw, RowPool, Scene

# Gram matrices square a condition number. Shares of variance below this are then lost in rounding.
_LEAST_SHARE = 1e-6
# So many of a pilot's possible Σ give the spread of a rate to within about a tenth.
_WORLDS = 48
# With random signals each β needs an estimate of its own. Estimates of so many variables in all
# take about 200 MB and ten seconds.
_ESTIMATED_VARIABLES = 500_000
# The fewest and the most β. They leave a rate a standard error of up to 0.05, and 0.025.
_BETAS = (100, 400)


class ModelScenes:
    seconds = 0.0

    def __init__(self, model: DrawnModel, seed: int) -> None:
        core = model.core
        self._seed = seed
        self._model = model
        self.width = len(model.variables)
        self.signal_count = len(model.signals)
        self.noise_sd = core.model.noise_sd
        self.spare_deviation = math.sqrt(model.spare_variance)
        self.response_sd = math.sqrt(core.law.response_variance.mid[0])

    def obstacle(self, n: int) -> str | None:
        model, s = self._model, self.signal_count
        if not s:
            return "β is zero"
        if self.noise_sd**2 < _LEAST_SHARE**1.5 * self.response_sd**2:
            return "noise_sd is 0, or is lost in rounding"
        if obstacle := small_sample_obstacle(n, s) or model.obstacle:
            return obstacle
        signals = np.diagonal(model.root) / model.deviations[:s]
        noises = 1 - (model.loadings**2).sum(axis=0) / model.deviations[s:] ** 2
        if min(signals.min() ** 2, noises.min(initial=1)) < _LEAST_SHARE:
            return "a variable is, or nearly is, a combination of signals"
        return None

    def take(self, rng: np.random.Generator, first: int, count: int) -> list[Scene]:
        return [self._scene] * count

    @functools.cached_property
    def _scene(self) -> Scene:
        model, s = self._model, self.signal_count
        law = KnownLaw(
            model.deviations,
            lambda places: model.core.covariance(model.variables[places], model.variables),
            functools.partial(model.draw, stream_of(self._seed, 0)),
        )
        return Scene(law, np.arange(s), model.beta * model.deviations[:s])


class RandomScenes:
    seconds = 2e-4
    spare_deviation = 1.0
    response_sd = 1.0

    def __init__(self, model: RandomModel, seed: int) -> None:
        self._model = model
        self._variables = np.flatnonzero(model.varies)
        self.width = self._variables.size
        self.signal_count = model.signals.count
        self.noise_sd = model.noise_sd
        self._law = KnownLaw(
            np.sqrt(model.cov.variances().mid[self._variables]),
            lambda places: model.cov.submatrix(self._variables[places], self._variables),
            functools.partial(self._draw, stream_of(seed, 0)),
        )

    def obstacle(self, n: int) -> str | None:
        return small_sample_obstacle(n, self.signal_count)

    def take(self, rng: np.random.Generator, first: int, count: int) -> list[Scene]:
        signals, places, scenes = self._model.signals, np.arange(self.width), []
        for _ in range(count):
            support = signals.support(rng, places)
            effects = signals.effects(rng, self._law.correlations(support)[:, support])
            scenes.append(Scene(self._law, support, effects))
        return scenes

    def _draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        columns = np.empty((self._model.p, count))
        self._model.cov.draw(rng, columns)
        return columns[self._variables].T


class PilotScenes:
    """Even rounds have the likeliest Σ. Odd ones take turns among ``worlds`` possible ones.

    With random signals, each such pair of rounds has its world's own β.
    """

    spare_deviation = 1.0
    response_sd = 1.0

    def __init__(self, pilot: Pilot, seed: int) -> None:
        self._pilot = pilot
        self._seed = seed
        self.width = pilot.p
        self.signal_count = pilot.signal_count
        self.noise_sd = pilot.noise_sd
        self.worlds = _WORLDS
        if pilot.signals:
            self.worlds = int(np.clip(_ESTIMATED_VARIABLES // pilot.p, *_BETAS))
        self.seconds = 1e-4 + 2e-7 * pilot.p
        self._pair = functools.cache(self._new_pair)

    def obstacle(self, n: int) -> str | None:
        return None

    def take(self, rng: np.random.Generator, first: int, count: int) -> list[Scene]:
        return [self._pair(k // 2 % self.worlds)[k % 2] for k in range(first, first + count)]

    def _new_pair(self, world: int) -> tuple[Scene, Scene]:
        rng = stream_of(self._seed, 1, world)
        support, effects = self._pilot.effects(rng)
        regressions = self._pilot.estimate.given(support)
        laws = regressions.likeliest, regressions.draw(rng)
        likeliest, possible = (EstimatedLaw(law, self._normals) for law in laws)
        return Scene(likeliest, support, effects), Scene(possible, support, effects)

    @functools.cached_property
    def _normals(self) -> RowPool:
        rng = stream_of(self._seed, 0)
        return RowPool(lambda count: rng.standard_normal((count, self.width)), self.width)
