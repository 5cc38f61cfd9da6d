"""The public entry points: one function for each task."""

from typing import Unpack

from rartheory.conformance._process.subjects import Implementation
from rartheory.conformance._running.runner import run
from rartheory.conformance.options import Settings, read_options
from rartheory.conformance.results import ConformanceReport


def check_solver(solve: Implementation, **settings: Unpack[Settings]) -> ConformanceReport:
    """Check ``solve(X, y, lam, weights)``, which minimises ‖y − Xb‖²/(2n) + λ Σ w_j |b_j|.

    ``solve`` returns the p coefficients, or an object with ``.coef``. Where many solutions exist,
    any of them passes. It is a function, or else runs in a child process where a hang or a crash
    is contained: ``"module:function"``, or a `Command`.

    Every ``check_*`` function takes these keywords:

    - ``unsupported``: features whose cases are left out, such as ``["infinite-weights"]``
    - ``include``: features whose cases are added, such as ``["ill-conditioned"]``
    - ``expected_failures``: ``{check: reason}``
    - ``only``: the checks to run; `list_checks` names them
    - ``seed=0``, ``examples=50``: the cases of each random check
    - ``tolerance=1e-6``: the relative error allowed
    - ``timeout=30``: the seconds that one call to a child process may take
    - ``replay``: one case, as a failure's replay line gives it
    """
    return run(solve, read_options("solver", **settings))


def check_retention(retain: Implementation, **settings: Unpack[Settings]) -> ConformanceReport:
    """Check ``retain(X, y, threshold)``, which returns R̂ as 0-based indices or as a mask.

    A threshold of None asks for the permutation threshold and the cap of Section 3.6, with any
    shuffles. The keywords are those of `check_solver`, and ``permutations``: the number of shuffles
    that ``retain`` makes, which adds a test of the threshold's law.
    """
    return run(retain, read_options("retention", **settings))


def check_rar(rar: Implementation, **settings: Unpack[Settings]) -> ConformanceReport:
    """Check ``rar(X, y, lam, threshold)``, which returns the p coefficients of step 2.

    The keywords are those of `check_solver`.
    """
    return run(rar, read_options("rar", **settings))


def check_rar_plus(rar_plus: Implementation, **settings: Unpack[Settings]) -> ConformanceReport:
    """Check ``rar_plus(X, y, lam, lam_star, threshold)``, which returns those of step 3.

    The keywords are those of `check_solver`.
    """
    return run(rar_plus, read_options("rar-plus", **settings))


def check_population(quantities: Implementation, **settings: Unpack[Settings]) -> ConformanceReport:
    """Check ``quantities(cov, beta, threshold, margin)``, which returns a mapping.

    Its keys are ``zeta``, ``strong_signals``, ``strong_noises`` and ``condition_K`` for K in 2, 8,
    9, 11, 12 and 13; any may be declared unsupported. The keywords are those of `check_solver`.
    """
    return run(quantities, read_options("population", **settings))
