"""The page follows the checks, and the checks cover the paper."""

import re

import pytest

from proofs_checks.kernel.language import TRAITS
from proofs_checks.kernel.steps import HYPOTHESIS, INSTANCES, PROVED
from proofs_checks.page import (
    PAGE,
    errata_in_words,
    foundations,
    given_steps,
    page_text,
    used_symbols,
)
from proofs_checks.paper import theorem_1, theorem_2
from proofs_checks.printing import statement_text
from proofs_checks.proofs import STEPS


@pytest.mark.slow
def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page_text(), "run python -m proofs_checks.page"


def test_the_readme_counts_the_errata_as_the_page_does():
    readme = (PAGE.parents[1] / "README.md").read_text(encoding="utf-8")
    assert errata_in_words() in " ".join(readme.split())


def test_every_display_has_a_row_of_its_own():
    own = [step.label for step in STEPS if step.label.startswith("A")]
    numbers = {int(number) for label in own for number in re.findall(r"A(\d+)", label)}
    assert numbers == set(range(1, 45))


def test_no_two_steps_share_a_label():
    assert len({step.label for step in STEPS}) == len(STEPS)


@pytest.mark.parametrize(
    ("module", "conditions"), [(theorem_1, range(5, 11)), (theorem_2, [5, 6, 7, 10, 11, 12, 13])]
)
def test_a_theorem_rests_on_just_the_conditions_that_it_assumes(module, conditions):
    found = [label for label in foundations(module.proof)[HYPOTHESIS] if "Condition" in label]
    assert found == [f"Condition {number}" for number in conditions]


def test_no_sampled_check_is_called_a_proof():
    for step in (step for step in STEPS if step.evidence == PROVED):
        assert not re.search("samples|problems|covariances|floating point", step.rule.method)


def test_a_proved_step_names_its_tool():
    for step in (step for step in STEPS if step.evidence == PROVED):
        assert re.search("z3|sympy|linear programming", step.rule.method), step.label


@pytest.mark.parametrize("module", [theorem_1, theorem_2])
def test_neither_theorem_rests_on_instances(module):
    assert foundations(module.proof)[INSTANCES] == []


@pytest.mark.slow
def test_the_page_shows_all_that_is_given_as_it_is_encoded():
    page = PAGE.read_text(encoding="utf-8").replace("\\|", "|")
    steps = [*given_steps(), *(step for step in STEPS if step.statement and not step.repeats)]
    assert [step.label for step in steps if statement_text(step.statement) not in page] == []


def test_every_symbol_has_a_meaning_and_a_name_of_its_own():
    symbols = used_symbols()
    assert [symbol for symbol in symbols if not TRAITS[symbol].means] == []
    assert len({symbol.name for symbol in symbols}) == len(symbols)
