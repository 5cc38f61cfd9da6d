"""The page follows the checks, and the checks cover the paper."""

import re
from pathlib import Path

from proofs_checks.page import OWN_SECTIONS, PAGE, PAPER_SECTIONS, page_text, paper_steps, steps_of
from proofs_checks.steps import PROVED


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page_text(), "run python -m proofs_checks.page"


def test_every_display_has_a_row_of_its_own():
    own = [step.label for step in paper_steps() if step.label.startswith("A")]
    numbers = {int(number) for label in own for number in re.findall(r"A(\d+)", label)}
    assert numbers == set(range(1, 45))


def test_every_file_of_checks_is_on_the_page():
    files = {path.stem for path in Path(__file__).parent.glob("test_*.py")}
    assert files - {"test_page", "test_tools"} == {*PAPER_SECTIONS, *OWN_SECTIONS}


def test_no_sampled_check_is_called_a_proof():
    for step in [*paper_steps(), *(step for name in OWN_SECTIONS for step in steps_of(name))]:
        sampled = re.search("samples|problems|covariances|floating point", step.method)
        assert not (sampled and step.evidence == PROVED), step.label
