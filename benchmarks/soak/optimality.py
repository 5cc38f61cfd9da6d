"""Optimality by its definition, for problems too wide to enumerate. It shares no package code."""

import math

import numpy as np
from flint import fmpq, fmpq_mat

from benchmarks.soak.rational_lasso import rational

EPS = np.finfo(float).eps


def kkt_violation(
    X: np.ndarray,
    y: np.ndarray,
    coefs: np.ndarray,
    intercepts: np.ndarray | None,
    lams: np.ndarray,
    weights: np.ndarray,
) -> float:
    """The worst over the rows of ``coefs``, beyond rounding, as a share of ‖x_j‖·‖y‖/n."""
    with np.errstate(invalid="ignore"):
        bounds = np.where(weights < math.inf, np.multiply.outer(lams, weights), math.inf)
    return _violation(X, y, coefs, intercepts, bounds)


def stationarity_violation(
    X: np.ndarray,
    y: np.ndarray,
    coef: np.ndarray,
    intercept: float | None,
    lam: float,
    weights: np.ndarray,
    concavity: float,
) -> float:
    """The same for MC+, whose slope at each coefficient takes the place of λw_j."""
    scales = np.sqrt(np.mean(X**2, axis=0)) if intercept is None else X.std(axis=0)
    slopes = scales * np.maximum(lam - scales * np.abs(coef) / concavity, 0)
    bounds = np.where(weights < math.inf, slopes * (weights > 0), math.inf)
    intercepts = None if intercept is None else np.array([intercept])
    return _violation(X, y, coef[None], intercepts, bounds[None])


def _violation(
    X: np.ndarray,
    y: np.ndarray,
    coefs: np.ndarray,
    intercepts: np.ndarray | None,
    bounds: np.ndarray,
) -> float:
    n, size = len(y), np.linalg.norm(y)
    if intercepts is not None:
        X = np.column_stack([X, np.ones(n)])
        coefs = np.column_stack([coefs, intercepts])
        bounds = np.column_stack([bounds, np.zeros(len(bounds))])
    lengths = np.linalg.norm(X, axis=0)
    correlations = (y - coefs @ X.T) @ X / n
    misses = np.abs(correlations - np.copysign(bounds, coefs))
    misses = np.where(coefs != 0, misses, np.abs(correlations) - bounds)
    # Floats cannot hold a fit more closely than this, whoever computes it.
    rounding = 16 * EPS * (np.abs(coefs) @ lengths)
    misses = misses * n / np.where(lengths > 0, lengths, 1) - rounding[:, None]
    return float(misses.max() / (size or 1))


def relative_gap(
    X: np.ndarray,
    y: np.ndarray,
    coef: np.ndarray,
    intercept: float | None,
    lam: float,
    weights: np.ndarray,
) -> float:
    """An exact bound on the objective's excess over the optimum, as a share of the objective.

    The dual point is the residual of the sign pattern's exact solution, scaled to be feasible.
    """
    if intercept is not None:
        X = np.column_stack([X, np.ones(len(y))])
        coef, weights = np.append(coef, intercept), np.append(weights, 0)
    if coef[weights == math.inf].any():
        return math.inf
    usable = weights < math.inf
    X, coef, weights = X[:, usable], coef[usable], weights[usable]
    bounds = [len(y) * rational(lam) * rational(weight) for weight in weights]
    response, held = _matrix(y[:, None]), np.flatnonzero((coef != 0) | (weights == 0))
    residual = dual = response
    if held.size:
        residual = response - _matrix(X[:, held]) * _matrix(coef[held, None])
        dual = _pattern_residual(X, response, sorted(held, key=weights.__getitem__), coef, bounds)
    primal = _inner(residual, residual) / 2 + sum(bounds[j] * abs(rational(coef[j])) for j in held)
    products = (_matrix(X.T) * dual).entries()
    share = min([fmpq(1), *(b / abs(c) for b, c in zip(bounds, products, strict=True) if c)])
    lower = share * _inner(dual, response) - share**2 * _inner(dual, dual) / 2
    # An objective that is 0 but for rounding is no scale.
    scale = max(primal, rational(1e-12 * float(y @ y)))
    return float((primal - lower) / scale) if scale else 0.0


def _pattern_residual(
    X: np.ndarray, response: fmpq_mat, held: list[int], coef: np.ndarray, bounds: list[fmpq]
) -> fmpq_mat:
    columns = _matrix(X[:, held])
    echelon, rank = columns.rref()
    basis = [held[next(i for i, v in enumerate(row) if v)] for row in echelon.tolist()[:rank]]
    if not basis:
        return response
    columns = _matrix(X[:, basis])
    targets = fmpq_mat([[int(np.sign(coef[j])) * bounds[j]] for j in basis])
    rows = columns.transpose()
    return response - columns * (rows * columns).solve(rows * response - targets)


def _matrix(values: np.ndarray) -> fmpq_mat:
    matrix = fmpq_mat(*values.shape)
    for i, j in zip(*np.nonzero(values), strict=True):
        matrix[int(i), int(j)] = rational(values[i, j])
    return matrix


def _inner(first: fmpq_mat, second: fmpq_mat) -> fmpq:
    return (first.transpose() * second)[0, 0]
