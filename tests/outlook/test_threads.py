"""flint's precision is shared by every thread."""

import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
from flint import fmpq

import rartheory as rt
from rartheory.numerics import tails
from rartheory.numerics.surds import root


@pytest.fixture
def callers_precision():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with flint.ctx.workprec(20):
        yield 20
    sys.setswitchinterval(interval)


@pytest.mark.slow
def test_threads_give_the_same_bounds_and_keep_the_callers_precision(callers_precision):
    def bounds(n):
        model = rt.scenario("2D", p=5)
        fitted = rt.recovery_bound(model, n, "RAR+", 0.6, 0.5, 0.8)
        return fitted.probability, rt.retention_bounds(model, n, 0.95)

    sizes = range(500, 506)
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(bounds, sizes))
    assert flint.ctx.prec == callers_precision
    tails.chi_square_cells.cache_clear()
    tails.slope_tail_range.cache_clear()
    with flint.ctx.workprec(53):
        assert together == list(map(bounds, sizes))


@pytest.mark.parametrize("scale", [fmpq(1), fmpq(10) ** 400, fmpq(10) ** -400])
def test_a_surd_is_approximated_without_flints_precision(callers_precision, scale):
    # The terms cancel to sixty digits.
    value = (root(fmpq(10**60 + 1)) - 10**30) * scale
    found = value.approximation() / scale
    with mpmath.workdps(120):
        exact = mpmath.sqrt(10**60 + 1) - 10**30
        assert abs(mpmath.mpf(int(found.p)) / int(found.q) / exact - 1) < 2**-80
