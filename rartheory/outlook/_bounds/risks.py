"""The chance that a step misses the signs, at a finite n. docs/derivations.md has the proof.

For a fit on a variables, with independent U ~ χ²_{n−a+1}, B ~ χ²_{n−a+2} and R ~ χ²_{n−a}:

    noise j's witness  ~ N(Σ_jA Ω u, C_jj·V),   V = uᵀΩu/U + σ²R/(nλ)²,
    signal j's estimate ~ N(β_j − nλ(Ωu)_j/U,   σ²Ω_jj/U + (nλ/U)²(Ω_jj·uᵀΩu − (Ωu)_j²)/B).

`proved_risk` integrates over cells of the χ² variables, each at its worst. `Estimate` is a quick
approximation over many λ, which only chooses the settings.
"""

import math

import numpy as np
from scipy.special import ndtr

from rartheory.arrays import FloatArray
from rartheory.numerics.balls import quietly
from rartheory.numerics.tails import (
    PAD,
    chi_square_cells,
    exp_floor,
    normal_tail,
    rounded_down,
    slope_tail,
)
from rartheory.outlook._bounds.steps import Step
from rartheory.outlook._setting import Setting

# A χ² law is cut into so many ranges. A bound holds with any number; more are sharper and slower.
_CELLS = 500
# The values of V are rounded up to so many, with the same trade.
_BINS = 1500
# With many kinds of signal the cells are fewer, so that the work stays in proportion to this.
_ENTRIES = 2 * 10**6
_NODES, _WEIGHTS = (part[::-1] for part in np.polynomial.hermite_e.hermegauss(7))
# Each free variable doubles a union bound, and floats overflow at 2¹⁰²⁴.
_MOST_DOUBLINGS = 800


def unlinked_noises(setting: Setting) -> FloatArray:
    """A row for each size: at least the standard deviation, and how many noises have it."""
    core = setting.core
    unlinked = ~core.is_linked & ~core.is_signal & core.law.varies
    sizes = np.ones(np.count_nonzero(unlinked))
    if not core.population.unit_diagonal:
        sizes = -rounded_down(-core.population.variances[unlinked].sqrt().upper, 1024)
    rows = np.column_stack(np.unique(sizes, return_counts=True)).astype(float)
    return np.vstack([rows, [1, setting.spare]]) if setting.spare else rows


def is_bounded(step: Step | None, n: int) -> bool:
    if step is None:
        return False
    return (
        step.is_strict and step.most < n and step.free_signals + step.free_noises <= _MOST_DOUBLINGS
    )


@quietly
def proved_risk(
    step: Step | None, n: int, lam: float, noise_sd: float, unlinked: FloatArray, chance: float
) -> float:
    """At least the probability that R̂ is in the step's family and the step fails.

    ``chance`` bounds the probability that R̂ holds the signals of some set in the family.
    """
    if step is None or not is_bounded(step, n):
        return 1.0
    noise_sd *= 1 + PAD
    patterns = 2.0**step.free_signals
    signs = _sign_risk(step, n, n * lam * (1 + PAD), n * lam * (1 - PAD), noise_sd)
    entries = _entry_risk(step, n, n * lam * (1 - PAD), noise_sd, unlinked, patterns, chance)
    total = 2.0**step.free_noises * (patterns * signs + entries) + step.allowance
    return float(np.fmin(total * (1 + PAD), 1))


