"""A step cannot cite what Coq has not proved. Only the tests of the build need Coq."""

import shutil
from dataclasses import replace

import pytest
import sympy

from proofs_checks.coq.build import NotProved, build
from proofs_checks.coq.statements import STATEMENTS, sources, theorems, unproved
from proofs_checks.kernel.steps import Refuted
from proofs_checks.paper import theorem_1
from proofs_checks.proofs import STEPS

FILES = sources()
TEXT = FILES[STATEMENTS.name]
CITING = [step for step in STEPS if step.rule.citation]
CITATIONS = {step.rule.citation.name: step.rule.citation for step in CITING}


def edited(old, new, name=STATEMENTS.name):
    assert old in FILES[name]
    return FILES | {name: FILES[name].replace(old, new)}


def test_every_theorem_is_cited():
    assert set(CITATIONS) == set(theorems(TEXT))


def test_no_file_leaves_anything_unproved():
    assert [word for text in FILES.values() for word in unproved(text)] == []


def test_a_theorem_that_does_not_exist_is_refused():
    with pytest.raises(Refuted, match="has no theorem"):
        replace(CITATIONS["kkt_gives_optimality"], name="kkt_gives_everything").rule.check()


def test_a_theorem_whose_proof_is_commented_out_is_refused():
    start = "Theorem kkt_gives_optimality_holds"
    with pytest.raises(Refuted, match="has no proof"):
        CITATIONS["kkt_gives_optimality"].theorem(edited(start, f"(* {start} *)", "Lasso.v"))


@pytest.mark.slow
@pytest.mark.parametrize("name", CITATIONS)
def test_a_changed_theorem_is_refused(name):
    start = f"Definition {name} : Prop :="
    with pytest.raises(Refuted, match="has changed"):
        CITATIONS[name].theorem(edited(start, f"{start} False ->"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"S (~: S) (S :\: R)", "S (~: S) S"),
        ("+ 2%:R * \\sum_j t j", "- 2%:R * \\sum_j t j"),
        ("[set j | v j != 0]", "[set j | v j == 0]"),
        ("(F : realFieldType) (n p", "(F : rcfType) (n p"),
        ("Notation S := (nonzero beta).", "Notation S := (nonzero beta). Hypothesis no : False."),
    ],
)
def test_a_change_under_a_theorem_is_refused(old, new):
    with pytest.raises(Refuted, match="has changed"):
        CITATIONS["condition_9_bounds_k1"].theorem(edited(old, new))


def test_comments_and_layout_are_no_change():
    assert theorems(edited(" -> ", " (* so (* then *) *)\n  -> ")[STATEMENTS.name]) == theorems(
        TEXT
    )


@pytest.mark.slow
@pytest.mark.parametrize("step", [s for s in CITING if s.statement], ids=lambda step: step.label)
def test_a_step_meets_each_hypothesis_of_its_theorem(step):
    """It fails if its reading leaves one out, or if one is read as an event that nothing gives."""
    citation, premises = step.rule.citation, [premise.statement for premise in step.premises]
    for line in citation.reads:
        others = {key: read for key, read in citation.reads.items() if key != line}
        for reads in (others, others | {line: theorem_1.SOLVES}):
            with pytest.raises(Refuted):
                replace(citation, reads=reads).rule.check(step.statement, *premises)


@pytest.mark.parametrize("reading", [sympy.true, "It goes without saying"])
def test_an_inclusion_cannot_be_read_as_true(reading):
    step = theorem_1.fit.real
    reads = {**step.rule.citation.reads, r"R \subset Rhat": reading}
    with pytest.raises(Refuted, match="taken as true"):
        replace(step.rule.citation, reads=reads).rule.check(step.statement)


def test_the_build_says_how_to_get_coq(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(NotProved, match="apt-get install"):
        build(tmp_path, tmp_path / "build")


SMALL_STATEMENT = """
Section Small.
Variable n : nat.
Definition shrinks : Prop := forall m, S m = S n -> m = n.
End Small.
"""
THEOREM = "Theorem shrinks_holds n : shrinks n. "
PROOF = THEOREM + "Proof. intros m H; injection H; trivial. Qed. "
EXAMPLE = "Example shrinks_example : can_be_met (@shrinks). Proof. exists 0, 0; auto. Qed. "
needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")


def build_small(folder, proofs):
    files = {
        "Statements.v": SMALL_STATEMENT,
        "Forms.v": FILES["Forms.v"],
        "Proofs.v": f"From Core Require Import Statements Forms. {proofs}",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return build(folder, folder / "build")


@needs_coq
@pytest.mark.slow
def test_the_build_accepts_a_proof(tmp_path):
    assert build_small(tmp_path, PROOF + EXAMPLE) == ["shrinks"]


@needs_coq
@pytest.mark.slow
@pytest.mark.parametrize(
    ("proofs", "message"),
    [
        (THEOREM + "Admitted. " + EXAMPLE, "Axioms:\nshrinks_holds"),
        (f"Axiom no : False. {THEOREM} Proof. case no. Qed. {EXAMPLE}", "Axioms:\nno"),
        (f"Lemma unused : False. Admitted. {PROOF} {EXAMPLE}", "Proofs.v has Admitted"),
        (PROOF.replace("n : shrinks n", ": shrinks 0") + EXAMPLE, "refused Audit.v"),
        (PROOF + "Example shrinks_example : True. Proof. trivial. Qed.", "refused Audit.v"),
    ],
    ids=["admitted", "an axiom", "admitted and unused", "for one n", "no example"],
)
def test_the_build_refuses(tmp_path, proofs, message):
    with pytest.raises(NotProved, match=message):
        build_small(tmp_path, proofs)
