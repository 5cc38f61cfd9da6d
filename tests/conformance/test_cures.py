"""Every cause has a cure, and a cure works when followed."""

import ast
import re
from pathlib import Path

import pytest

from rartheory import conformance
from rartheory.conformance.diagnosis import cures
from tests.conformance import implementations as right


def test_the_cures_are_for_exactly_the_causes():
    folder = Path(cures.__file__).parent
    sources = [
        folder / f"{name}.py"
        for name in ("conventions", "readings", "replies", "retention", "search")
    ]
    literals = {
        node.value
        for source in (*sources, folder.parent / "stated_method.py")
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }
    causes = {text for text in literals if re.fullmatch(r"\w+_\w+|standardized", text)}
    assert causes - {"lam_star"} == cures.CURES.keys()


FACTORS = {
    "multiply the λ that is passed by n": lambda n: n,
    "double the λ that is passed": lambda n: 2,
    "multiply the λ that is passed by 2n": lambda n: 2 * n,
    "halve the λ that is passed": lambda n: 1 / 2,
    "divide the λ that is passed by n": lambda n: 1 / n,
    "divide the λ that is passed by 2n": lambda n: 1 / (2 * n),
    "multiply the λ that is passed by n/(n − 1)": lambda n: n / (n - 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("cure", FACTORS)
def test_the_cure_undoes_a_factor_on_lambda(cure):
    def solve(X, y, lam, weights):
        return right.descent(X, y, lam / FACTORS[cure](len(y)), weights)

    report = conformance.check_solver(solve, only=["tall"])
    assert report.diagnosis.text.endswith(f"To fix it, {cure}.")
