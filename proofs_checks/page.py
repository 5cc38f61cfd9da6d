"""Write docs/proofs.md from the checks: python -m proofs_checks.page"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sympy import Symbol

from proofs_checks.coq.statements import STATEMENTS
from proofs_checks.kernel.language import TRAITS
from proofs_checks.kernel.steps import (
    CITED,
    DEFINITION,
    HYPOTHESIS,
    IN_COQ,
    INSTANCES,
    PROVED,
    TEXTBOOK,
    Proof,
    Step,
)
from proofs_checks.printing import names_of, statement_text, symbols_in, term_text
from proofs_checks.proofs import OURS, PAPER, RESULTS, STEPS

PAGE = Path(__file__).parent.parent / "docs" / "proofs.md"

MEANINGS = {
    IN_COQ: "Follows from the theorem that it names, which Coq proves for every n and p over any "
    "ordered field, with no axiom",
    PROVED: "Follows from its premises for all sizes and values, by the tool that its method "
    "names: z3, sympy, or exact linear programming",
    INSTANCES: "No counterexample among finitely many cases. This is evidence, not a proof",
    CITED: "A result from elsewhere, which is not proved here. What can be checked around it is",
    TEXTBOOK: "A standard result. One that has a formula is tested against exact or sampled values",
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
$ make proofs                       # the theorems in Coq
$ python -m proofs_checks.page      # rewrite this page
```
"""

METHOD = """\
In Corollary 1 and Theorems 1 and 2, a step states its conclusion once, and later steps take that
statement as a premise. The tables print it from its encoding, under the claim. Theorem 2 repeats
the steps of Theorem 1 on each Q and in step 3. Those are checked afresh, and have no rows.

Every step has controls, which its check must refuse. The negation of its statement is one, and so
is its proof with any one premise emptied. A proved step with no encoded statement has each equation
or inequality that it proves negated in turn. The last column names further wrong variants.

- The deterministic core is [proved in Coq](#the-theorems-in-coq), and the probability and the
  limits are not. A model translated each step, and wrote the rules of inference in
  `proofs_checks/kernel/`. That a symbol has the meaning [given below](#symbols) is taken on trust.
- What stands in brackets under "From" is used by the step, but is not a premise that can be
  emptied.
- A statement holds almost surely and for all large n. Where the paper conditions on the complement
  of H or G, the checks intersect with it, which is all that the proofs use.
- Wainwright (2009), Fan and Song (2010) and Bach et al. (2012) are cited as the paper cites them,
  and were not consulted. A20, A21 and pr(G) are derived from textbook facts in their place.
- Samples are seeded. A false-alarm rate is the chance, over seeds, of rejecting a true claim.
"""

COQ = """\
`make proofs` compiles these theorems, and fails if one rests on an axiom or an admitted proof, or
has no example that meets its hypotheses. It needs the Debian packages `coq`,
`libcoq-mathcomp-algebra` and `libcoq-mathcomp-algebra-tactics`. A step cites a theorem by its name
and a fingerprint of its text and definitions, so `pytest` fails without Coq if the theorem is
missing or has changed.

The table says how each line of a theorem is read in the symbols of the steps. That reading is
taken on trust, and z3 then derives the step from it. The steps that it leaves out only restate a
theorem.
"""

