"""Adding up a simulation's rounds as they arrive, in memory that does not grow with them."""

from collections import Counter, defaultdict

from rartheory.experiments._running.checkpoints import Record
from rartheory.experiments.results import Cell, RetentionFrequencies
from rartheory.experiments.rounds import RECOVERED, SimulationJob
from rartheory.experiments.rows import ErrorTally
from rartheory.experiments.statistics import RunningMean


class _MethodTally:
    def __init__(self) -> None:
        self.signs: Counter[str] = Counter()
        self.relative_error, self.model_size = RunningMean(), RunningMean()
        self.errors = ErrorTally()

    def add(self, index: int, outcome: Record) -> None:
        if "error" in outcome:
            self.errors.add(index, outcome["error"])
        if "signs" in outcome:
            self.signs[outcome["signs"]] += 1
        if "relative_error" in outcome:
            self.relative_error.add(outcome["relative_error"])
            self.model_size.add(outcome["model_size"])


class _RetentionTally:
    def __init__(self) -> None:
        self.kept: Counter[int] = Counter()
        self.rounds = self.with_noise = self.empty = 0

    def add(self, retained: list[int], signals: frozenset[int]) -> None:
        self.kept.update(retained)
        self.rounds += 1
        self.with_noise += not signals.issuperset(retained)
        self.empty += not retained


class SettingTally:
    """The rounds of one model at one sample size."""

    def __init__(self, job: SimulationJob) -> None:
        self.job = job
        self._signals = frozenset(int(j) for j in job.model.support)
        self._rounds = 0
        self._methods = {method.name: _MethodTally() for method in job.design.methods}
        self._retention: dict[str, _RetentionTally] = defaultdict(_RetentionTally)

    def add(self, index: int, result: Record) -> None:
        self._rounds += 1
        for name, tally in self._methods.items():
            tally.add(index, result if "error" in result else result["methods"][name])
        for rule, retained in result.get("retained", {}).items():
            self._retention[rule].add(retained, self._signals)

    def cells(self) -> list[Cell]:
        metrics = self.job.design.metrics
        return [
            Cell(
                method=name,
                n=self.job.n,
                p=self.job.model.p,
                rounds=self._rounds,
                recovered=tally.signs[RECOVERED] if "sign_recovery" in metrics else None,
                failures={why: k for why, k in sorted(tally.signs.items()) if why != RECOVERED},
                relative_error=(
                    tally.relative_error.result() if "relative_error" in metrics else None
                ),
                model_size=tally.model_size.result() if "model_size" in metrics else None,
                errors=tally.errors.count,
                first_errors=tally.errors.first,
            )
            for name, tally in self._methods.items()
        ]

    def retention(self) -> list[RetentionFrequencies]:
        design = self.job.design
        rules = dict.fromkeys(
            design.rule_label(method) for method in design.methods if method.retains
        )
        return [
            RetentionFrequencies(
                rule=rule,
                n=self.job.n,
                rounds=tally.rounds,
                signals=tuple(sorted(self._signals)),
                frequencies={j: count / tally.rounds for j, count in sorted(tally.kept.items())},
                mean_size=tally.kept.total() / tally.rounds,
                with_noise=tally.with_noise / tally.rounds,
                empty=tally.empty / tally.rounds,
            )
            for rule in rules
            if (tally := self._retention[rule]).rounds
        ]
