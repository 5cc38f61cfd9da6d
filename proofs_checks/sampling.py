"""Seeded Monte Carlo. Each comparison rejects a true claim with probability at most 1e-6."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from proofs_checks.kernel.steps import require
from proofs_checks.population import Population

FALSE_ALARM = 1e-6
FALSE_ALARM_TEXT = "false-alarm rate at most 10⁻⁶"

RECOVERY_ROUNDS = 300
RECOVERY_N = 10**6
RECOVERY_LAM = RECOVERY_N**-0.25
RECOVERY_TEXT = (
    f"{RECOVERY_ROUNDS} samples at n = 10⁶, λ = n^(−1/4), against a recovery rate of 0.99 "
    f"({FALSE_ALARM_TEXT})"
)


def lower_confidence_bound(happened: np.ndarray) -> float:
    """Clopper and Pearson's one-sided bound on the probability of an event."""
    count = int(np.sum(happened))
    return float(stats.beta.ppf(FALSE_ALARM, count, len(happened) - count + 1)) if count else 0.0


def require_at_most(happened: np.ndarray, probability: float) -> None:
    low = lower_confidence_bound(happened)
    require(low <= probability, f"the probability is at least {low:.3g}, not {probability:.3g}")


def marginal_slopes(predictor: np.ndarray, response: np.ndarray) -> np.ndarray:
    """Section 3.1's slope, for each row of the two arrays."""
    centred = predictor - predictor.mean(axis=1, keepdims=True)
    return np.sum(centred * response, axis=1) / np.sum(centred**2, axis=1)


def require_recovery(model: Population, threshold: float, redeem: bool = False) -> None:
    """RAR, or RAR+ if ``redeem``, finds the true signs. An infinite threshold gives the lasso."""
    signs = np.sign(model.beta.astype(float))
    signals, failed = signs != 0, []
    for moments, slopes in _samples(model):
        retained = np.abs(slopes) >= threshold
        everything = np.ones_like(retained)
        if redeem:
            kept = retained | signals
            second = _fits(moments, signs, kept, everything, ~retained, signals & ~retained)
            works = second and _fits(moments, signs, signals, kept, retained, signals)
        else:
            works = signals[retained].all() and _fits(
                moments, signs, signals, everything, ~retained, signals
            )
        failed.append(not works)
    require_at_most(np.array(failed), 0.01)


def _samples(model: Population) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Second moments of (X, Y) and marginal slopes, drawn from their exact joint law."""
    marginal = model.marginal.astype(float)[:, None]
    variance = np.array([[float(model.response_variance)]])
    joint = np.block([[model.cov.astype(float), marginal], [marginal.T, variance]])
    rng = np.random.default_rng(0)
    for centred in stats.wishart.rvs(RECOVERY_N - 1, joint, RECOVERY_ROUNDS, random_state=rng):
        scaled_mean = rng.multivariate_normal(np.zeros(len(joint)), joint)
        moments = (centred + np.outer(scaled_mean, scaled_mean)) / RECOVERY_N
        yield moments, centred[:-1, -1] / np.diag(centred)[:-1]


def _fits(
    moments: np.ndarray,
    signs: np.ndarray,
    active: np.ndarray,
    allowed: np.ndarray,
    penalised: np.ndarray,
    signed: np.ndarray,
) -> bool:
    """Whether the fit over ``allowed`` has support ``active`` and true signs on ``signed``."""
    gram, cross = moments[:-1, :-1], moments[:-1, -1]
    fit = np.zeros(len(cross))
    pull = RECOVERY_LAM * signs * penalised
    fit[active] = np.linalg.solve(gram[np.ix_(active, active)], (cross - pull)[active])
    strict = np.abs(cross - gram @ fit)[allowed & ~active] < RECOVERY_LAM
    return bool(strict.all() and (np.sign(fit) == signs)[signed].all())
