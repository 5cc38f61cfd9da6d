import warnings

import pytest

from tests.released.samples import workspace


@pytest.fixture(autouse=True)
def _small_samples():
    """Some recorded calls are on samples too small to retain anything, and they cannot change."""
    warnings.filterwarnings("ignore", "step 1 retained nothing|the coefficients are shrunk so far")


@pytest.fixture
def folder(tmp_path):
    with workspace(tmp_path):
        yield tmp_path
