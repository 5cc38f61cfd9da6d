import pytest

from rartheory.numerics import exact
from rartheory.population import marginals as population


@pytest.fixture
def as_if_large(monkeypatch):
    """Rationals only where a verdict needs them, as in a model too large to check by hand."""
    monkeypatch.setattr(population, "SMALL_MODEL", -1)
    monkeypatch.setattr(exact, "_COSMETIC_WORK", 0)


@pytest.fixture
def without_rationals(as_if_large, monkeypatch):
    """Call it once the model is built. Every later budget for exact work is empty."""
    return lambda: monkeypatch.setattr(exact, "_DECISIVE_WORK", 0)