SYMBOLS = """\
A symbol that ends in `_S` belongs to Theorem 1's oracle fit, one in `_Q` to step 2 of RAR+, and
one in `_3` to step 3. X stands for that fit's columns, and `X_out` for the others. M is their
population regression on X, and F is what it leaves.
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
    given = [step for step in steps if step.rule is None or step.evidence == TEXTBOOK]
    facts = [fact for step in checked for fact in step.rule.facts]
    on_instances = [step for step in checked if step.evidence == INSTANCES]
    return {
        HYPOTHESIS: sorted({s.label for s in given if s.evidence == HYPOTHESIS}, key=_naturally),
        IN_COQ: sorted({f"`{step.rule.citation.name}`" for step in checked if step.rule.citation}),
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
        "## What rests on instances\n",
        _table(("Step", "Why it is not proved", "Results that use it"), _instance_rows()),
        "## How steps are checked\n",
        _table(("Status", "Meaning"), MEANINGS.items()),
        METHOD,
        "## Symbols\n",
        SYMBOLS,
        _table(("Symbols", "Meaning", "For each", "A function of"), _symbol_rows()),
        _table(("Index", "Most values"), _index_rows()),
        "## Hypotheses\n",
        _table(("Hypothesis", "Encoded as"), _given_rows(HYPOTHESIS)),
        "## Definitions\n",
        _table(("Definition", "Encoded as"), _given_rows(DEFINITION)),
    ]
    for proof in PAPER:
        parts += [f"## {proof.title}\n", _steps_table(proof.steps)]
    for proof in OURS:
        own = "These statements are rartheory's own. The paper does not make them.\n"
        parts += [f"## {proof.title}\n", own, _steps_table(proof.steps)]
    parts += [
        "## The theorems in Coq\n",
        COQ,
        _table(("Theorem", "Line", "Read as"), _reading_rows()),
        "This is `proofs_checks/coq/Statements.v`.\n",
        f"```coq\n{STATEMENTS.read_text(encoding='utf-8')}```\n",
    ]
    return "\n".join(parts)


def given_steps() -> list[Step]:
    """What some step takes as given, and has a statement."""
    sources = (source for step in STEPS for source in _sources(step))
    return list(dict.fromkeys(s for s in sources if s.rule is None and s.statement is not None))


def used_symbols() -> list[Symbol]:
    statements = (step.statement for step in (*STEPS, *given_steps()) if step.statement)
    return sorted(set().union(*map(symbols_in, statements)), key=lambda symbol: symbol.name)


def _sources(step: Step) -> list[Step]:
    return [*(premise.source for premise in step.premises), *step.cites]


def _instance_rows() -> Iterator[tuple[str, ...]]:
    users = {proof.title: foundations(proof)[INSTANCES] for proof in RESULTS}
    for step in (step for step in STEPS if step.evidence == INSTANCES):
        titles = [title for title, labels in users.items() if step.label in labels]
        yield step.label, step.reason, "; ".join(titles) or "None"


def _symbol_rows() -> Iterator[tuple[str, ...]]:
    alike = defaultdict(list)
    for symbol in used_symbols():
        traits = TRAITS[symbol]
        depends = ", ".join(sorted(traits.depends)) or ("n" if traits.kind != "constant" else "")
        alike[traits.means, names_of(traits.indices), depends].append(f"`{symbol}`")
    return ((", ".join(names), *traits) for traits, names in alike.items())


def _index_rows() -> list[tuple[str, ...]]:
    indices = {index for symbol in used_symbols() for index in TRAITS[symbol].indices}
    return sorted((i.name, f"`{term_text(i.count)}`" if i.count else "p") for i in indices)


def _given_rows(kind: str) -> list[tuple[str, ...]]:
    steps = (step for step in given_steps() if step.evidence == kind)
    rows = {(step.label, f"`{statement_text(step.statement)}`") for step in steps}
    return sorted(rows, key=lambda row: (_naturally(row[0]), row[1]))


def _reading_rows() -> Iterable[tuple[str, ...]]:
    rows = []
    for cited in (step.rule.citation for step in STEPS if step.rule.citation and step.statement):
        lines = {**cited.reads, cited.theorem().conclusion: cited.gives}
        for line, read in lines.items():
            reading = read if isinstance(read, str) else f"`{term_text(read)}`"
            rows.append((f"`{cited.name}`", f"`{line}`", reading))
    return dict.fromkeys(rows)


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
        "Theorems in Coq": found[IN_COQ],
        "Steps proved by z3, sympy or linear programming": [str(len(found[PROVED]))],
        "Checked only on instances": found[INSTANCES],
        "Cited results": found[CITED],
        "Textbook facts": found[TEXTBOOK],
    }
    return _table((proof.title, ""), ((k, "; ".join(items)) for k, items in rows.items() if items))


def _steps_table(steps: Sequence[Step]) -> str:
    def row(step: Step) -> tuple[str, ...]:
        used = dict.fromkeys(
            [
                *(premise.source.label for premise in step.premises),
                *(f"({s.label})" for s in step.cites),
            ]
        )
        encoded = f"<br>`{statement_text(step.statement)}`" if step.statement else ""
        status = step.evidence + (f" ({step.erratum.kind})" if step.erratum else "")
        controls = "; ".join(step.controls)
        return step.label, step.claim + encoded, status, "; ".join(used), step.rule.method, controls

    header = "Step", "Claim", "Status", "From", "Method", "Rejects"
    return _table(header, (row(step) for step in steps if not step.repeats))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"

    return line(header) + "|" + "---|" * len(header) + "\n" + "".join(map(line, rows))


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
