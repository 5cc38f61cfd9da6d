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
from rartheory.models._numerics.balls import quietly
from rartheory.outlook._forecasts.intervals import (
    LeastSquares,
    Mask,
    keeping_out,
    keeping_signs,
    spare_stay_out,
    times,
)
from rartheory.outlook._forecasts.population import DEPENDENCE, DrawnModel
from rartheory.outlook._forecasts.samples import Retained, Samples, bartlett

_MOST_PATTERNS = 256


def adds_the_signals(
    samples: Samples, retained: Retained, rounds: IndexArray, rng: np.random.Generator
) -> Mask:
    """The outcome in these rounds, of which those that retain the same noises are done together."""
    model, s = samples.model, len(samples.model.signals)
    adds, alike = np.zeros(samples.count, dtype=bool), dict[tuple[bytes, int], list[int]]()
    for k in rounds.tolist():
        alike.setdefault((retained.mask[k, s:].tobytes(), retained.spare[k]), []).append(k)
    # One request for many columns of Σ is far quicker than many for a few.
    model.residual_covariance(np.flatnonzero(retained.mask[rounds, s:].any(axis=0))[:500])
    for members in alike.values():
        noises = np.flatnonzero(retained.mask[members[0], s:])
        parts = [(np.array(members), noises)]
        if not _are_independent(model, noises):
            parts = [(np.array([k]), _span(model, retained.mask[k])) for k in members]
            parts = [part for part in parts if _are_independent(model, part[1])]
        for some, basis in parts:
            adds[some] = _Additions(samples, retained, some, basis, rng).succeed()
    return adds[rounds]


def _pivots(block: FloatArray, deviations: FloatArray) -> IndexArray:
    if not len(block):
        return np.zeros(0, dtype=np.intp)
    scaled = block / deviations / deviations[:, None]
    _, order, rank, _ = scipy.linalg.lapack.dpstrf(scaled, tol=DEPENDENCE)
    return np.sort(order[: rank if scaled.max() > DEPENDENCE else 0] - 1)


def _are_independent(model: DrawnModel, noises: IndexArray) -> bool:
    """Whether these noises are linearly independent of the signals and of each other."""
    block = model.residual_covariance(noises)[noises]
    return len(_pivots(block, model.deviations[len(model.signals) + noises])) == len(noises)


def _span(model: DrawnModel, mask: Mask) -> IndexArray:
    """Retained noises that, with the retained signals, span all that is retained."""
    s = len(model.signals)
    noises, loadings = np.flatnonzero(mask[s:]), model.loadings[:, mask[s:]]
    left = (
        scipy.linalg.null_space(model.root[mask[:s]]).T @ loadings if mask[:s].any() else loadings
    )
    block = model.residual_covariance(noises)[noises] + left.T @ left
    return noises[_pivots(block, model.deviations[s + noises])]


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
        retained: Retained,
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
        below = np.concatenate([np.zeros((count, extra, self._s)), own], axis=2)
        columns = np.concatenate([np.concatenate(top, axis=2), below], axis=1)
        y = np.concatenate([samples.y[rounds], np.zeros((count, extra))], axis=1)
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
        allowed = ((_turns(s) > 0) | turning[:, None, :]).all(axis=2) & ~found[:, None]
        for turn in np.flatnonzero(allowed.any(axis=0)):
            rounds = np.flatnonzero(allowed[:, turn])
            others = signs[rounds] * _turns(s)[turn]
            kept = keeping_signs(others, fit.coef[rounds, :s], times(others, precision[rounds]))
            if kept.exists.any():
                found[rounds[kept.exists]] |= self._hold(rounds[kept.exists], others[kept.exists])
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
        offsets = samples.without_dust(products[:, 0], own)
        shrinkage = times(signs, fit.precision[rounds, :s, :s])
        found = keeping_signs(signs, fit.coef[rounds, :s], shrinkage).within(
            keeping_out(offsets, products[:, 1], self._watched[rounds])
        )
        top = vectors[:, 0] / found.high[:, None] + vectors[:, 1]
        chances = spare_stay_out(
            top * math.sqrt(samples.model.spare_variance),
            samples.directions[own],
            self._cut[rounds],
            self._spare_left[rounds],
            retained=False,
        )
        return found.exists & (self._luck[rounds] < chances)
