"""The fixed cases with their exact answers, for testing with no Python at all."""

from fractions import Fraction
from typing import Any

import numpy as np

from rartheory.conformance._running.grading import population_quantities
from rartheory.conformance._running.right_fits import lasso_answer, redemption_answer
from rartheory.conformance._running.right_sets import retention_rule
from rartheory.conformance.cases.checks import checks_for
from rartheory.conformance.cases.features import features_of
from rartheory.conformance.cases.tasks import TASKS, Case, find_task
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.lasso import DEFAULT_TOLERANCE
from rartheory.conformance.options import declarable, read_declared
from rartheory.errors import CertificationError
from rartheory.formats import header
from rartheory.version import __version__


def export_vectors(
    task: str | None = None, *, intercept: bool = False, standardize: bool = False
) -> dict[str, Any]:
    """The fixed cases as test vectors, each answer proved in rationals.

    Parameters
    ----------
    task : str, optional
        One task. By default, all that take the declarations.
    intercept, standardize : bool, default False
        As for `check_solver`: the answers are those of an implementation that declares them.

    Returns
    -------
    dict
        Data that ``json.dump`` accepts. The manual's page on the protocol describes the fields.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.conformance.export_vectors("retention")["format"]
    'rartheory-vectors'
    """
    declared = read_declared(find_task("solver" if task is None else task), intercept, standardize)
    needed = declared.settings().keys()
    able = [name for name, found in TASKS.items() if needed <= declarable(found).settings().keys()]
    checks = [check for name in (able if task is None else [task]) for check in checks_for(name)]
    cases = [case for check in checks for case in check.hard_cases(declared)]
    return {
        **header("vectors"),
        "rartheory_version": __version__,
        "cases": [
            {
                "task": case.task.name,
                "name": case.name,
                **declared.settings(),
                "features": list(features_of(case)),
                "arguments": case.plain_arguments(),
                "expected": _expected(case),
            }
            for case in cases
        ],
    }


def _expected(case: Case) -> dict[str, Any]:
    if case.task.name == "population":
        return _population(case)
    zeros = np.zeros(case.p)
    if case.task.name == "path":
        return {"rows": [_expected(case.at_row(row)) for row in range(len(case["lams"]))]}
    if case.task.name == "solver":
        return _solution(lasso_answer(case, zeros))
    rule = retention_rule(case)
    sets = {"retained": sorted(rule.exact), "tied": sorted(rule.tied)}
    if case.task.name == "retention":
        return sets
    second = _solution(lasso_answer(case, zeros, rule.exact))
    if case.task.name == "rar":
        return sets | second
    step2, answer = redemption_answer(case, zeros, rule.exact)
    third = _solution(step2.step3(answer, np.array(second["coef"]) != 0))
    return sets | third | {"step_2": second}


def _solution(lasso: Answer) -> dict[str, Any]:
    certificate = lasso.with_coef(lasso.solve().coef).certify(DEFAULT_TOLERANCE, exact=True)
    coef = certificate.exact_coef
    if not certificate.optimal or certificate.unique is None or coef is None:
        raise CertificationError(f"a test vector's answer was not proved: {certificate.reason}")
    support = [j for j, value in enumerate(coef) if value]
    shift = certificate.exact_intercept or 0
    rows = np.asarray(lasso.X)
    fitted = [shift + sum(Fraction(row[j]) * coef[j] for j in support) for row in rows]
    squares = sum((Fraction(y) - fit) ** 2 for y, fit in zip(lasso.y, fitted, strict=True))
    penalty = Fraction(lasso.lam) * sum(Fraction(lasso.weights[j]) * abs(coef[j]) for j in support)
    return {
        "unique": certificate.unique,
        "coef": [float(value) for value in coef],
        "fitted": [float(value) for value in fitted],
        "objective": float(squares / (2 * len(fitted)) + penalty),
        "exact": {"coef": [str(value) for value in coef]},
    } | ({} if lasso.intercept is None else {"intercept": float(shift)})


def _population(case: Case) -> dict[str, Any]:
    values = population_quantities(case)
    exact = {name: str(value) for name, value in values.items() if isinstance(value, Fraction)}
    rounded = {name: float(value) for name, value in values.items() if not isinstance(value, list)}
    return values | rounded | {"exact": exact}
