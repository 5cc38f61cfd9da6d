"""The conditions in closed form, for the two families behind the paper's scenarios."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rartheory.arrays import as_count
from rartheory.conditions.families.notes import QUANTITIES, block_notes, equicorrelated_notes
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.models import scenario
from rartheory.rationals import RealLike, decimal_value

if TYPE_CHECKING:
    from sympy import Expr

# The conditions that compare a norm with 1.
_NORM_CONDITIONS = (2, 9, 12, 13)
_SCENARIO_SPAN = 40  # every scenario's correlated variables lie among the first 40


@dataclass(frozen=True)
class ClosedForm:
    """One condition's quantity along a family.

    ``value`` is None while a parameter of ``formula`` is left open. ``limit`` is taken as s → ∞,
    and is None where the family ends at a finite s. ``holds_in_limit`` says whether the
    condition holds along the whole family with one constant.
    """

    quantity: str
    formula: Expr
    value: Fraction | None
    limit: Expr | None
    holds_in_limit: bool | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "quantity": self.quantity,
            "formula": str(self.formula),
            "value": None if self.value is None else str(self.value),
            "limit": None if self.limit is None else str(self.limit),
            "holds_in_limit": self.holds_in_limit,
        }


@dataclass(frozen=True, repr=False)
class FamilyReport(Displayed):
    """The conditions in closed form along a family. The forms are this project's own.

    Attributes
    ----------
    family, parameters, notes
        The family, the parameters that are known, and what the forms imply.
    conditions : mapping
        By the paper's numbers. Each has a sympy ``formula``, its ``value``, its ``limit`` as s
        grows, and ``holds_in_limit``.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.scenario_family("1A").conditions[2].holds_in_limit
    False
    """

    family: str
    parameters: Mapping[str, Fraction]
    conditions: Mapping[int, ClosedForm]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            **header("family"),
            "family": self.family,
            "parameters": {name: str(value) for name, value in self.parameters.items()},
            "conditions": {str(key): form.to_dict() for key, form in self.conditions.items()},
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return f"FamilyReport({self.family!r}, conditions={list(self.conditions)})"


def equicorrelated_family(
    s: int | None = None,
    r: RealLike | None = None,
    *,
    penalised: int | None = None,
    noises: int | None = None,
    strong_noises: int = 0,
) -> FamilyReport:
    """The conditions in closed form for Scenarios 1 and 3.

    s signals and some noises have correlation r, and the other noises are independent. What is not
    given stays a symbol, with 0 < r < 1.

    Parameters
    ----------
    s : int, optional
        The number of signals.
    r : float, optional
        The correlation.
    penalised : int, optional
        k, the number of signals outside R. Limits hold k/s = f fixed.
    noises : int, optional
        The number of noises in the block; s by default.
    strong_noises : int, default 0
        How many of those lie in Z.

    Returns
    -------
    FamilyReport
        Each condition's formula, value and limit.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.equicorrelated_family().conditions[2].formula
    r*s/(r*(s - 1) + 1)
    """
    import sympy

    known = _equicorrelated_parameters(s, r, penalised, noises, strong_noises)
    size, k, f = sympy.symbols("s k f", positive=True)
    rho = sympy.Symbol("r", positive=True)
    z = known["z"]
    negative = known.get("r", 1) < 0
    if negative:
        rho = sympy.Symbol("r", negative=True)

    def coefficient(regressors: Expr) -> Expr:
        return abs(rho) / (1 + (regressors - 1) * rho)

    def eigenvalue(order: Expr) -> Expr:
        return 1 + (order - 1) * rho if negative else 1 - rho

    # With r < 0 a larger Q has larger coefficients, so long as one noise of the block is left.
    worst = size + min(z, known["m"] - 1) if negative else size
    formulas = {
        1: eigenvalue(size),
        2: size * coefficient(size),
        9: k * coefficient(size),
        11: eigenvalue(size + z),
        12: k * coefficient(worst),
        13: size * coefficient(size) if z else sympy.Integer(0),
    }
    share = known["k"] / known["s"] if "k" in known else f
    growing = {name: value for name, value in known.items() if name == "r"}
    forms = {}
    for number, formula in formulas.items():
        along = _substituted(formula.subs(k, share * size), growing)
        limit = None if negative else sympy.limit(along, size, sympy.oo)
        forms[number] = _closed_form(number, formula, known, limit)
    for number, order in ((1, known.get("s")), (11, None if z else known.get("s"))):
        if order == 1:  # a 1 x 1 block has no eigenvalue 1 − r
            forms[number] = replace(forms[number], formula=sympy.Integer(1), value=Fraction(1))
    return FamilyReport("equicorrelated", known, forms, equicorrelated_notes(known))


def block_family(
    s: int | None = None,
    r: Sequence[RealLike] | None = None,
    *,
    beta: Sequence[RealLike] | None = None,
    strong_signals: Sequence[int] = (0,),
    strong_noises: Sequence[int] = (),
) -> FamilyReport:
    """The conditions in closed form for Scenarios 2 and 4.

    There are s/2 copies of a 4 x 4 block Ω, each with signals 0, 1 and noises 2, 3. What is not
    given stays a symbol.

    Parameters
    ----------
    s : int, optional
        The number of signals, which is even.
    r : sequence of float, optional
        The block's correlations r0 to r4.
    beta : sequence of float, optional
        A block's two coefficients.
    strong_signals, strong_noises : sequence of int
        The positions of R and of Z within a block.

    Returns
    -------
    FamilyReport
        Each condition's formula, value and limit.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.block_family().conditions[1].formula
    1 - Abs(r0)
    """
    import sympy

    known = _block_parameters(s, r, beta)
    penalised = [j for j in (0, 1) if j not in _positions(strong_signals, "strong_signals", (0, 1))]
    in_z = _positions(strong_noises, "strong_noises", (2, 3))
    r0, r1, r2, r3, r4, b0, b1 = sympy.symbols("r0:5 b0:2", real=True)
    omega = sympy.Matrix([[1, r0, r1, r3], [r0, 1, r2, r4], [r1, r2, 1, 0], [r3, r4, 0, 1]])
    if r is not None and not _substituted(omega, known).is_positive_definite:
        shown = ", ".join(str(known[f"r{i}"]) for i in range(5))
        raise InputError(f"r is ({shown}), for which the block Ω is not positive definite")

    def row_sum(row: int, regressors: list[int], columns: Sequence[int]) -> Expr:
        gram = omega[regressors, regressors]
        numerators = omega[[row], regressors] * gram.adjugate()
        return sum(abs(sympy.expand(numerators[j])) for j in columns) / sympy.expand(gram.det())

    def largest(rows: Sequence[tuple[int, list[int]]], columns: Sequence[int]) -> Expr:
        sums = [row_sum(row, regressors, columns) for row, regressors in rows if columns]
        return sympy.Max(*sums, evaluate=False) if sums else sympy.Integer(0)

    on_signals = [(2, [0, 1]), (3, [0, 1])]
    on_more = [(5 - noise, [0, 1, noise]) for noise in in_z]
    formulas = {
        1: 1 - abs(r0),
        2: largest(on_signals, (0, 1)),
        6: sympy.Symbol("s", positive=True) * (b0**2 + 2 * r0 * b0 * b1 + b1**2) / 2,
        9: largest(on_signals, penalised),
        12: largest(on_signals + on_more, penalised),
        13: largest([row for row in on_signals if row[0] in in_z], (0, 1)),
    }
    forms = {
        number: _closed_form(
            number, formula, known, sympy.oo if number == 6 else _substituted(formula, known)
        )
        for number, formula in formulas.items()
    }
    return FamilyReport("block", known, forms, block_notes(penalised, in_z))


def scenario_family(
    name: str, strong_signals: Sequence[int] | None = None, strong_noises: Sequence[int] = ()
) -> FamilyReport:
    """The family of one of the paper's scenarios, at that scenario's parameters.

    Parameters
    ----------
    name : str
        1A to 4D.
    strong_signals, strong_noises : sequence of int, optional
        R and Z, as in a report on the scenario. By default R has the signals beyond ζ, and Z is
        empty.

    Returns
    -------
    FamilyReport
        Each condition's formula, value and limit.

    Examples
    --------
    >>> import rartheory as rt
    >>> form = rt.scenario_family("1A").conditions[2]
    >>> form.value, form.limit
    (Fraction(6, 7), 1)
    """
    model = scenario(name, p=_SCENARIO_SPAN)
    cov = model.cov.toarray(exact=True)
    beta = [decimal_value(value, "beta") for value in model.beta]
    signals = {j for j, value in enumerate(beta) if value}
    correlated = {j for j, row in enumerate(cov) if sum(map(bool, row)) > 1}
    if strong_signals is None:
        sizes = abs(cov @ beta)
        zeta = max(sizes[j] for j in correlated - signals)
        strong_signals = [j for j in signals if sizes[j] > zeta]
    retained = _indices(strong_signals, "strong_signals")
    strong = _indices(strong_noises, "strong_noises")
    if retained - signals or strong & signals:
        raise InputError(
            f"{model.label} has the signals {sorted(signals)}; strong_signals must be among them, "
            "and strong_noises must not"
        )
    strong &= correlated  # an independent noise in Z changes no condition
    if len({cov[0, j] for j in correlated - {0}}) == 1:
        return equicorrelated_family(
            len(signals),
            cov[0, 1],
            penalised=len(signals - retained),
            noises=len(correlated - signals),
            strong_noises=len(strong),
        )
    chosen = retained | strong
    positions = {j % 4 for j in chosen}
    if chosen != {j for j in correlated if j % 4 in positions}:
        raise InputError("strong_signals and strong_noises must be the same in every block")
    return block_family(
        len(signals),
        [cov[0, 1], cov[0, 2], cov[1, 2], cov[0, 3], cov[1, 3]],
        beta=beta[:2],
        strong_signals=sorted(positions & {0, 1}),
        strong_noises=sorted(positions & {2, 3}),
    )


def _closed_form(
    number: int, formula: Expr, known: Mapping[str, Fraction], limit: Expr | None
) -> ClosedForm:
    at_known = _substituted(formula, known)
    value = Fraction(at_known.p, at_known.q) if at_known.is_Rational else None
    if limit is None or not limit.is_number:
        holds = None
    elif number in _NORM_CONDITIONS:
        holds = bool(limit < 1)
    else:
        holds = bool(limit.is_finite and limit > 0)
    return ClosedForm(QUANTITIES[number], formula, value, limit, holds)


def _substituted(formula: Any, known: Mapping[str, Fraction]) -> Any:
    import sympy

    symbols = (symbol for symbol in formula.free_symbols if symbol.name in known)
    return formula.xreplace({symbol: sympy.Rational(known[symbol.name]) for symbol in symbols})


def _equicorrelated_parameters(
    s: int | None, r: RealLike | None, penalised: int | None, noises: int | None, strong_noises: int
) -> dict[str, Fraction]:
    known = {}
    if s is not None:
        known["s"] = Fraction(as_count(s, "s"))
    if r is not None:
        known["r"] = decimal_value(r, "r")
    if penalised is not None:
        known["k"] = Fraction(as_count(penalised, "penalised", 0))
        if s is None or penalised > s:
            raise InputError(f"penalised is {penalised}; it needs an s that is at least as large")
    if noises is not None or s is not None:
        known["m"] = Fraction(as_count(s if noises is None else noises, "noises"))
    known["z"] = Fraction(as_count(strong_noises, "strong_noises", 0))
    if known["z"] > known.get("m", known["z"]):
        raise InputError(f"strong_noises is {strong_noises}, but the block has {known['m']} noises")
    if "r" in known:
        if s is None and known["r"] < 0:
            raise InputError(f"r is {known['r']}; a negative r needs s, which bounds it")
        low = -1 / (known["s"] + known["m"] - 1) if s is not None else -1
        if not low < known["r"] < 1:
            raise InputError(f"r is {known['r']}; Σ is positive definite only for {low} < r < 1")
    return known


def _block_parameters(
    s: int | None, r: Sequence[RealLike] | None, beta: Sequence[RealLike] | None
) -> dict[str, Fraction]:
    known = {}
    if s is not None:
        if as_count(s, "s", 2) % 2:
            raise InputError(f"s is {s}; each block has two signals, so s must be even")
        known["s"] = Fraction(s)
    for name, letter, values, count in (("r", "r", r, 5), ("beta", "b", beta, 2)):
        if values is None:
            continue
        if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != count:
            raise InputError(f"{name} is {values!r}; expected {count} numbers")
        known |= {f"{letter}{i}": decimal_value(v, f"{name}[{i}]") for i, v in enumerate(values)}
    if 0 in (known.get("b0"), known.get("b1")):
        raise InputError(f"beta is {beta!r}; both signals of a block must be non-zero")
    return known


def _indices(values: Sequence[int], name: str) -> set[int]:
    if not hasattr(values, "__iter__"):
        raise InputError(f"{name} is {values!r}; expected a list of indices")
    return {as_count(value, f"an entry of {name}", 0) for value in values}


def _positions(values: Sequence[int], name: str, allowed: tuple[int, int]) -> list[int]:
    positions = _indices(values, name)
    if not positions <= set(allowed):
        raise InputError(f"{name} is {values!r}; expected positions in a block, among {allowed}")
    return sorted(positions)
