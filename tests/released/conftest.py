import warnings

import pytest

from tests.released.samples import workspace


@pytest.fixture(autouse=True)
def _small_samples():
    """Some recorded calls are on samples too small to retain anything, and they cannot change."""
    warnings.filterwarnings("ignore", "step 1 retained nothing|the coefficients are shrunk so far")
    # Others take a sample's covariance as Σ, with a β that is fitted or made up.
    warnings.filterwarnings("ignore", "Σ is the covariance of|β was fitted to|y contradicts σ")


@pytest.fixture
def folder(tmp_path):
    with workspace(tmp_path):
        yield tmp_path
