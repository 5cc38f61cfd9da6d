"""Write docs/proofs.md from the checks: python -m proofs_checks.page"""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from proofs_checks.kernel.steps import CITED, HYPOTHESIS, INSTANCES, PROVED, TEXTBOOK, Proof, Step
from proofs_checks.proofs import OURS, PAPER, RESULTS

PAGE = Path(__file__).parent.parent / "docs" / "proofs.md"

MEANINGS = {
    PROVED: "Follows from its premises for all sizes and values: by z3, by sympy, or by exact "
    "linear programming",
    INSTANCES: "No counterexample among finitely many cases. This is evidence, not a proof",
    CITED: "A result from elsewhere, which is not proved here. What can be checked around it is",
}
KINDS = {
    "slip": "Wrong as printed, and harmless",
    "typo": "The meaning is plain",
    "gap": "True, with an argument that the paper leaves out",
    "usual reading": "True as the field reads it. These are not errors",
}

INTRODUCTION = """\
<!-- Generated from proofs_checks/ by `python -m proofs_checks.page`. -->

# The proofs, step by step

The proofs of Weng, Feng and Qiao, *Regularization after retention in ultrahigh dimensional linear
regression models*, Statistica Sinica 29 (2019), hold up.
They have {errata}, none of which affects a result.
A1 to A44 are the displays of the supplement.

```console
$ pytest proofs_checks              # every step
$ pytest proofs_checks -k A21 -v    # one step, its controls and its premises
$ python -m proofs_checks.page      # rewrite this page
```
"""

METHOD = """\
In Corollary 1 and Theorems 1 and 2, a step states its conclusion once, and later steps take that
statement as a premise. Each step must fail when a premise is emptied, and must reject the wrong
variants in its last column. Theorem 2 repeats the steps of Theorem 1 on each Q and in step 3. Those
are checked afresh, and have no rows.

- This is not a proof assistant. A model translated each step, and wrote the rules of inference in
  `proofs_checks/kernel/`. The link between a matrix and the symbol for its norm is taken on trust.
- A statement holds almost surely and for all large n. Where the paper conditions on the complement
  of H or G, the checks intersect with it, which is all that the proofs use.
- Wainwright (2009), Fan and Song (2010) and Bach et al. (2012) are cited as the paper cites them,
  and were not consulted. A20, A21 and pr(G) are derived from textbook facts in their place.
- Samples are seeded. A false-alarm rate is the chance, over seeds, of rejecting a true claim.
"""


def errata_in_words() -> str:
    counts = Counter(step.erratum.kind for step in _errata())
    words = {1: "a", 2: "two", 3: "three", 4: "four"}
    names = {"slip": "harmless slip", "typo": "typo", "gap": "gap"}
    *first, last = (
        f"{words[counts[k]]} {name}{'s' * (counts[k] > 1)}" for k, name in names.items()
    )
    return f"{', '.join(first)} and {last}"


def result_of(proof: Proof) -> Step:
    (result,) = (step for step in proof.steps if step.label == proof.title)
    return result


def foundations(proof: Proof) -> dict[str, list[str]]:
    """What a result rests on, by kind."""
    steps = list(result_of(proof).foundations())
    checked = [step for each in PAPER for step in each.steps if step in steps]
    given = [step for step in steps if step.rule is None]
    facts = [fact for step in checked for fact in step.rule.facts]
    on_instances = [step for step in checked if step.evidence == INSTANCES]
    return {
        HYPOTHESIS: sorted({s.label for s in given if s.evidence == HYPOTHESIS}, key=_naturally),
        PROVED: [step.label for step in checked if step.evidence == PROVED],
        INSTANCES: [step.label for step in on_instances],
        CITED: sorted({step.label for step in given if step.evidence == CITED}),
        TEXTBOOK: sorted({*facts, *(step.label for step in given if step.evidence == TEXTBOOK)}),
    }


def page_text() -> str:
    errata = sorted(_errata(), key=lambda step: list(KINDS).index(step.erratum.kind))
    parts = [
        INTRODUCTION.format(errata=errata_in_words()),
        "## Errata\n",
        _table(("Kind", "Meaning"), KINDS.items()),
        _table(("Step", "Kind", "Remark", "Counterexample"), map(_erratum_row, errata)),
        "## What each result rests on\n",
        *map(_foundations_table, RESULTS),
        "## How steps are checked\n",
        _table(("Status", "Meaning"), MEANINGS.items()),
        METHOD,
    ]
    for proof in PAPER:
        parts += [f"## {proof.title}\n", _steps_table(proof.steps)]
    for proof in OURS:
        own = "These statements are rartheory's own. The paper does not make them.\n"
        parts += [f"## {proof.title}\n", own, _steps_table(proof.steps)]
    return "\n".join(parts)


def _errata() -> list[Step]:
    return [step for proof in PAPER for step in proof.steps if step.erratum]


def _erratum_row(step: Step) -> tuple[str, ...]:
    erratum = step.erratum
    found = erratum.counterexample() if erratum.counterexample else ""
    return step.label, erratum.kind, erratum.remark, found


def _naturally(label: str) -> tuple[int, str]:
    last = label.rpartition(" ")[2]
    return (int(last) if label.startswith("Condition ") else 99), label


def _foundations_table(proof: Proof) -> str:
    found = foundations(proof)
    rows = {
        "Hypotheses": found[HYPOTHESIS],
        "Proved steps": [str(len(found[PROVED]))],
        "Checked only on instances": found[INSTANCES],
        "Cited results": found[CITED],
        "Textbook facts": found[TEXTBOOK],
    }
    return _table((proof.title, ""), ((k, "; ".join(items)) for k, items in rows.items() if items))


def _steps_table(steps: Sequence[Step]) -> str:
    def row(step: Step) -> tuple[str, ...]:
        sources = [*(premise.source for premise in step.premises), *step.cites]
        used = dict.fromkeys(s.label for s in sources if s.rule or s.evidence == HYPOTHESIS)
        status = step.evidence + (f" ({step.erratum.kind})" if step.erratum else "")
        controls = "; ".join(step.controls)
        return step.label, step.claim, status, "; ".join(used), step.rule.method, controls

    header = "Step", "Claim", "Status", "From", "Method", "Rejects"
    return _table(header, (row(step) for step in steps if not step.repeats))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"

    return line(header) + "|" + "---|" * len(header) + "\n" + "".join(map(line, rows))


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
