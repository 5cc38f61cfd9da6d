"""A seed gives the results that it gave in every release."""

import pytest

from tests.released import seeded, snapshot_files
from tests.released.matching import assert_holds

CASES = [
    pytest.param(name, released, id=f"{version} {name}")
    for version, results in snapshot_files.load("seeded").items()
    for name, released in results.items()
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "released"), CASES)
def test_the_result_remains(name, released):
    assert_holds(seeded.result(name), released)
