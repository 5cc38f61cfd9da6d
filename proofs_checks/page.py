"""Write docs/proofs.md from the checks: python -m proofs_checks.page"""

import importlib
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from proofs_checks.steps import CITED, FALSE, INSTANCES, PROVED, Step

PAGE = Path(__file__).parent.parent / "docs" / "proofs.md"

PAPER_SECTIONS = {
    "test_proposition_1": "Proposition 1",
    "test_proposition_2": "Proposition 2",
    "test_corollary_1": "Corollary 1",
    "test_theorem_1": "Theorem 1",
    "test_theorem_2": "Theorem 2",
    "test_side_claims": "Side claims",
}
OWN_SECTIONS = {"test_refinements": "Refinements", "test_outlook": "Limits, bounds and forecasts"}

MEANINGS = {
    PROVED: "Shown for all sizes and values: by sympy, by exact linear programming, or over "
    "every combination of the events",
    INSTANCES: "No counterexample among finitely many cases. This is evidence, not a proof",
    FALSE: "A counterexample is verified, and so is a repaired statement",
    CITED: "Needs a result from elsewhere, which is not proved here. What can be checked around "
    "it is",
}

INTRODUCTION = """\
<!-- Generated from proofs_checks/ by `python -m proofs_checks.page`. -->

# The proofs, step by step

Each step in the proofs of Weng, Feng and Qiao, *Regularization after retention in ultrahigh
dimensional linear regression models*, Statistica Sinica 29 (2019), has a row here and a test in
`proofs_checks/`. A1 to A44 are the displays of its supplement. Some steps are false as printed.
Each has a repair, and none overturns a result.

```console
$ pytest proofs_checks                      # every step
$ pytest proofs_checks -k test_a21 -v       # one step, its counterexample and its controls
$ python -m proofs_checks.page              # rewrite this page
```
"""

LIMITS = """\
- A status describes one step's own inference, given the steps before it as repaired.
- Every check also runs on the wrong variants in its last column, and must reject them.
- This is not a proof assistant. Each step was translated into a check by a model, and the checks
  take textbook facts for granted: the union bound, the triangle and Markov inequalities, the
  normal and χ² laws, and that a power of n outgrows its logarithm.
- Wainwright (2009), Fan and Song (2010) and Bach et al. (2012) are cited as the paper cites them,
  and were not consulted. So an erratum is about the paper's statement, not about its source.
- Two repairs use the Davidson-Szarek bound, taken as known: for a standard normal n × s matrix,
  the least singular value is below √n − √s − t with probability at most exp(−t²/2), and the same
  holds for the largest above √n + √s + t.
- Samples are seeded. A false-alarm rate is the chance, over seeds, of rejecting a true claim.
"""


def steps_of(module_name: str) -> list[Step]:
    module = importlib.import_module(f"proofs_checks.{module_name}")
    return [test.step for name, test in vars(module).items() if name.startswith("test_")]


def paper_steps() -> list[Step]:
    return [step for name in PAPER_SECTIONS for step in steps_of(name)]


def page_text() -> str:
    steps = paper_steps()
    counts = Counter(step.status for step in steps)
    errata = [
        (step.label, step.erratum.counterexample(), step.erratum.repair, step.evidence)
        for step in steps
        if step.erratum
    ]
    parts = [
        INTRODUCTION,
        "## How to read it\n",
        _table(
            ("Status", "Steps", "Meaning"),
            ((status, str(counts[status]), meaning) for status, meaning in MEANINGS.items()),
        ),
        LIMITS,
        "## Errata\n",
        _table(("Step", "Counterexample", "Repair", "The repair is"), errata),
    ]
    for name, title in PAPER_SECTIONS.items():
        parts += [f"## {title}\n", _steps_table(steps_of(name))]
    for name, title in OWN_SECTIONS.items():
        own = "These statements are rartheory's own. The paper does not make them.\n"
        parts += [f"## {title}\n", own, _steps_table(steps_of(name))]
    return "\n".join(parts)


def _steps_table(steps: Sequence[Step]) -> str:
    return _table(
        ("Step", "Claim", "Status", "Method", "Rejects"),
        ((s.label, s.claim, _status(s), s.method, "; ".join(s.controls)) for s in steps),
    )


def _status(step: Step) -> str:
    return f"**{step.status}**. {step.erratum.repair}" if step.erratum else step.status


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"

    return line(header) + "|" + "---|" * len(header) + "\n" + "".join(map(line, rows))


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
