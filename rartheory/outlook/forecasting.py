"""Sign-recovery rates at any n, without drawing X. The method is ours.

docs/derivations.md has the method, and docs/benchmarks.md how far it is from `simulate`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from rartheory.display import shown
from rartheory.errors import InputError
from rartheory.experiments.design import ORACLE, SimulationDesign, as_rounds
from rartheory.experiments.simulation import Sources, as_sizes, sizes_for
from rartheory.models import FixedDesign
from rartheory.models.sampling_error import sampling_doubts
from rartheory.outlook._run import Budget, Run
from rartheory.outlook._search import SEARCH_BUDGET, Search
from rartheory.outlook._setting import MethodWithRule
from rartheory.outlook._subjects import Fit, ModelSubject, Subject
from rartheory.outlook.limit import RecoveryLimit
from rartheory.outlook.results import Forecast
from rartheory.progress import Progress
from rartheory.rationals import RealLike, as_probability
from rartheory.solvers.methods import DEFAULT_METHODS
from rartheory.solvers.rules.thresholds import FixedThreshold, Permutations
from rartheory.solvers.rules.tuned import Tuned
from rartheory.warning import warn_caller


def forecast(
    model: Sources,
    n: int | Iterable[int] | None = None,
    methods: str | Iterable[str] = DEFAULT_METHODS,
    threshold: RealLike | None = None,
    seed: int = 0,
    *,
    rounds: int | None = None,
    target_rate: RealLike | None = None,
    standardize: bool = False,
    tuning: Literal["oracle", "ebic"] = "oracle",
    intercept: bool = False,
    progress: Progress | None = None,
) -> Forecast:
    """Estimate how often the lasso, RAR and RAR+ have exactly the signs of β.

    These are the rates of `simulate`, at a cost that does not grow with n. They rest on the
    approximations that the result names.

    Parameters
    ----------
    model : Model, Pilot, FixedDesign, str or callable
        A model; a scenario's name, whose p then grows with n as in the paper; or a function from n
        to a model. For a `Pilot`, the intervals include its own uncertainty. A `FixedDesign` is
        simulated directly.
    n : int or iterable of int, optional
        The sample sizes. With ``target_rate``, the range to search; by default 50 to 10⁶.
    methods : str or iterable of str
        By default "Lasso", "RAR_30" and "RAR+_30"; or, with a threshold, "Lasso", "RAR" and "RAR+".
        "RAR_tuned" and "RAR+_tuned" take their threshold from the data.
    threshold : float, optional
        For the methods that name no number of permutations.
    seed : int, default 0
        Decides every random draw.
    rounds : int, optional
        Samples at each n. By default 2,500, or fewer where they would take over about a minute.
        A search spends about as many on each method, over all the n that it tries.
    target_rate : float, optional
        Finds the n at which each method first reaches this rate, if it clearly does.
    standardize : bool, default False
        Whether the fit scales each sample's columns to variance 1, as the estimators do with the
        same keyword.
    tuning : {"oracle", "ebic"}
        The oracle takes each sample's best λ, which needs β. "ebic" is what a real fit with that
        keyword achieves.
    intercept : bool, default False
        Whether the fit has an intercept.
    progress : callable, optional
        Called with the steps done and the steps in all. By default, a terminal or a notebook shows
        a bar.

    Returns
    -------
    Forecast
        Rates, intervals, reasons for failure, and limits.

    Examples
    --------
    >>> import rartheory as rt
    >>> outlook = rt.forecast("2D", 500, ["Lasso", "RAR+_30"], rounds=500)
    >>> outlook.rate("Lasso") < 0.05 < 0.9 < outlook.rate("RAR+_30")
    True
    """
    if threshold is not None and methods is DEFAULT_METHODS:
        methods = [name.partition("_")[0] for name in methods]
    design = SimulationDesign.checked(methods, "sign_recovery", seed, threshold, tuning=tuning)
    rules = _rules(design)
    subject = Subject.of(
        model, Fit(design.tuning or ORACLE, bool(intercept), bool(standardize)), design.seed
    )
    if rounds is not None:
        budget = Budget(as_rounds(rounds), step_2=math.inf, overrun=math.inf)
    else:
        budget = Budget() if target_rate is None else SEARCH_BUDGET
    target = None if target_rate is None else float(as_probability(target_rate, "target_rate"))
    sizes = _sizes(subject, model, n, target)
    subject.require(sizes[-1])
    subject.require(sizes[0])
    doubts = sampling_doubts(subject.model(sizes[-1]))
    for doubt in doubts:
        warn_caller(doubt, UserWarning)
    run = Run(subject, rules, budget)
    crossings = {}
    with shown(progress, "rounds") as report:
        if target is None:
            run.at(sizes, report)
        else:
            limits = _limits(subject, rules, sizes[-1]) if design.tuning is None else ()
            floors = {limit.method: limit.low for limit in limits}
            crossings = Search(run, target, sizes, report).crossings(floors)
    for note in dict.fromkeys(run.notes):
        warn_caller(note, UserWarning)
    last = run.sizes[-1]
    inputs = subject.inputs(last)
    return Forecast(
        model=subject.label(last),
        methods=design.names,
        sizes=tuple(run.sizes),
        seed=design.seed,
        threshold=None if design.threshold is None else float(design.threshold),
        standardized=subject.fit.standardize,
        cells=tuple(run.cell(size, rule) for size in run.sizes for rule in rules),
        simulated=dict(sorted(run.simulated.items())),
        limits=_limits(subject, rules, last),
        _settings=subject.settings,
        target=target,
        tuning=subject.fit.tuning,
        intercept=subject.fit.intercept,
        inputs=replace(inputs, cautions=inputs.cautions + doubts),
        approximations=()
        if len(run.simulated) == len(run.sizes)
        else subject.approximations(rules),
        from_pilot=bool(subject.worlds),
        _crossings=crossings,
    )


def _rules(design: SimulationDesign) -> list[MethodWithRule]:
    if design.names != tuple(method.name for method in design.methods):
        raise InputError("a forecast takes methods by their names; simulate runs those of your own")
    if design.tuning not in (None, "ebic"):
        raise InputError(
            f"there is no forecast for the tuning {design.tuning}; choose oracle or ebic, or "
            "simulate it"
        )
    kinds = FixedThreshold, Permutations, Tuned
    return [
        MethodWithRule.of(method, design.threshold).require("forecast", *kinds)
        for method in design.methods
    ]


def _sizes(
    subject: Subject, model: Sources, n: int | Iterable[int] | None, target: float | None
) -> list[int]:
    if target is None:
        if n is None and not isinstance(model, FixedDesign):
            raise InputError("give n, or a target_rate whose n is to be found")
        return sizes_for(model, n)
    sizes = as_sizes(subject.search_range if n is None else n)
    if len(sizes) < 2:
        raise InputError("with a target rate, n is the range to search, such as 100 and 5000")
    return sizes


def _limits(subject: Subject, rules: list[MethodWithRule], n: int) -> tuple[RecoveryLimit, ...]:
    """Only a known Σ and β have them."""
    return (
        tuple(subject.limit(n, rule) for rule in rules) if isinstance(subject, ModelSubject) else ()
    )
