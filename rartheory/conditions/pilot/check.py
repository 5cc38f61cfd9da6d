"""`check` for a pilot: confidence limits, verdicts where they settle them, and the rows needed."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.conditions.definitions import THEOREMS
from rartheory.conditions.pilot.judging import NUMBERS, SIGNED, Judgement, Key
from rartheory.conditions.pilot.limits import Evidence
from rartheory.conditions.results import Condition, Verdict
from rartheory.display import Advised, Displayed
from rartheory.document import variable_label
from rartheory.formats import header
from rartheory.models import Model, Pilot
from rartheory.models.sources import Inputs
from rartheory.numerics.columns import centred, moments
from rartheory.numerics.search import ladder, least_size
from rartheory.population.witness import Witness

_QUANTITIES: Mapping[Key, str] = {
    1: "Λ_min(Σ_SS)",
    2: "row sum over S",
    8: "Λ_min(Σ_SS)",
    9: "row sum over S∖R",
    11: "Λ_min(Σ_{S∪Z})",
    12: "row sum over S∖R, worst Q",
    13: "row sum over S, rows Z",
    "signed_2": "signed sum over S",
    "signed_9": "signed sum over S∖R",
}
# A pilot of more rows than this would be no pilot.
_MOST_ROWS = 10**6
# The rows needed rest on an estimate of Σ, so they are sought only to this share.
_RESOLUTION = 0.1
# The signals are plainly not normal where their mean kurtosis is over so many times a normal
# law's. At 20 rows or more, normal ones are so in under 1 pilot in 100.
_HEAVY_TAILS = 1.8


@dataclass(frozen=True, repr=False, eq=False)
class PilotReport(Displayed, Advised):
    """What `check` gives for a `Pilot`. Indices are 0-based.

    All its limits hold together with probability ``confidence``, if the rows are normal.

    Attributes
    ----------
    model, threshold, margin, confidence, n
        What was checked.
    conditions, refinements : mapping to Condition
        ``lower`` and ``upper`` are confidence limits, and ``holds`` is None unless they settle it.
    verdicts : mapping to Verdict
        For "Proposition 1", "Corollary 1", "Theorem 1" and "Theorem 2".
    rows_needed : mapping
        For each condition or verdict that is undecided, about how many rows of pilot would settle
        it, if Σ is as estimated. None means over a million.
    zeta : tuple of float
        Limits on ζ, the largest size of a noise's βᴹ.
    strong_signals, strong_noises : tuple of int
        Those that are surely in R, and surely in Z.
    undecided_variables : tuple of int
        Those that may or may not be.
    inputs
        σ as ``noise_sd`` and R² as ``r2``, with any ``notes`` and ``cautions``.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, _ = rt.Model(rt.Identity(500), {}).sample(60, seed=0)
    >>> report = rt.check(rt.Pilot(X, dict.fromkeys(range(5), 1), noise_sd=1))
    >>> report.conditions[2].holds is None and report.rows_needed[2] > 60
    True
    """

    model: Pilot
    threshold: float | None
    margin: float
    confidence: float
    n: int | None
    zeta: tuple[float, float]
    strong_signals: tuple[int, ...]
    strong_noises: tuple[int, ...]
    undecided_variables: tuple[int, ...]
    conditions: Mapping[int, Condition]
    refinements: Mapping[str, Condition]
    verdicts: Mapping[str, Verdict]
    rows_needed: Mapping[Key, int | None]
    inputs: Inputs
    _fits_standardize: bool = field(default=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.inputs.notes

    def to_dict(self) -> dict[str, Any]:
        pilot, outlook = self.model, self.advice()
        plain = "threshold", "margin", "confidence", "n", "zeta"
        sets = "strong_signals", "strong_noises", "undecided_variables"
        return {
            **header("pilot-check"),
            "model": {
                "label": pilot.label,
                "rows": pilot.rows,
                "p": pilot.p,
                "support": pilot.support.tolist(),
                "noise_sd": pilot.noise_sd,
                "names": pilot.names,
            },
            "inputs": asdict(self.inputs),
            **{name: getattr(self, name) for name in (*plain, *sets)},
            "verdicts": {name: found.to_dict() for name, found in self.verdicts.items()},
            "conditions": {str(k): found.to_dict() for k, found in self.conditions.items()},
            "refinements": {name: found.to_dict() for name, found in self.refinements.items()},
            "rows_needed": {str(key): rows for key, rows in self.rows_needed.items()},
            "forecast": outlook and outlook.to_dict(),
        }

    def __repr__(self) -> str:
        verdicts = ", ".join(f"{name} {found.holds}" for name, found in self.verdicts.items())
        return f"<PilotReport: {verdicts}>"


def check_pilot(
    pilot: Pilot,
    threshold: float | None,
    margin: float,
    confidence: float,
    n: int | None,
    standardize: bool,
) -> PilotReport:
    assert pilot.beta is not None
    evidence = _evidence(pilot.X)
    judge = functools.partial(
        Judgement, beta=pilot.beta, threshold=threshold, margin=margin, risk=1 - confidence
    )
    found = judge(evidence)
    conditions = {key: _condition(key, found, pilot) for key in (*NUMBERS, *SIGNED)}
    verdicts = {theorem.name: _verdict(theorem.name, found, conditions) for theorem in THEOREMS}
    larger = functools.cache(lambda rows: judge(_as_if(pilot, evidence, rows)))
    questions: dict[Key, Callable[[Judgement, Any], bool | None]] = {
        **dict.fromkeys(conditions, Judgement.holds),
        **dict.fromkeys(verdicts, Judgement.applies),
    }
    needed = {
        key: _rows_needed(pilot.rows, lambda rows: ask(larger(rows), key) is not None)  # noqa: B023
        for key, ask in questions.items()
        if ask(found, key) is None
    }
    inputs = pilot.inputs()
    if pilot.rows >= 20 and evidence.kurtoses[pilot.support].mean() > _HEAVY_TAILS:
        heavy = "the signals' columns are far from normal, so the limits are widened, and are rough"
        inputs = replace(inputs, cautions=(*inputs.cautions, heavy))
    (signals, maybe_signals), (noises, maybe_noises) = found.strong_signals, found.strong_noises
    return PilotReport(
        model=pilot,
        threshold=threshold,
        margin=margin,
        confidence=confidence,
        n=n,
        zeta=found.zeta,
        strong_signals=_indices(signals),
        strong_noises=_indices(noises),
        undecided_variables=_indices((signals != maybe_signals) | (noises != maybe_noises)),
        conditions={number: conditions[number] for number in NUMBERS},
        refinements={name: conditions[name] for name in SIGNED},
        verdicts=verdicts,
        rows_needed=needed,
        inputs=inputs,
        _fits_standardize=standardize,
    )


def unsettled_verdicts(
    model: Model, verdicts: Mapping[str, Verdict], threshold: float | None, margin: float, raw: bool
) -> list[str]:
    """Those of a sample covariance that its own 95% limits leave open, or contradict.

    ``raw`` says that the check is on the scale of ``model``, not that of its correlations.
    """
    X = model.cov.observations
    if X is None or model.support.size in (0, model.p):
        return []
    decided = [name for name, found in verdicts.items() if found.holds is not None]
    deviations = moments(X)[1]
    if len(X) < model.support.size + 3 or not deviations[model.support].all():
        return decided
    units = np.sqrt(model.cov.variances().mid)
    evidence = _evidence(centred(X)[0] / np.where(deviations > 0, deviations, np.inf))
    evidence = replace(evidence, units=units if raw else None)
    found = Judgement(evidence, model.beta * units, threshold, margin, 0.05)
    return [name for name in decided if found.applies(name) is None]


def _evidence(X: FloatArray) -> Evidence:
    """For columns that are centred and standardised."""
    rows = len(X)
    # A normal sample's mean kurtosis is this.
    kurtoses = np.einsum("ij,ij,ij,ij->j", X, X, X, X) / rows / (3 * (rows - 1) / (rows + 1))
    known: dict[int, FloatArray] = {}

    def correlations(some: IndexArray) -> FloatArray:
        if missing := [j for j in some.tolist() if j not in known]:
            known.update(zip(missing, X[:, missing].T @ X / rows, strict=True))
        return np.array([known[j] for j in some.tolist()])

    return Evidence(rows, correlations, np.maximum(kurtoses, 1))


def _as_if(pilot: Pilot, evidence: Evidence, rows: int) -> Evidence:
    """A larger pilot from the estimated Σ, with this one's errors scaled down to its size."""
    law = pilot.estimate.given(pilot.support).likeliest
    share = math.sqrt(pilot.rows / rows)

    def correlations(some: IndexArray) -> FloatArray:
        return share * evidence.correlations(some) + (1 - share) * law.covariances(some)

    return Evidence(rows, correlations, evidence.kurtoses)


