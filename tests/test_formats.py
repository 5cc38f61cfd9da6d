"""The smaller JSON outputs keep the fields of their saved samples."""

import json
from pathlib import Path

import pytest

import rartheory as rt
from rartheory.conformance.cases.catalogue import Catalogue

X, Y = [[2, 1], [1, -1], [0, 2], [-1, 0]], [4, 1, 3, -2]
RESULTS = {
    "checks": lambda: Catalogue("retention"),
    "nonconvex-fit": lambda: rt.rar_plus_mcp(X, Y, 0.1, 0.1, threshold=1),
    "path": lambda: rt.lasso_path(X, Y),
    "sweep": lambda: rt.sweep(lambda r: rt.Model(rt.AR1(2, r), [1, 0]), {"r": [0.5]}),
    "verification": lambda: rt.verify(X, Y, [1, 1], 0.5),
}


@pytest.mark.parametrize("name", RESULTS)
def test_saved_fields_remain(name):
    saved = json.loads((Path(__file__).parent / f"fixtures/{name}-1.json").read_text())
    current = RESULTS[name]().to_dict()
    assert saved["format"] == current["format"] == f"rartheory-{name}"
    assert saved.keys() <= current.keys()
