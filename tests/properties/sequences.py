"""Sequences of models in the theorems' own regime: s → ∞, and log p grows as a power of n.

A model is made of independent blocks and independent noises. A usual block has two correlated
signals, of which only the larger is retained, and a noise on which the lasso fails.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import rartheory as rt
from rartheory.strategies.matrices import tenths


class Block(NamedTuple):
    """β in units of the weakest signal's size, and a row of loadings for each noise."""

    beta: tuple
    correlation: Fraction = Fraction(0)
    loadings: tuple = ()
    between_noises: Fraction = Fraction(0)  # the correlation of what the signals leave of them

    def cov(self):
        s = len(self.beta)
        signals = np.where(np.eye(s), Fraction(1), self.correlation)
        rows = np.array([*np.eye(s, dtype=int).tolist(), *self.loadings], dtype=object)
        cov = rows @ signals @ rows.T
        if len(self.loadings) == 2:
            cov[s, s + 1] = cov[s + 1, s] = cov[s, s + 1] + self.between_noises * (1 - cov[s, s])
        np.fill_diagonal(cov, Fraction(1))
        return cov


def pair(size, loading):
    """Two independent signals of one size, and a noise with this loading on each."""
    return Block((size, size), loadings=((Fraction(loading),) * 2,))


STRONG_NOISE = pair(5, "0.45")


@dataclass(frozen=True)
class Sequence:
    """With δ = a2, Condition 10's floor keeps βᵀΣβ bounded. ``extra`` adds blocks at each n."""

    usual: Block
    kappa: Fraction
    a1: Fraction
    a2: Fraction
    theorem: int
    strong_noises: Callable[[int], int] = lambda blocks: 0
    extra: Callable[["Sequence", int], list[Block]] = lambda sequence, n: []
    shrinks: bool = True

    @property
    def exponents(self):
        return {"kappa": self.kappa, "a1": self.a1, "a2": self.a2, "delta": self.a2}

    def size(self, n):
        """Of the weakest signal."""
        return _short(n ** (-self.a2 / 2)) if self.shrinks else Fraction(1)

    def lam(self, n):
        return 0.2 * n ** -float(self.a2)

    def margin(self, n):
        return _short(n**-self.kappa / 2)

    def threshold(self, n):
        """ζ + margin, for the usual blocks' ζ. Theorem 2's second margin keeps them out of Z."""
        s = len(self.usual.beta)
        zeta = max(abs(self.usual.cov()[s:, :s] @ self.usual.beta), default=0)
        return zeta * self.size(n) + self.theorem * self.margin(n)

    def model(self, n):
        count = math.ceil(n**self.a2 / 2)
        blocks = [self.usual] * count + [STRONG_NOISE] * self.strong_noises(count)
        blocks += self.extra(self, n)
        covs = {block: rt.BlockDiagonal([block.cov()]) for block in set(blocks)}
        beta = [b for block in blocks for b in (*block.beta, *[0] * len(block.loadings))]
        noises = rt.Identity(math.ceil(math.exp(2 * n**self.a1)))
        cov = rt.BlockDiagonal([*(covs[block] for block in blocks), noises])
        return rt.Model(cov, {j: b * self.size(n) for j, b in enumerate(beta) if b})


def _short(value):
    return Fraction(f"{float(value):.3g}")


@st.composite
def sequences(draw, theorem=1):
    """Theorem 2's have about √s strong noises."""
    sign = draw(st.sampled_from([1, -1]))
    loadings = draw(tenths(6, 7)), sign * draw(tenths(5, 6))
    usual = Block((4, sign), -sign * draw(tenths(0, 3)), (loadings,))
    kappa, a1, a2 = (
        Fraction(1, draw(st.sampled_from(choices))) for choices in ([4, 5], [12, 14, 16], [6, 7])
    )
    return Sequence(usual, kappa, a1, a2, theorem, math.isqrt if theorem == 2 else lambda blocks: 0)
