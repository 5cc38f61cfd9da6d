from fractions import Fraction

import numpy as np
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays

from rartheory.solvers._engines.integers import exact_products


def assert_exact(columns, count):
    exact = np.vectorize(Fraction, otypes=[object])(columns)
    found = [Fraction(str(entry)) for entry in exact_products(columns, count).entries()]
    assert found == (exact.T @ exact[:, :count]).ravel().tolist()


@given(
    arrays(float, (5, 3), elements=st.floats(-9, 9) | st.floats(-1e308, 1e308)), st.integers(1, 3)
)
def test_any_floats(columns, count):
    assert_exact(columns, count)


def test_long_columns_whose_digits_are_all_ones():
    assert_exact(np.full((4095, 2), [np.nextafter(1, 0), -np.nextafter(2**70, 0)]), 2)