def _rows_needed(rows: int, settles: Callable[[int], bool]) -> int | None:
    found = least_size(settles, ladder(2 * rows, max(_MOST_ROWS, 2 * rows)), _RESOLUTION, rows)
    if found is None:
        return None
    unit: int = 10 ** (len(str(found)) - 2)
    return -(-found // unit) * unit


def _condition(key: Key, found: Judgement, pilot: Pilot) -> Condition:
    name = f"Condition {key}" if isinstance(key, int) else key.replace("_", " ").capitalize()
    limits, holds = found.limits(key), found.holds(key)
    if limits is None:
        reason = "too many noises may be in Z for the pilot to show that they are independent"
        return Condition(name, _QUANTITIES[key], None, None, reason, lower=0.0, upper=1.0)
    witness = None
    if key in (1, 8, 11):
        reason = "these columns are independent in the pilot"
    elif holds:
        reason = "the upper limit is below 1" if limits.upper else "it has no rows or no columns"
    elif holds is None:
        reason = (
            "too many noises may be in Z" if math.isinf(limits.upper) else "the limits include 1"
        )
    else:
        assert limits.noise is not None
        witness = Witness(limits.noise)
        reason = f"noise {variable_label(limits.noise, pilot.names)} is above 1"
    ends = {"lower": float(limits.lower), "upper": float(limits.upper)}
    return Condition(name, _QUANTITIES[key], None, holds, reason, witness, **ends)  # type: ignore[arg-type]


def _verdict(name: str, found: Judgement, conditions: Mapping[Key, Condition]) -> Verdict:
    theorem = next(theorem for theorem in THEOREMS if theorem.name == name)
    holds = found.applies(name)
    state = {True: "holds", False: "fails", None: "is undecided"}[holds]
    reasons = [
        f"Condition {number} {state}" + f": {conditions[number].reason}" * (not holds)
        for number in theorem.settled
        if conditions[number].holds is holds
    ]
    if theorem.needs_clear_threshold and found.clears is holds and not (holds and reasons):
        clears = {True: "clears every noise", False: "is below ζ", None: "may be below ζ"}[holds]
        reasons.insert(0, f"the threshold {clears}")
    reason = ("; " if holds else "\n").join(reasons)
    return Verdict(name, holds, reason, theorem.settled, theorem.asymptotic)


def _indices(mask: np.ndarray) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())
