"""Sign-recovery rates at any n, without drawing X. The method is ours.

docs/derivations.md has the method, and docs/benchmarks.md how far it is from `simulate`.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace

from rartheory.errors import InputError
from rartheory.experiments.design import SimulationDesign, as_rounds
from rartheory.experiments.simulation import as_sizes
from rartheory.models.scenarios import Models
from rartheory.outlook._run import Budget, Run
from rartheory.outlook._search import SEARCH_BUDGET, SEARCH_RANGE, search
from rartheory.outlook._setting import MethodWithRule, Settings
from rartheory.outlook.results import Forecast
from rartheory.progress import Progress, as_progress
from rartheory.rationals import RealLike, as_probability
from rartheory.solvers.methods import DEFAULT_METHODS
from rartheory.solvers.rules.thresholds import FixedThreshold, Permutations


def forecast(
    model: Models,
    n: int | Iterable[int] | None = None,
    methods: str | Iterable[str] = DEFAULT_METHODS,
    threshold: RealLike | None = None,
    seed: int = 0,
    *,
    rounds: int | None = None,
    target_rate: RealLike | None = None,
    standardize: bool = False,
    progress: Progress | None = None,
) -> Forecast:
    """Estimate how often the lasso, RAR and RAR+ have the signs of β at their best λ.

    These are the rates of `simulate`, at a cost that does not grow with n. They rest on the
    approximations that the result names.

    Parameters
    ----------
    model : Model, str or callable
        A model; a scenario's name, whose p then grows with n as in the paper; or a function from n
        to a model.
    n : int or iterable of int, optional
        The sample sizes. With ``target_rate``, the range to search; by default 50 to 10⁶.
    methods : str or iterable of str
        By default "Lasso", "RAR_30" and "RAR+_30"; or, with a threshold, "Lasso", "RAR" and "RAR+".
    threshold : float, optional
        For the methods that name no number of permutations.
    seed : int, default 0
        Decides every random draw.
    rounds : int, optional
        Samples at each n. By default 2,500, or fewer where they would take over about a minute.
    target_rate : float, optional
        Finds the n at which each method first reaches this rate, if it clearly does.
    standardize : bool, default False
        Whether the fit scales each sample's columns to variance 1, as the estimators do with the
        same keyword.
    progress : callable, optional
        Called with the steps done and the steps in all.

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
    design = SimulationDesign.checked(methods, "sign_recovery", seed, threshold)
    rules = [
        MethodWithRule.of(method, design.threshold).require(
            "forecast", FixedThreshold, Permutations
        )
        for method in design.methods
    ]
    if rounds is not None:
        budget = Budget(as_rounds(rounds), step_2=math.inf, overrun=math.inf)
    else:
        budget = Budget() if target_rate is None else SEARCH_BUDGET
    run = Run(Settings(model, standardize), rules, design.seed, budget, as_progress(progress))
    if target_rate is None:
        if n is None:
            raise InputError("give n, or a target_rate whose n is to be found")
        target = None
        run.at(as_sizes(n))
    else:
        target = float(as_probability(target_rate, "target_rate"))
        sizes = list(SEARCH_RANGE) if n is None else as_sizes(n)
        if len(sizes) < 2:
            raise InputError("with a target rate, n is the range to search, such as 100 and 5000")
        search(run, target, sizes)
    for note in dict.fromkeys(run.notes):
        warnings.warn(note, stacklevel=2)
    return replace(run.result(), target=target)
