"""The rounds that a forecast asks for, and what becomes of a method in each."""

import enum
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rartheory.arrays import IndexArray
from rartheory.outlook._setting import MethodWithRule


class Outcome(enum.IntEnum):
    """In lower case, these are the names that `simulate` gives them."""

    RECOVERED = 0
    NOISE_RETAINED = 1
    SIGNAL_MISSED = 2
    NO_INTERVAL = 3
    TUNING_MISSED = 4
    UNDECIDED = 5


class Work(NamedTuple):
    """So many rounds at one n, after the ``first`` that were already run.

    What RAR+ costs depends on what is retained. A rule's rounds end early once that part has taken
    ``allowance``, in counted seconds.
    """

    n: int
    rules: Sequence[MethodWithRule]
    rounds: int
    allowance: float
    first: int = 0


class Rounds:
    """Each rule's outcomes, which do not depend on the other rules, as batches add to them."""

    def __init__(self, work: Work) -> None:
        self._allowance = work.allowance
        self._outcomes: list[list[IndexArray]] = [[] for _ in work.rules]
        self._spent = [0.0] * len(work.rules)

    @property
    def running(self) -> list[int]:
        return [k for k, spent in enumerate(self._spent) if spent < self._allowance]

    def time_left(self, rule: int) -> float:
        return self._allowance - self._spent[rule]

    def add(self, rule: int, outcomes: IndexArray, seconds: float) -> None:
        self._outcomes[rule].append(outcomes.astype(np.int8))
        self._spent[rule] += seconds

    def result(self) -> tuple[list[IndexArray], float]:
        return [np.concatenate(parts) for parts in self._outcomes], sum(self._spent)


def stream_of(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
