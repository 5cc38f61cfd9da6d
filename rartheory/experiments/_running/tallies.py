"""Adding up a simulation's rounds as they arrive, in memory that does not grow with them."""

from collections import Counter, defaultdict

from rartheory.experiments._running.checkpoints import Record
from rartheory.experiments.results import Cell, RetentionFrequencies
from rartheory.experiments.rounds import RECOVERED, SimulationJob
from rartheory.experiments.rows import ErrorTally
from rartheory.experiments.statistics import Mean, RunningMean
from rartheory.models import Model


class _MethodTally:
    def __init__(self) -> None:
        self.signs: Counter[str] = Counter()
        self.means: dict[str, RunningMean] = defaultdict(RunningMean)
        self.errors = ErrorTally()

    def add(self, index: int, outcome: Record) -> None:
        if "error" in outcome:
            self.errors.add(index, outcome["error"])
        if "signs" in outcome:
            self.signs[outcome["signs"]] += 1
        for metric in outcome.keys() - {"error", "signs"}:
            self.means[metric].add(outcome[metric])

    def mean(self, metric: str, asked: tuple[str, ...]) -> Mean | None:
        return self.means[metric].result() if metric in asked else None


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
        support = job.model.support.tolist() if isinstance(job.model, Model) else []
        self._model_signals = frozenset(support)
        # Up to two of the rounds' sets of signals, which shows whether they vary.
        self._signal_sets: set[frozenset[int]] = set()
        self._rounds = 0
        self._methods = {name: _MethodTally() for name in job.design.names}
        self._retention: dict[str, _RetentionTally] = defaultdict(_RetentionTally)

    def add(self, index: int, result: Record) -> None:
        self._rounds += 1
        for name, tally in self._methods.items():
            tally.add(index, result if "error" in result else result["methods"][name])
        signals = frozenset(result.get("signals", self._model_signals))
        if "error" not in result and len(self._signal_sets) < 2:
            self._signal_sets.add(signals)
        for rule, retained in result.get("retained", {}).items():
            self._retention[rule].add(retained, signals)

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
                relative_error=tally.mean("relative_error", metrics),
                model_size=tally.mean("model_size", metrics),
                errors=tally.errors.count,
                first_errors=tally.errors.first,
                power=tally.mean("power", metrics),
                false_discovery=tally.mean("false_discovery", metrics),
            )
            for name, tally in self._methods.items()
        ]

    def retention(self) -> list[RetentionFrequencies]:
        design = self.job.design
        rules = dict.fromkeys(
            design.rule_label(method) for method in design.methods if method.retains
        )
        vary = len(self._signal_sets) > 1
        return [
            RetentionFrequencies(
                rule=rule,
                n=self.job.n,
                rounds=tally.rounds,
                signals=() if vary else tuple(sorted(*self._signal_sets)),
                frequencies={j: count / tally.rounds for j, count in sorted(tally.kept.items())},
                mean_size=tally.kept.total() / tally.rounds,
                with_noise=tally.with_noise / tally.rounds,
                empty=tally.empty / tally.rounds,
                signals_vary=vary,
            )
            for rule in rules
            if (tally := self._retention[rule]).rounds
        ]
