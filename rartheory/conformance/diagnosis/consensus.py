"""The reading that explains an implementation's answers taken together, if one does.

One answer can fit a reading by chance. So each reading that fits one is tried, with the same
constants, on every other answer, the right ones included.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rartheory.conformance.diagnosis.readings import Reading
from rartheory.conformance.diagnosis.replies import Match, Reply
from rartheory.conformance.diagnosis.search import best_matches

# The share of the telling cases that a reading must get right. It is below 1 because a solver may
# also stop early on a hard case.
_TELLING_SHARE = 0.75
# A search for readings is slow, and one that explains most answers turns up in the first few.
_SEARCHES = 6
# A fitted constant, or one more cause, can be made to explain any one answer.
_FEWEST_FOR_A_CHOICE = 2


@dataclass(frozen=True, eq=False)
class Evidence:
    """One call's reply.

    ``is_telling`` marks a case whose constants keep the readings apart, and ``is_small`` one that
    too many readings fit for it to count in favour of any.
    """

    reply: Reply
    grade: Literal["pass", "loose", "wrong"]
    is_telling: bool
    is_small: bool


@dataclass(frozen=True, eq=False)
class Consensus:
    """A reading, and the failed calls that it explains."""

    reading: Reading
    matches: dict[Evidence, Match]

    def tight_matches(self, tolerance: float) -> int:
        return sum(match.violation <= tolerance for match in self.matches.values())


@np.errstate(all="ignore")
def find_consensus(evidence: Sequence[Evidence], tolerance: float) -> Consensus | None:
    """The simplest reading that explains most wrong answers, unless another does as well."""
    failed = [item for item in evidence if item.grade != "pass" and not item.is_small]
    # The last telling cases have the most kinds of weights, and so show the most causes at once.
    sources = sorted(failed, key=lambda item: (item.grade == "wrong", item.is_telling))
    tried: dict[Reading, Consensus | None] = {}
    explained: set[Evidence] = set()
    for _ in range(_SEARCHES):
        if not (sources := [item for item in sources if item not in explained]):
            break
        for reading, _ in best_matches(sources.pop().reply, tolerance):
            if reading not in tried:
                found = tried[reading] = _tested(reading, evidence)
                explained.update(found.matches if found else ())
    return _simplest([found for found in tried.values() if found], len(failed), tolerance)


def _tested(reading: Reading, evidence: Sequence[Evidence]) -> Consensus | None:
    matches: dict[Evidence, Match] = {}
    supporting = 0
    for is_telling in (True, False):
        votes = []
        for item in (item for item in evidence if item.is_telling == is_telling):
            if item.grade != "pass" and (match := item.reply.match(reading)):
                matches[item] = match
                if not item.is_small and item.reply.witnesses(reading):
                    votes.append(True)
            elif not item.is_small and (
                item.grade == "wrong" or not item.reply.is_consistent_with(reading)
            ):
                votes.append(False)
        supporting += sum(votes)
        # The cases of each kind must agree by themselves, since many ordinary ones share their n.
        if sum(votes) < (_TELLING_SHARE if is_telling else 1 / 2) * len(votes):
            return None
    needed = _FEWEST_FOR_A_CHOICE if reading.is_fitted else 1
    return Consensus(reading, matches) if supporting >= needed else None


def _simplest(found: list[Consensus], failures: int, tolerance: float) -> Consensus | None:
    def merit(option: Consensus) -> tuple[float, int, int]:
        return option.reading.complexity, -len(option.matches), -option.tight_matches(tolerance)

    if not found:
        return None
    best, *others = sorted(found, key=merit)
    for other in others:
        # A further cause must explain most of what the simpler reading leaves.
        gain = len(other.matches) - len(best.matches)
        if gain >= max(_FEWEST_FOR_A_CHOICE, (failures - len(best.matches)) / 2):
            best = other
    names = {tuple(other.reading.causes) for other in found if merit(other) == merit(best)}
    return best if len(names) == 1 else None
