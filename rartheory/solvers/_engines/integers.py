"""Floats as exact integers, for redoing a close call."""

from fractions import Fraction

import numpy as np

from rartheory.arrays import FloatArray


def exact_integers(values: FloatArray) -> tuple[np.ndarray, Fraction]:
    """Python integers and one unit, whose products are exactly ``values``."""
    mantissas, exponents = np.frexp(values)
    present = exponents[mantissas != 0]
    lowest = int(present.min()) if present.size else 0
    shifts = np.maximum(exponents - lowest, 0).astype(object)
    integers = np.ldexp(mantissas, 53).astype(np.int64).astype(object) << shifts
    return integers, Fraction(2) ** (lowest - 53)
