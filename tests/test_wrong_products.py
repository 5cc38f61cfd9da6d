"""`make mutants` takes minutes. This keeps its edits in step with the source."""

import ast

import pytest

from mutation.wrong_products import ROOT, WRONG_PRODUCTS


@pytest.mark.parametrize("edit", WRONG_PRODUCTS.values(), ids=WRONG_PRODUCTS)
def test_the_edit_changes_the_code(edit):
    source = (ROOT / edit.file).read_text(encoding="utf-8")
    assert ast.dump(ast.parse(edit.applied(ROOT))) != ast.dump(ast.parse(source))
