"""The one Σ, β and data set that every sample file holds, and short ways to read them back."""

import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np

from rartheory.io import ReadOptions, ReadWarning, read_data, read_model, read_vector

FIXTURES = Path(__file__).parent / "fixtures"
NAMES = ("dose", "größe", "body mass")
SIGMA = np.array([[1, 0.8, -0.25], [0.8, 1, 0.1], [-0.25, 0.1, 2]])
EXACT_SIGMA = [[Fraction(str(cell)) for cell in row] for row in SIGMA]
BETA = np.array([3, -2.5, 0])
X = np.array([[0.5, 1.5, 2.25], [-1.25, 0.25, 1], [2, -0.75, -3], [3.5, 4, 0.125]])
Y = np.array([1.5, -2, 0.25, 8])


def quietly(read, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReadWarning)
        return read(*arguments, **keywords)


def cov_of(path, p=3, **options):
    """Σ in fractions, and its names."""
    beta = ",".join(["1"] * p)
    model = quietly(read_model, cov=path, beta=beta, options=ReadOptions(**options))
    return model.cov.toarray(exact=True).tolist(), model.names


def vector_of(path, what="beta", length=3, names=NAMES, **options):
    return quietly(read_vector, path, what, length, names, ReadOptions(**options))


def data_of(path, response="y", **options):
    return quietly(read_data, path, response, ReadOptions(**options))


def assert_is_the_data(dataset, names=NAMES):
    assert (dataset.X.tolist(), dataset.y.tolist()) == (X.tolist(), Y.tolist())
    assert dataset.names == names


def notes_of(read, *arguments, **keywords):
    """What a reader gives, and all that it said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = read(*arguments, **keywords)
    return result, "\n".join(str(warning.message) for warning in caught)


def noted_data(path, response="y", **options):
    return notes_of(read_data, path, response, ReadOptions(**options))
