"""A step: its premises, its conclusion, the check that joins them, and wrong variants to reject.

Only `require` refutes a claim. A plain ``assert`` guards the check itself, so a control cannot pass
by breaking it. A check refuses a statement whose form it does not know.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial, wraps
from typing import Any, Literal

from proofs_checks.kernel.language import Always, Measures, Statement, Vanishes, depends_of

IN_COQ = "proved in Coq"
PROVED = "proved"
INSTANCES = "checked on instances"
CITED = "cited"
TEXTBOOK = "textbook fact"
HYPOTHESIS = "hypothesis"
DEFINITION = "definition"


class Refuted(AssertionError):
    """A check did not establish its claim."""


class Contradictory(Refuted):
    """Premises that contradict each other imply anything."""


def require(holds: object, claim: str) -> None:
    if not holds:
        raise Refuted(claim)


def require_consistent(is_consistent: bool) -> None:
    if not is_consistent:
        raise Contradictory("the premises contradict each other")


Check = Callable[..., None]
_NEGATIONS: ContextVar[list[Check] | None] = ContextVar("negations", default=None)


def negated_by(contrary: Callable[..., Sequence[Any]]) -> Callable[[Check], Check]:
    """Mark a tool that proves claims. ``contrary`` maps its arguments to those of a false claim."""

    def mark(tool: Check) -> Check:
        @wraps(tool)
        def proving(*claim: Any) -> None:
            tool(*claim)
            if (negations := _NEGATIONS.get()) is not None:
                negations.append(partial(tool, *contrary(*claim)))

        return proving

    return mark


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
    """``check`` takes the conclusion and then the premises. It takes ``facts`` for granted.

    One that rests on a theorem in Coq has its ``citation``.
    """

    check: Check
    evidence: str
    method: str
    facts: tuple[str, ...] = ()
    citation: Any = None


@dataclass(frozen=True, eq=False)
class Step:
    """What is given has no ``rule``. ``cites`` are steps that it needs but that no check reads.

    A control is a mapping. ``"statement"`` in it replaces the conclusion, a premise as a key is
    replaced by its value, and other keys go to the check. A step that ``repeats`` another for
    other symbols has no row of its own. One that rests on instances has the ``reason`` for that.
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
    reason: str = ""

    @property
    def source(self) -> "Step":
        return self

    def verify(self, changes: Mapping[Any, Any] | None = None) -> None:
        assert self.rule is not None
        options = {**self.options, **(changes or {})}
        premises = [options.pop(premise, premise.statement) for premise in self.premises]
        statement = options.pop("statement", self.statement)
        self.rule.check(*([] if statement is None else [statement]), *premises, **options)

    def negations(self) -> list[Check]:
        """Checks that must fail: of its statement's contraries, or of each claim that it proves."""
        if self.statement is not None:
            contraries = self.statement.contraries()
            return [partial(self.verify, {"statement": contrary}) for contrary in contraries]
        negations: list[Check] = []
        token = _NEGATIONS.set(negations)
        try:
            self.verify()
        finally:
            _NEGATIONS.reset(token)
        return negations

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
    """A hypothesis, a definition, a textbook fact or a cited result.

    Nothing checks it, so its statement may be about the model but not about what a sample does.
    """
    match statement:
        case Always(formula=subject) | Vanishes(term=subject):
            is_allowed = kind in (HYPOTHESIS, DEFINITION) and not depends_of(subject)
        case _:
            is_allowed = statement is None or isinstance(statement, Measures)
    require(is_allowed, f"{label} needs a check")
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
        reason: str = "",
        cites: Sequence[Step] = (),
        erratum: Erratum | None = None,
        repeats: bool = False,
        **options: Any,
    ) -> Step:
        if not rejects and not (statement is None and rule.evidence == IN_COQ):
            raise ValueError(f"{label} has no negative control")
        if bool(reason) != (rule.evidence == INSTANCES):
            raise ValueError(f"{label} needs a reason if, and only if, it rests on instances")
        parts = statement, rule, tuple(filter(None, premises)), tuple(cites), options
        step = Step(label, claim, rule.evidence, *parts, rejects, erratum, repeats, reason)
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
