"""Fits, paths and verdicts against independent answers, on problems made to be hard."""

import warnings
from collections import Counter
from collections.abc import Iterable

from threadpoolctl import threadpool_limits

import rartheory as rt
from benchmarks.soak.small import SmallTrial
from benchmarks.soak.wide import WideTrial

TRIALS = {"small": SmallTrial, "wide": WideTrial}


def soak(seeds: Iterable[int], kind: str = "small") -> tuple[Counter[str], list[str]]:
    """What happened, and what was wrong. Problem k of each kind depends on k alone."""
    counts: Counter[str] = Counter()
    faults = []
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", rt.RoundingWarning)
        for seed in seeds:
            try:
                trial = TRIALS[kind](seed)
            except Exception as error:
                faults.append(f"{kind} problem {seed}: {type(error).__name__}: {error}")
                continue
            counts += trial.counts
            faults += trial.faults
    return counts, faults
