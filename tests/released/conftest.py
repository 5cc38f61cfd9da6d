import pytest

from tests.released.samples import workspace


@pytest.fixture
def folder(tmp_path):
    with workspace(tmp_path):
        yield tmp_path
