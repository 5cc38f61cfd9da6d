"""Step 2 of RAR+ in a forecast: does some λ add the other signals, and no noise?

Retained noises stand unpenalised beside the signals, so they need coordinates of their own. Along
those, the other noises are their regression on the retained ones, plus a fresh draw.
"""

import functools
import itertools
import math

import numpy as np
import scipy.linalg
from scipy.special import ndtr, ndtri

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.balls import quietly
from rartheory.outlook._forecasts.intervals import (
    LeastSquares,
    Mask,
    keeping_out,
    keeping_signs,
    times,
)
from rartheory.outlook._forecasts.population import DEPENDENCE, DrawnModel, pivots
from rartheory.outlook._forecasts.retention import RetainedByRound
from rartheory.outlook._forecasts.samples import Samples, bartlett
from rartheory.outlook._forecasts.spare import SpareNoises, spare_stay_out

# Each pattern of signs is tried in every round. This covers all those of up to 8 signals.
_MOST_PATTERNS = 256
_ENTRIES = 2 * 10**6  # in the arrays of the rounds that are done together


def addition_seconds(samples: Samples, retained: RetainedByRound, rounds: IndexArray) -> FloatArray:
    """Roughly what `adds_the_signals` takes for each of these rounds."""
    model = samples.model
    s = len(model.signals)
    noises = retained.mask[rounds, s:].sum(axis=1)
    sizes = s + noises + retained.spare[rounds].astype(float)
    seconds = 2e4 + 2 * model.draw_cost + sizes**2 * (120 + sizes / 3)
    seconds += _turns(s).size * (20 + s / 10)
    firsts = [members[0] for members in _alike(retained, s, rounds)]
    shared = 7e5 + noises**2 * (200 + noises) + len(model.noises) * noises * (30 + noises / 10)
    return np.asarray(seconds + shared * np.isin(rounds, firsts)) / 1e9


def _alike(retained: RetainedByRound, s: int, rounds: IndexArray) -> list[list[int]]:
    """The rounds that retain the same noises."""
    alike: dict[tuple[bytes, int], list[int]] = {}
    for k in rounds.tolist():
        alike.setdefault((retained.mask[k, s:].tobytes(), retained.spare[k]), []).append(k)
    return list(alike.values())