def _sign_risk(step: Step, n: int, most: float, least: float, noise_sd: float) -> float:
    """The sum over the signals, for a penalty nλ from ``least`` to ``most``."""
    kinds, counts = np.unique(step.signals, axis=0, return_counts=True)
    doublings = step.free_signals + step.free_noises
    count = int(np.clip(math.sqrt(8 * _ENTRIES / (len(kinds) + 1)), 64, _CELLS))
    U = chi_square_cells(n - step.most + 1, count, doublings)
    B = chi_square_cells(n - step.most + 2, count // 8, doublings)
    total = counts.sum() * (U.outside + B.outside)
    for (beta, push, precision, size), times in zip(kinds.tolist(), counts.tolist(), strict=True):
        # A push away from 0 helps most when U is small, so it cannot be counted on if |A| varies.
        helps = push < 0 and step.fewest == step.most
        shift = push * least / U.high if helps else max(push, 0) * most / U.low
        means = (beta * (1 - PAD) - shift)[:, None]
        spread = max(precision * step.pull * (1 + PAD) - size * size, 0)
        pulls = (np.sqrt(spread / B.low) + math.sqrt(precision) * step.wobble) ** 2
        variances = np.outer((most / U.low) ** 2, pulls)
        variances += (noise_sd**2 * precision / U.low)[:, None]
        scores = np.where(means > 0, means / np.sqrt(variances) * (1 - PAD), -np.inf)
        total += times * (U.mass @ normal_tail(scores) @ B.mass)
    return float(total)


def _entry_risk(
    step: Step,
    n: int,
    penalty: float,
    noise_sd: float,
    unlinked: FloatArray,
    patterns: float,
    chance: float,
) -> float:
    """That some noise enters. Only an event of probability ``chance`` counts, at its worst V."""
    unlinked = unlinked if step.faces_unlinked else unlinked[:0]
    if not len(step.noises) and not len(unlinked):
        return 0.0
    doublings = step.free_signals + step.free_noises
    U = chi_square_cells(n - step.most + 1, _CELLS, doublings)
    R = chi_square_cells(n - step.fewest, _CELLS, doublings)
    pulls = (np.sqrt(step.pull / U.low) + step.wobble) ** 2
    V = pulls[:, None] + (noise_sd / penalty) ** 2 * R.high
    V = np.maximum(V.ravel() * (1 + PAD), 1e-290)
    if not np.isfinite(V).all():
        return 1.0
    tops = np.maximum.accumulate(np.append(np.geomspace(V.min(), V.max(), _BINS), V.max()))
    masses = patterns * np.bincount(
        np.searchsorted(tops, V), np.outer(U.mass, R.mass).ravel(), len(tops)
    )
    scales = np.sqrt(tops) * (1 + PAD)
    linked, exponents = np.zeros((2, len(tops)))
    for gap, deviation, count in step.noises.tolist():
        # The two tails add up to more the further the mean is from 0.
        reach = np.array([[gap], [2 - gap]]) / (scales * deviation)
        linked += count * normal_tail(reach).sum(axis=0)
    for deviation, count in unlinked.tolist():
        if step.is_standardized:
            # Its squares beside the residual and the constant are an independent χ² on n − 2.
            reach = rounded_down((1 - PAD) / (scales * math.sqrt(n)), 256)
            linked += 2 * count * (slope_tail(reach, n - 1) if n > 2 else 1)
            continue
        # With mean 0, correlation only helps them all to stay out (Šidák's inequality).
        each = 2 * normal_tail(1 / (scales * deviation))
        exponents += np.where(each < 1, count * each / (1 - each), np.inf)
    risks = 1 - np.maximum(1 - linked * (1 + PAD), 0) * exp_floor(exponents * (1 + 1e-6))
    order = np.argsort(-risks)
    worst = _heaviest(masses[order] * (1 + PAD), chance * (1 + PAD)) @ risks[order]
    return float(worst + patterns * (U.outside + R.outside))


def _heaviest(masses: np.ndarray, total: float) -> FloatArray:
    """The first masses, as far as they add up to ``total``."""
    return np.clip(total - np.append(0, np.cumsum(masses)[:-1]), 0, masses)


class Estimate:
    """About what `proved_risk` gives at each of ``lams``."""

    @quietly
    def __init__(
        self, step: Step | None, n: int, lams: FloatArray, noise_sd: float, unlinked: FloatArray
    ) -> None:
        self._signs, self._entries = np.full(len(lams), np.inf), np.zeros((len(_NODES), len(lams)))
        if step is None or not is_bounded(step, n):
            return
        freedom, penalties = n - step.most, n * lams
        beta, push, precision, _ = step.signals.T[:, :, None]
        ratios = penalties / freedom
        pull = (math.sqrt(step.pull) + math.sqrt(freedom) * step.wobble) ** 2
        variances = noise_sd**2 * precision + ratios**2 * (precision * pull + push**2)
        signs = ndtr((ratios * push - beta) / np.sqrt(variances / freedom)).sum(axis=0)

        first, second = pull / freedom, freedom * (noise_sd / penalties) ** 2
        variation = math.sqrt(2 / freedom) * np.hypot(first, second) / (first + second + 1e-300)
        nodes = _NODES[:, None] + math.sqrt(2 * math.log(2) * step.free_signals)
        scales = np.sqrt((first + second) * np.exp(nodes * variation))[:, :, None]
        rows = step.noises
        if step.faces_unlinked:
            if step.is_standardized:
                # The t law, at the score at which one of so many noises is expected.
                heavier = 1 + (1 + np.log1p(unlinked[:, 1].sum()) / 2) / n
                unlinked = unlinked * [heavier, 1]
            rows = np.vstack([rows, np.insert(unlinked, 0, 1, axis=1)])
        gaps, deviations, counts = _most_exposed(rows).T
        entries = ndtr(-gaps / (scales * deviations)) + ndtr((gaps - 2) / (scales * deviations))
        self._signs = 2.0 ** (step.free_signals + step.free_noises) * np.nan_to_num(signs, nan=1)
        self._signs += step.allowance
        self._entries = -(2.0**step.free_noises) * np.expm1(-np.nan_to_num(entries) @ counts)

    def risks(self, chance: float) -> FloatArray:
        return self._signs + _heaviest(_WEIGHTS / _WEIGHTS.sum(), chance) @ self._entries


@quietly
def _most_exposed(rows: FloatArray) -> FloatArray:
    """Many rows as a few, by their gap in deviations, which is most of what matters."""
    if len(rows) <= 32:
        return rows
    reach = rows[:, 0] / rows[:, 1]
    bins = np.fmin(np.log(reach / reach.min()) * 30, 40).astype(np.intp)
    counts = np.bincount(bins, rows[:, 2])
    means = [np.bincount(bins, rows[:, 2] * column) / counts for column in (rows[:, 0], reach)]
    return np.column_stack([means[0], means[0] / means[1], counts])[counts > 0]
