"""A step that rests on a theorem of Statements.v. Checking one needs no Coq."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy
from sympy.logic.boolalg import Boolean

from proofs_checks.coq.statements import STATEMENTS, Theorem, sources, theorems, without_comments
from proofs_checks.kernel.language import Always, Index
from proofs_checks.kernel.rules import formula_of
from proofs_checks.kernel.solver import require_follows
from proofs_checks.kernel.steps import IN_COQ, Rule, require

# Such a hypothesis can fail, so the step must carry it or have it from a premise.
_CAN_FAIL = re.compile(r"Rhat|independent|condition_")


@dataclass(frozen=True, eq=False)
class Citation:
    """A theorem by its name and fingerprint, and how it reads in the symbols of the steps.

    ``reads`` gives each hypothesis a formula that implies it, or words that say why the meaning of
    the symbols makes it true. The conclusion ``gives`` a formula, for a value of the indices that
    it ``chooses``. A step that only restates the theorem has no statement, and needs no reading.
    """

    name: str
    fingerprint: str
    reads: Mapping[str, Boolean | str] = field(default_factory=dict)
    gives: Boolean | None = None
    chooses: frozenset[Index] = frozenset()

    @property
    def rule(self) -> Rule:
        return Rule(self._check, IN_COQ, f"`{self.name}`", citation=self)

    def theorem(self, files: Mapping[str, str] | None = None) -> Theorem:
        files = files or sources()
        found = theorems(files[STATEMENTS.name]).get(self.name)
        require(found, f"{STATEMENTS.name} has no theorem {self.name}")
        require(
            found.fingerprint == self.fingerprint,
            f"{self.name}, or a definition under it, has changed. If the step still says what it "
            f"says, cite it as {found.fingerprint}",
        )
        proofs = (text for text in files.values() if f"{self.name}_holds" in text)
        start = re.compile(rf"\bTheorem {self.name}_holds\b")
        require(any(map(start.search, map(without_comments, proofs))), f"{self.name} has no proof")
        return found

    def _check(self, claim: Always | None = None, *premises: Always) -> None:
        theorem = self.theorem()
        require((claim is None) == (self.gives is None), "a statement needs a reading")
        if claim is None:
            return
        require(set(self.reads) == set(theorem.hypotheses), f"it assumes {theorem.hypotheses}")
        formulas = {text: read for text, read in self.reads.items() if not isinstance(read, str)}
        for text in filter(_CAN_FAIL.search, self.reads):
            require(text in formulas and formulas[text].free_symbols, f"{text} is taken as true")
        require(isinstance(claim, Always) and self.chooses <= claim.chooses, "it chooses an index")
        as_read = sympy.Implies(sympy.And(*formulas.values()), self.gives)
        require_follows([as_read, *map(formula_of, premises)], claim.formula)