def adds_the_signals(
    samples: Samples, retained: RetainedByRound, rounds: IndexArray, rng: np.random.Generator
) -> Mask:
    """The outcome in these rounds, of which those that retain the same noises are done together."""
    model, s = samples.model, len(samples.model.signals)
    adds = np.zeros(samples.count, dtype=bool)
    # One request for many columns of Σ is far quicker than many for a few.
    model.residual_covariance(np.flatnonzero(retained.mask[rounds, s:].any(axis=0))[:500])
    for members in _alike(retained, s, rounds):
        noises = np.flatnonzero(retained.mask[members[0], s:])
        parts = [(np.array(members), noises)]
        if not _are_independent(model, noises):
            parts = [(np.array([k]), _span(model, retained.mask[k])) for k in members]
            parts = [part for part in parts if _are_independent(model, part[1])]
        for some, basis in parts:
            size = s + len(basis) + int(retained.spare[some[0]])
            # With more columns than rows, the signals to add depend on the retained variables.
            if size <= samples.n:
                entries = len(some) * (size**2 + _turns(s).size)
                for part in np.array_split(some, min(entries // _ENTRIES + 1, len(some))):
                    adds[part] = _Additions(samples, retained, part, basis, rng).succeed()
    return adds[rounds]


def _are_independent(model: DrawnModel, noises: IndexArray) -> bool:
    """Whether these noises are linearly independent of the signals and of each other."""
    block = model.residual_covariance(noises)[noises]
    return len(pivots(block, model.deviations[len(model.signals) + noises])) == len(noises)


def _span(model: DrawnModel, mask: Mask) -> IndexArray:
    """Retained noises that, with the retained signals, span all that is retained."""
    s = len(model.signals)
    noises, loadings = np.flatnonzero(mask[s:]), model.loadings[:, mask[s:]]
    left = (
        scipy.linalg.null_space(model.root[mask[:s]]).T @ loadings if mask[:s].any() else loadings
    )
    block = model.residual_covariance(noises)[noises] + left.T @ left
    return noises[pivots(block, model.deviations[s + noises])]


@functools.cache
def _turns(size: int) -> FloatArray:
    """Changes of sign to try: all of them, or else those of as many places as are few enough."""
    rows: list[tuple[int, ...]] = []
    for count in range(1, size + 1):
        if len(rows) + math.comb(size, count) > _MOST_PATTERNS:
            break
        rows += itertools.combinations(range(size), count)
    turns = np.ones((len(rows), size))
    for row, places in zip(turns, rows, strict=True):
        row[list(places)] = -1
    return turns


class _Additions:
    """Rounds that retain the same noises, whose span has this ``basis``."""

    def __init__(
        self,
        samples: Samples,
        retained: RetainedByRound,
        rounds: IndexArray,
        basis: IndexArray,
        rng: np.random.Generator,
    ) -> None:
        model, count = samples.model, len(rounds)
        self._samples, self._rounds, self._s = samples, rounds, len(model.signals)
        self._known, spare = samples.y.shape[1], int(retained.spare[rounds[0]])
        self._cut, self._spare_left = retained.cut[rounds], samples.spare - retained.spare[rounds]
        self._penalised, self._watched = np.hsplit(~retained.mask[rounds], [self._s])
        self._noises, self._luck = samples.noises[rounds], rng.random(count)

        shared = model.factors.loadings
        cross = model.residual_covariance(basis) - shared.T @ shared[:, basis]
        scales = model.deviations[self._s + basis]
        values, vectors = np.linalg.eigh(cross[basis] / scales / scales[:, None])
        values, vectors = values[values > DEPENDENCE], vectors[:, values > DEPENDENCE]
        root = scipy.linalg.block_diag(
            scales[:, None] * (vectors * np.sqrt(values)) @ vectors.T,
            np.eye(spare) * model.spare_variance**0.5,
        )
        extra = len(basis) + spare
        own = bartlett(rng, count, extra, samples.n - self._known) @ root.T
        top = [samples.signals[rounds], self._noises[:, :, basis], self._spare(rng, spare)]
        below = np.concatenate([np.zeros((count, own.shape[1], self._s)), own], axis=2)
        columns = np.concatenate([np.concatenate(top, axis=2), below], axis=1)
        y = np.concatenate([samples.y[rounds], np.zeros(own.shape[:2])], axis=1)
        self._fit, self._own = LeastSquares(columns, y), own[:, :, : len(basis)]
        whitening = vectors / scales[:, None] / np.sqrt(values)
        self._loadings = whitening @ (cross @ whitening).T
        fresh = model.residuals(rng, count, 2)
        self._fresh = fresh - fresh[:, :, basis] @ self._loadings

    def _spare(self, rng: np.random.Generator, count: int) -> FloatArray:
        """The coordinates of retained spare noises, which reach the cut along y."""
        directions = self._samples.directions[self._rounds][:, :, None]
        columns = rng.standard_normal((len(directions), self._known, count))
        tails = (1 - rng.random((len(directions), 1, count))) * ndtr(-self._cut)[:, None, None]
        columns += directions * (-ndtri(tails) - directions.mT @ columns)
        return columns * math.sqrt(self._samples.model.spare_variance)

    def succeed(self) -> Mask:
        """The path starts with the signs of least squares, and may later turn some."""
        s, fit = self._s, self._fit
        signs = np.sign(fit.coef[:, :s]) * self._penalised
        found = self._hold(np.arange(len(signs)), signs)
        precision = fit.precision[:, :s, :s]
        # A sign can turn only where the rest of its row can outweigh the diagonal.
        rows = times(self._penalised.astype(float), np.abs(precision))
        turning = self._penalised & (rows > 2 * np.diagonal(precision, axis1=1, axis2=2))
        rounds = np.flatnonzero(turning.any(axis=1) & ~found)
        if not len(rounds):
            return found
        others = signs[rounds, None] * _turns(s)
        allowed = ((_turns(s) > 0) | turning[rounds, None]).all(axis=2)
        allowed &= keeping_signs(
            others, fit.coef[rounds, None, :s], others @ precision[rounds]
        ).exists
        for turn in np.flatnonzero(allowed.any(axis=0)):
            some = allowed[:, turn]
            found[rounds[some]] |= self._hold(rounds[some], others[some, turn])
        return found

    @quietly
    def _hold(self, rounds: IndexArray, signs: FloatArray) -> Mask:
        fit, samples, s, known = self._fit, self._samples, self._s, self._known
        pulls = np.zeros((len(rounds), fit.coef.shape[1]))
        pulls[:, :s] = signs
        vectors = np.stack([fit.residual[rounds], fit.drift(pulls, rounds)], axis=1)
        below = vectors[:, :, known:]
        products = vectors[:, :, :known] @ self._noises[rounds]
        if below.size:
            # Two fresh draws serve the two vectors, by the triangle of their QR decomposition.
            triangle = np.linalg.qr(below.mT).R
            products += triangle.mT @ self._fresh[rounds, : triangle.shape[1]]
            products += below @ self._own[rounds] @ self._loadings
        own = self._rounds[rounds]
        offsets = samples.without_dust(products[:, 0], own) / samples.noise_scales[own]
        shrinkage = times(signs, fit.precision[rounds, :s, :s])
        found = keeping_signs(signs, fit.coef[rounds, :s], shrinkage).within(
            keeping_out(offsets, products[:, 1] / samples.noise_scales[own], self._watched[rounds])
        )
        spare = SpareNoises(self._spare_left[rounds], self._cut[rounds], are_retained=False)
        residuals, drifts = vectors.swapaxes(0, 1)
        return spare_stay_out(samples, own, residuals, drifts, found, spare, self._luck[rounds])
