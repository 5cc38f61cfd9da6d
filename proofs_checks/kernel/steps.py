"""A step: its premises, its conclusion, the check that joins them, and wrong variants to reject.

Only `require` refutes a claim. A plain ``assert`` guards the check itself, so a control cannot pass
by breaking it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from proofs_checks.kernel.language import Statement

PROVED = "proved"
INSTANCES = "checked on instances"
CITED = "cited"
TEXTBOOK = "textbook fact"
HYPOTHESIS = "hypothesis"
DEFINITION = "definition"


class Refuted(AssertionError):
    """A check did not establish its claim."""


def require(holds: object, claim: str) -> None:
    if not holds:
        raise Refuted(claim)


@dataclass(frozen=True)
class Erratum:
    """A slip has a ``counterexample``, which verifies one and returns it in words."""

    kind: Literal["slip", "typo", "gap", "usual reading"]
    remark: str
    counterexample: Callable[[], str] | None = None

    def __post_init__(self) -> None:
        assert (self.kind == "slip") == (self.counterexample is not None)


@dataclass(frozen=True)
class Rule:
    """``check`` takes the conclusion and then the premises. It takes ``facts`` for granted."""

    check: Callable[..., None]
    evidence: str
    method: str
    facts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Step:
    """What is given has no ``rule``. ``cites`` are steps that it needs but that no check reads.

    A control is a mapping. ``"statement"`` in it replaces the conclusion, a premise as a key is
    replaced by its value, and other keys go to the check. A step that ``repeats`` another for
    other symbols has no row of its own.
    """

    label: str
    claim: str
    evidence: str
    statement: Statement | None = None
    rule: Rule | None = None
    premises: tuple["Premise", ...] = ()
    cites: tuple["Step", ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    controls: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    erratum: Erratum | None = None
    repeats: bool = False

    @property
    def source(self) -> "Step":
        return self

    def verify(self, changes: Mapping[Any, Any] | None = None) -> None:
        assert self.rule is not None
        options = {**self.options, **(changes or {})}
        premises = [options.pop(premise, premise.statement) for premise in self.premises]
        statement = options.pop("statement", self.statement)
        self.rule.check(*([] if statement is None else [statement]), *premises, **options)

    def foundations(self) -> Iterator["Step"]:
        """This step and all that it rests on, each once."""
        found, waiting = {}, [self]
        while waiting:
            if (step := waiting.pop()) not in found:
                found[step] = None
                waiting += [*(premise.source for premise in step.premises), *step.cites]
        return iter(found)


@dataclass(frozen=True, eq=False)
class Consequence:
    """A premise that follows at once from a step's statement."""

    source: Step
    draw: Callable[[Any], Statement]

    @property
    def statement(self) -> Statement:
        return self.draw(self.source.statement)


Premise = Step | Consequence


def given(kind: str, label: str, statement: Statement | None = None) -> Step:
    """A hypothesis, a definition, a textbook fact or a cited result."""
    return Step(label, label, kind, statement)


class Proof:
    """The steps under one heading, in order. The one called ``title`` is its result."""

    def __init__(self, title: str) -> None:
        self.title, self.steps = title, list[Step]()

    def add(
        self,
        label: str,
        claim: str,
        statement: Statement | None,
        rule: Rule,
        premises: Sequence[Premise | None] = (),
        *,
        rejects: Mapping[str, Mapping[Any, Any]],
        cites: Sequence[Step] = (),
        erratum: Erratum | None = None,
        repeats: bool = False,
        **options: Any,
    ) -> Step:
        if not rejects:
            raise ValueError(f"{label} has no negative control")
        parts = statement, rule, tuple(filter(None, premises)), tuple(cites), options
        step = Step(label, claim, rule.evidence, *parts, rejects, erratum, repeats)
        self.steps.append(step)
        return step

    def step(
        self,
        label: str,
        claim: str,
        evidence: str,
        method: str,
        statement: Statement | None = None,
        premises: Sequence[Premise] = (),
        **settings: Any,
    ) -> Callable[[Callable[..., None]], Step]:
        """`add`, for a check that is written for this step alone."""
        return lambda check: self.add(
            label, claim, statement, Rule(check, evidence, method), premises, **settings
        )
