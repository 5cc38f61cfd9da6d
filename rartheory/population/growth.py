"""The quantities whose growth with n Conditions 0, 3 to 7 and 10 restrict."""

import math

import numpy as np
from flint import fmpq

from rartheory.arrays import IndexArray
from rartheory.models.decimals import distinct
from rartheory.models.groups import SignalGroup
from rartheory.numerics.balls import Ball
from rartheory.numerics.exact import Budget, OverBudget, rational
from rartheory.numerics.surds import Exact, root
from rartheory.population.marginals import Population
from rartheory.population.measures import Contenders, Measure, largest
from rartheory.population.witness import Witness


def log_dimension(population: Population) -> Measure:
    """log p."""
    value = math.log(population.model.p)
    return Measure(math.nextafter(value, 0), math.nextafter(value, math.inf), value)


def largest_conditional_variance(population: Population) -> Measure:
    """ρ(Σ_{S^c|S})."""
    try:
        contenders = [_linked_variances(population, g) for g in population.groups if len(g.noises)]
    except OverBudget:
        return Measure(0, math.inf, 0)
    return largest([*contenders, _free_variances(population)], population.budget())


def _free_variances(population: Population) -> Contenders:
    cov, free = population.model.cov, np.flatnonzero(population.tie_classes == 0)
    if population.standardize:
        free, values = free[:1], Ball.exactly(np.ones(len(free[:1])))
    else:
        free = free[distinct(cov.variance_classes(free))[0]]
        values = population.variances[free]

    def exactly(positions: IndexArray, budget: Budget) -> list[fmpq]:
        return [fmpq(1)] if population.standardize else cov.exact_variances(free[positions], budget)

    return Contenders(values, exactly, lambda i: Witness(noise=int(free[i])))


def _linked_variances(population: Population, group: SignalGroup) -> Contenders:
    first, _ = distinct(group.classes, group.cov.variance_classes(group.noises))
    rows, variances = group.noises[first], population.variances[group.noises[first] + group.offset]
    values = variances - group.regression.explained_variances(rows)
    if population.standardize:
        values = values * variances.reciprocal()

    def exactly(positions: IndexArray, budget: Budget) -> list[fmpq]:
        left = group.regression.exact_residual_variances(rows[positions], budget)
        whole = population.squared_deviations(group, rows[positions], budget)
        return [part / total for part, total in zip(left, whole, strict=True)]

    return Contenders(values, exactly, lambda i: Witness(noise=int(rows[i]) + group.offset))


def weakest_signal(population: Population) -> Measure | None:
    """min |β_j| over the signals; ``None`` if there is none."""
    sizes: list[tuple[fmpq, int]] = []
    budget = Budget()
    try:
        for group in population.groups:
            squares = population.squared_deviations(group, group.signals, budget)
            signals = (group.signals + group.offset).tolist()
            entries = zip(group.beta.exact(), squares, signals, strict=True)
            sizes += [(beta * beta * square, signal) for beta, square, signal in entries]
    except OverBudget:
        return Measure(0, math.inf, 0)
    if not sizes:
        return None
    square, signal = min(sizes)
    return Measure.of(root(square), Witness(variable=signal))


def largest_marginal(population: Population) -> Measure:
    """‖Σβ‖∞."""
    return population.largest_magnitude(np.arange(1, len(population.leaders)), population.budget())


def explained_variance(population: Population, with_noise: bool = False) -> Measure:
    """βᵀΣβ, or var Y. Standardising changes neither."""
    model, total = population.model, Ball.exactly(np.zeros(1))
    noise_sd = rational(model.exact_noise_sd) if with_noise else fmpq()
    if with_noise:
        total = Ball.around([model.noise_sd]) * Ball.around([model.noise_sd])
    for group in population.groups:
        total += (Ball.around(group.beta.floats) * group.marginals(group.signals)).sum()

    def exactly(_: IndexArray, budget: Budget) -> list[Exact]:
        value = noise_sd**2
        for group in population.groups:
            marginals = group.exact_marginals(group.signals, budget)
            value += sum(b * m for b, m in zip(group.beta.exact(), marginals, strict=True))
        return [value]

    return largest([Contenders(total, exactly, lambda _: None)], population.budget())
