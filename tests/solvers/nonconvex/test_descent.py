"""The compiled loop runs whatever the state of numba's cache."""

import errno

import numba
import pytest
from numba.core import caching

from rartheory.solvers.nonconvex.descent import _compiled


def double(value):
    return 2 * value


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def refuse(*_):
    raise OSError(errno.EROFS, "Read-only file system")


@pytest.mark.parametrize(
    ("owner", "step"),
    [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "save")],
)
def test_a_cache_that_cannot_be_written(owner, step, cache, monkeypatch):
    monkeypatch.setattr(owner, step, refuse)
    assert _compiled(double)(2.0) == 4
    assert not list(cache.rglob("*.nb?"))


def test_a_damaged_cache(cache):
    _compiled(double)(1.0)
    (index,) = cache.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:30])
    assert _compiled(double)(2.0) == 4
