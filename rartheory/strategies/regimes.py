"""Models built, not filtered, to lie in one regime of the paper's conditions.

Most start from signals with one correlation, on which each noise has chosen loadings. Those
are then the rows of Σ_{SᶜS}Σ_SS⁻¹, so every condition's value is known in advance. The variables
are finally shuffled and their signs flipped.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from hypothesis import strategies as st

from rartheory.conditions import Report, check
from rartheory.models import Model
from rartheory.strategies.drawing import SIGNAL_SIZES
from rartheory.strategies.matrices import Matrix, tenths, with_unit_diagonal

_ZERO = Fraction(0)  # Exact, as every entry of these models is.


@dataclass(frozen=True)
class Regime:
    """A model with the threshold and margin that put it in a regime. It prints as code.

    Attributes
    ----------
    cov, beta : list
        Σ and β, as fractions in text.
    threshold, margin
        The other arguments of `check`.

    Examples
    --------
    >>> from rartheory import strategies as rs
    >>> rs.Regime([["1", "1/2"], ["1/2", "1"]], ["1", "0"]).check().conditions[2].value
    Fraction(1, 2)
    """

    cov: list[list[str]]
    beta: list[str]
    threshold: Fraction | None = None
    margin: Fraction = _ZERO

    @cached_property
    def model(self) -> Model:
        return Model(self.cov, self.beta)

    def check(self) -> Report:
        return check(self.model, self.threshold, self.margin)


@st.composite
def condition_2_holds(draw: st.DrawFn) -> Regime:
    """Every noise's regression coefficients add up to less than 1 in size.

    Returns
    -------
    SearchStrategy
        Of `Regime`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from rartheory import strategies as rs
    >>> @settings(deadline=None)
    ... @given(rs.condition_2_holds())
    ... def test(regime):
    ...     assert regime.check().conditions[2].holds
    >>> test()
    """
    beta = draw(st.lists(SIGNAL_SIZES, min_size=1, max_size=3))
    return _with_noises(draw, beta, _mild_loadings(draw, len(beta)))


@st.composite
def only_condition_9_holds(draw: st.DrawFn) -> Regime:
    """Condition 2 fails and 9 holds: a noise loads heavily on a signal that is surely retained.

    Returns
    -------
    SearchStrategy
        Of `Regime`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from rartheory import strategies as rs
    >>> @settings(deadline=None)
    ... @given(rs.only_condition_9_holds())
    ... def test(regime):
    ...     assert regime.check().conditions[9].holds
    >>> test()
    """
    beta = [Fraction(draw(st.integers(10, 20))), draw(SIGNAL_SIZES)]
    return _with_noises(draw, beta, [draw(tenths(6, 7)), draw(tenths(5, 7))])


@st.composite
def condition_9_fails(draw: st.DrawFn) -> Regime:
    """A noise outdoes both signals that it loads on, so neither is in R.

    Returns
    -------
    SearchStrategy
        Of `Regime`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from rartheory import strategies as rs
    >>> @settings(deadline=None)
    ... @given(rs.condition_9_fails())
    ... def test(regime):
    ...     assert regime.check().conditions[9].holds is False
    >>> test()
    """
    return _with_noises(draw, [draw(SIGNAL_SIZES)] * 2, [draw(tenths(6, 7)), draw(tenths(5, 7))])


@st.composite
def theorem_2_with_strong_noises(draw: st.DrawFn) -> Regime:
    """Conditions 11, 12 and 13 hold, and Z is not empty.

    Returns
    -------
    SearchStrategy
        Of `Regime`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from rartheory import strategies as rs
    >>> @settings(deadline=None)
    ... @given(rs.theorem_2_with_strong_noises())
    ... def test(regime):
    ...     assert regime.check().verdicts["Theorem 2"].holds
    >>> test()
    """
    beta = draw(st.lists(SIGNAL_SIZES, min_size=1, max_size=3))
    first = draw(tenths(1, 6))
    loadings = [first, *(draw(tenths(0, 1)) * _sign(value * beta[0]) for value in beta[1:])]
    return _with_noises(draw, beta, loadings, draw(tenths(5, 10)))


@st.composite
def condition_12_fails_inside(draw: st.DrawFn) -> Regime:
    """Condition 12's norm is below 1 at Q = S and at Q = S ∪ Z, and above 1 in between.

    Returns
    -------
    SearchStrategy
        Of `Regime`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from rartheory import strategies as rs
    >>> @settings(deadline=None)
    ... @given(rs.condition_12_fails_inside())
    ... def test(regime):
    ...     assert regime.check().conditions[12].holds is False
    >>> test()
    """
    # The norm is 3/4, 8/7 and 1/2 as Q grows; this little shrinkage keeps each side of 1.
    shrink, size = 1 - Fraction(draw(st.integers(0, 4)), 200), draw(st.integers(1, 4))
    p = 4 + draw(st.integers(0, 2))
    cov = np.full((p, p), _ZERO)
    cov[:4, :4] = np.array([[0, 3, 3, 2], [3, 0, 2, 0], [3, 2, 0, 3], [2, 0, 3, 0]]) * shrink / 4
    np.fill_diagonal(cov, Fraction(1))
    beta = [Fraction(size), *[_ZERO] * (p - 1)]
    return _disguised(draw, cov.tolist(), beta, Fraction(9 * size, 10), Fraction(size, 4))


@st.composite
def uncorrelated_signal(draw: st.DrawFn) -> Regime:
    """A signal has βᴹ_j = 0, so no screening can find it.

    Returns
    -------
    SearchStrategy
        Of `Regime`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from rartheory import strategies as rs
    >>> @settings(deadline=None)
    ... @given(rs.uncorrelated_signal())
    ... def test(regime):
    ...     assert abs(regime.model.marginal_coefficients()[regime.model.support]).min() < 1e-12
    >>> test()
    """
    r, size = draw(tenths(1, 9)), draw(SIGNAL_SIZES)
    noises = [_mild_loadings(draw, 1) for _ in range(draw(st.integers(1, 3)))]
    cov = with_unit_diagonal([[Fraction(1)], [r], *noises])
    return _disguised(draw, cov, [size, -r * size, *[_ZERO] * len(noises)])


@st.composite
def on_a_boundary(draw: st.DrawFn) -> Regime:
    """Condition 2's value is exactly 1. Any threshold is exactly the size of a noise's βᴹ.

    Returns
    -------
    SearchStrategy
        Of `Regime`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from rartheory import strategies as rs
    >>> @settings(deadline=None)
    ... @given(rs.on_a_boundary())
    ... def test(regime):
    ...     assert regime.check().conditions[2].value == 1
    >>> test()
    """
    share, size = draw(tenths(1, 9)), draw(SIGNAL_SIZES)
    reach = draw(st.sampled_from([None, Fraction(1)]))
    return _with_noises(draw, [2 * size, size], [share, 1 - share], reach)


def _sign(value: Fraction) -> int:
    return 1 if value > 0 else -1


def _mild_loadings(draw: st.DrawFn, count: int) -> list[Fraction]:
    loadings, room = [], 9
    for _ in range(count):
        loadings.append(draw(tenths(-room, room)))
        room -= int(10 * abs(loadings[-1]))
    return loadings


def _with_noises(
    draw: st.DrawFn, beta: list[Fraction], first: list[Fraction], reach: Fraction | None = None
) -> Regime:
    """Signals, a noise with the ``first`` loadings, and up to two mild noises.

    The threshold is ``reach`` times the first noise's |βᴹ|.
    """
    s = len(beta)
    # A positive correlation could give a noise with large loadings a variance above 1.
    among_signals = np.full((s, s), -draw(tenths(0, 3)))
    np.fill_diagonal(among_signals, Fraction(1))
    noises = [first, *(_mild_loadings(draw, s) for _ in range(draw(st.integers(0, 2))))]
    loadings = np.vstack([np.eye(s, dtype=int).astype(object), np.array(noises, dtype=object)])
    cov = loadings @ among_signals @ loadings.T
    np.fill_diagonal(cov, Fraction(1))
    threshold = None if reach is None else reach * abs(cov[s, :s] @ beta)
    return _disguised(draw, cov.tolist(), [*beta, *[_ZERO] * len(noises)], threshold)


def _disguised(
    draw: st.DrawFn,
    cov: Matrix,
    beta: list[Fraction],
    threshold: Fraction | None = None,
    margin: Fraction = _ZERO,
) -> Regime:
    order = draw(st.permutations(range(len(beta))))
    signs = [draw(st.sampled_from([1, -1])) for _ in beta]
    cells = [[str(signs[i] * signs[j] * cov[i][j]) for j in order] for i in order]
    return Regime(cells, [str(signs[i] * beta[i]) for i in order], threshold, margin)
