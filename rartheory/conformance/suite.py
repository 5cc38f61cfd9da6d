"""The public entry points: one function for each task."""

from typing import Unpack

from rartheory.conformance._process.subjects import Implementation
from rartheory.conformance.options import CheckKeywords, read_options
from rartheory.conformance.results import ConformanceReport
from rartheory.conformance.runner import run


def check_solver(solve: Implementation, **settings: Unpack[CheckKeywords]) -> ConformanceReport:
    """Test a weighted-lasso solver on fixed hard cases and on seeded random ones.

    Each answer is judged by its certificate, so where many solutions exist, any of them passes.

    Parameters
    ----------
    solve : callable, str or Command
        Called as ``solve(X, y, lam, weights)``, to minimise ``‖y − Xb‖²/(2n) + λ Σ w_j |b_j|``. It
        returns the p coefficients, or an object with ``.coef``. A "module:function" or a `Command`
        runs in a child process, where a hang or a crash is contained.
    **settings
        Any of the following.

    Returns
    -------
    ConformanceReport
        True only if it passed. Print it for the reasons.

    Other Parameters
    ----------------
    intercept, standardize : bool, default False
        Whether it always fits an unpenalised intercept, and whether it always divides the columns
        by their standard deviations (divisor n). It is called in the same way, and still returns
        p coefficients on the scale of X.
    unsupported, include : iterable of str
        Features whose cases are left out, and those whose cases are added. `list_features` names
        them.
    expected_failures : mapping
        Checks that are known to fail, each with its reason.
    only : iterable of str
        The checks to run. `list_checks` names them.
    seed, examples : int, default 0 and 50
        The cases of each random check.
    tolerance : float, default 1e-6
        The relative error allowed.
    timeout : float, default 30
        The seconds that one call to a child process may take.
    startup_timeout : float, optional
        The seconds that a child process may take to start, which are counted apart. By default 60,
        or ``timeout`` if that is longer.
    replay : str
        One case, as a failure's replay line gives it.

    Examples
    --------
    >>> import rartheory as rt
    >>> def solve(X, y, lam, weights):
    ...     return rt.weighted_lasso(X, y, lam / 2, weights, engine="homotopy").coef
    >>> report = rt.conformance.check_solver(solve, only=["tall"])
    >>> report.passed, report.diagnosis.causes
    (False, ('lam_over_2',))
    """
    return run(solve, read_options("solver", **settings))


def check_path(path: Implementation, **settings: Unpack[CheckKeywords]) -> ConformanceReport:
    """Test a solver that fits the weighted lasso at many λ in one call.

    Every row is judged by its own certificate, so a stale warm start or an interpolated row fails.

    Parameters
    ----------
    path : callable, str or Command
        Called as ``path(X, y, lams, weights)``. It returns a row of p coefficients for each λ, in
        the order given. One that needs decreasing λ declares "unsorted-lams" unsupported.
    **settings
        As for `check_solver`.

    Returns
    -------
    ConformanceReport
        True only if it passed. Print it for the reasons.

    Examples
    --------
    >>> import rartheory as rt
    >>> def path(X, y, lams, weights):
    ...     exact = rt.lasso_path(X, y, weights)
    ...     return [exact.at(lam) for lam in lams]
    >>> rt.conformance.check_path(path, only=["grids"]).passed
    True
    """
    return run(path, read_options("path", **settings))


def check_retention(retain: Implementation, **settings: Unpack[CheckKeywords]) -> ConformanceReport:
    """Test an implementation of step 1.

    Parameters
    ----------
    retain : callable, str or Command
        Called as ``retain(X, y, threshold)``. It returns R̂ as 0-based indices or as a mask. A
        threshold of None asks for the permutation threshold and the cap of Section 3.6, with any
        shuffles.
    **settings
        As for `check_solver`. ``permutations`` also declares how many shuffles it makes, which adds
        a test of the threshold's law. With ``standardize``, the slopes are those of standardised
        columns.

    Returns
    -------
    ConformanceReport
        True only if it passed. Print it for the reasons.

    Examples
    --------
    >>> import rartheory as rt
    >>> def retain(X, y, threshold):
    ...     return rt.retain(X, y, threshold).indices
    >>> rt.conformance.check_retention(retain, examples=5).passed
    True
    """
    return run(retain, read_options("retention", **settings))


def check_rar(rar: Implementation, **settings: Unpack[CheckKeywords]) -> ConformanceReport:
    """Test an implementation of RAR.

    Parameters
    ----------
    rar : callable, str or Command
        Called as ``rar(X, y, lam, threshold)``. It returns the p coefficients of step 2.
    **settings
        As for `check_solver`, with ``permutations`` as for `check_retention`. ``standardize``
        applies to the threshold too.

    Returns
    -------
    ConformanceReport
        True only if it passed. Print it for the reasons.

    Examples
    --------
    >>> import rartheory as rt
    >>> def rar(X, y, lam, threshold):
    ...     return rt.rar(X, y, lam, threshold, engine="homotopy").coef
    >>> rt.conformance.check_rar(rar, examples=5).passed
    True
    """
    return run(rar, read_options("rar", **settings))


def check_rar_plus(
    rar_plus: Implementation, **settings: Unpack[CheckKeywords]
) -> ConformanceReport:
    """Test an implementation of RAR+.

    Parameters
    ----------
    rar_plus : callable, str or Command
        Called as ``rar_plus(X, y, lam, lam_star, threshold)``. It returns the p coefficients of
        step 3.
    **settings
        As for `check_rar`.

    Returns
    -------
    ConformanceReport
        True only if it passed. Print it for the reasons.

    Examples
    --------
    >>> import rartheory as rt
    >>> def rar_plus(X, y, lam, lam_star, threshold):
    ...     return rt.rar_plus(X, y, lam, lam_star, threshold, engine="homotopy").coef
    >>> rt.conformance.check_rar_plus(rar_plus, examples=5).passed
    True
    """
    return run(rar_plus, read_options("rar-plus", **settings))


def check_population(
    quantities: Implementation, **settings: Unpack[CheckKeywords]
) -> ConformanceReport:
    """Test an implementation of the paper's conditions.

    Parameters
    ----------
    quantities : callable, str or Command
        Called as ``quantities(cov, beta, threshold, margin)``. It returns a mapping with ``zeta``,
        ``strong_signals``, ``strong_noises`` and ``condition_K`` for K in 2, 8, 9, 11, 12 and 13.
        Any may be declared unsupported.
    **settings
        As for `check_solver`.

    Returns
    -------
    ConformanceReport
        True only if it passed. Print it for the reasons.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.conformance.check_population(lambda *_: {}, examples=1).failures[0].kind
    'malformed'
    """
    return run(quantities, read_options("population", **settings))
