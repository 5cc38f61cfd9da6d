"""The bounds on the objective's gap that `optimal=True` rests on (docs/certificates.md)."""

import math
from functools import cache
from itertools import product

import numpy as np

from proofs_checks.coq.citation import Citation
from proofs_checks.kernel.steps import INSTANCES, Proof, require
from rartheory.certificates.claim import read_claim
from rartheory.certificates.evidence import Evidence
from rartheory.certificates.proof import gap

proof = Proof("Certificates")

# The code rounds each bound up by 10⁻⁵ of itself, a few times over.
_ROUNDED_UP = 1e-4

by_curvature = proof.add(
    "the gap by curvature",
    "If the columns near their bounds have a least singular value σ > 0, and the others have room, "
    "then ‖least subgradient‖/σ plus the residual's error bounds the distance to an optimal fit, "
    "and its square bounds the gap. Unpenalised columns that others span may be held fixed",
    None,
    Citation("gap_by_curvature", "56cc8846").rule,
    rejects={},
)
by_duality = proof.add(
    "the gap by duality",
    "The residual, less its projection on the unpenalised columns and shrunk until it is feasible, "
    "bounds the gap whatever the columns",
    None,
    Citation("gap_by_duality", "44dcf81a").rule,
    rejects={},
)
with_intercept = proof.add(
    "the gap with an intercept",
    "An intercept adds at most n times its squared error to the gap of the centred problem",
    None,
    Citation("gap_with_an_intercept", "4ff9b708").rule,
    rejects={},
)


@cache
def candidates():
    """Off the optimum by enough to show, with weights of 0 and ∞, and half with an intercept."""
    rng, found = np.random.default_rng(0), []
    weights = np.array([0, 0, 1, 2, 50, math.inf, 1])
    for has_intercept, error, room in product((False, True), (1e-12, 1e-5, 1e-3), (0, 0.5, 1)):
        X = rng.standard_normal((30, 7))
        residual = np.linalg.qr(np.column_stack([np.ones(30), X]), mode="complete")[0][:, -1]
        centred = X - X.mean(axis=0) * has_intercept
        pulls = 30 * 0.1 * np.array([0, 0, 1, -2, 0.3, 5, room])
        best = np.array([1.0, -1, 2, -2, 0, 0, 0])
        y = X @ best + centred @ np.linalg.solve(centred.T @ centred, pulls) + residual
        coef = best * (1 + error * rng.standard_normal(7))
        intercept = error if has_intercept else None
        found.append(Evidence(read_claim(X, y, coef, 0.1, weights, intercept), 1e-8))
    return found


def require_rounded_up(found, proved):
    require(proved <= found <= proved * (1 + _ROUNDED_UP), f"{found} is not {proved}")


@proof.step(
    "the code's bounds",
    "`by_curvature`, `by_duality` and `intercept_cost` compute the bounds of those three theorems",
    INSTANCES,
    "18 candidates with weights of 0 and ∞, with and without an intercept, in floating point",
    cites=[by_curvature, by_duality, with_intercept],
    reason="Coq does not read Python or floating point. The theorems take the bounds on rounding "
    "errors as hypotheses",
    rejects={
        "a radius without the residual's error": {"residual_error": 0},
        "a dual point that is not projected": {"projected": 0},
    },
)
def the_code_computes_them(residual_error=1, projected=1):
    for evidence in candidates():
        claim, scaled, kkt = evidence.claim, evidence.scaled, evidence.kkt
        g, t, signs = kkt.correlations, scaled.bounds, np.sign(claim.coef)
        e, delta = residual_error * kkt.residual_error, kkt.correlation_error

        curvature = gap.by_curvature(claim, scaled, kkt, 0)
        near = np.isin(np.arange(len(g)), curvature.variables)
        excess = delta + np.where(signs == 0, abs(g) - t, abs(g - t * signs))
        unit = scaled.X / scaled.norms
        require(curvature.floor <= np.linalg.svdvals(unit[:, near])[-1], "the floor is too high")
        require(not signs[~near].any(), "the candidate is not within those columns")
        require((excess[~near] < -(curvature.radius + e)).all(), "a variable has no room")
        miss = np.linalg.norm(np.maximum(excess[near], 0))
        require_rounded_up(curvature.radius, miss / curvature.floor + e)

        free = np.flatnonzero(claim.unpenalized)
        floor = gap.singular_value_floor(scaled, free)
        projection = projected * np.linalg.norm(abs(g[free]) + delta) / floor
        blur, penalised = delta + projection, ~claim.unpenalized & ~claim.excluded
        share = min(1, *(t / (abs(g) + blur))[penalised])
        slack = ((t - share * (signs * g - blur)) * scaled.contributions)[penalised].sum()
        bound = (e + (1 - share) * kkt.residual_norm + projection) ** 2 + 2 * slack
        found = gap.by_duality(claim, scaled, kkt, free)
        # The code also widens each t_j by its rounding error, which shows where the slack is tiny.
        widened = 1e-12 * (t * scaled.contributions)[penalised].sum()
        require(bound <= found <= bound * (1 + _ROUNDED_UP) + widened, f"{found} is not {bound}")

        shift = (evidence.intercept.value + evidence.intercept.error) / 2**scaled.exponent
        require_rounded_up(gap.intercept_cost(scaled, evidence.intercept), len(claim.y) * shift**2)
