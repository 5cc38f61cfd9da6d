"""The shapes that the links between noises and signals may have.

A noise's link is its whitened regression on the signals, in units of its standard error.
"""

import math
from collections.abc import Iterator

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.models.shrinkage.mixture import Component

# Neighbouring scales differ by this factor in variance, which a mixture can bridge.
_SCALE_STEP = 4.0
# A link of less variance than this, beside the error's 1, cannot be told from none.
_LEAST_VARIANCE = 0.25
# Point masses along a direction are so many standard errors apart, which errors blur together.
_SPACING = 0.75
# There are at most so many, since each costs a pass over the links.
_MOST_POINTS = 40
# Directions are sought for up to so many groups of linked noises. Each adds to the cost.
_MOST_GROUPS = 6
# A direction that fewer noises share would only fit their errors.
_SMALLEST_GROUP = 4


def link_components(
    links: FloatArray, weights: FloatArray, signal_root: FloatArray
) -> list[Component]:
    """``signal_root`` has, in a row for each signal, the link of a noise to that signal alone."""
    size = links.shape[1]
    squares = np.einsum("ij,ij->i", links, links)
    largest = float(squares.max())
    found = [
        Component(np.eye(size), np.zeros(size), np.full(size, variance), ("any", variance))
        for variance in _scales(_LEAST_VARIANCE, largest / size)
    ]
    directions = signal_root / np.linalg.norm(signal_root, axis=1, keepdims=True)
    found += _single_signals(links, directions)
    return [*found, *_shared_directions(links, weights), *_groups(links, squares)]


def correlation_components(scores: FloatArray) -> list[Component]:
    """For the signals' correlations, as Fisher's scores: near their mean, or anywhere."""
    line, centre = np.ones((1, 1)), scores.mean(axis=0)
    largest = float((scores**2).max())
    near = [0.0, *_scales(_LEAST_VARIANCE, float(((scores - centre) ** 2).max()))]
    return [
        *(Component(line, centre, np.array([v]), ("near", v)) for v in near),
        *(Component(line, np.zeros(1), np.array([v]), ("any", v)) for v in _scales(4, largest)),
    ]


def _scales(least: float, most: float) -> list[float]:
    count = math.ceil(math.log(max(most / least, 1), _SCALE_STEP)) + 1
    return [least * _SCALE_STEP**k for k in range(count)]


def _single_signals(links: FloatArray, directions: FloatArray) -> Iterator[Component]:
    """Point masses for a link to one signal alone. All signals and both signs share their sizes."""
    along = links @ directions.T
    points, variance = _grid(0, float(np.abs(along).max()))
    for point in points:
        for direction in directions:
            for mean in (-point, point):
                yield Component(
                    direction[:, None], np.array([mean]), variance, ("one signal", point)
                )


def _shared_directions(links: FloatArray, weights: FloatArray) -> Iterator[Component]:
    """Scaled copies of what all the links have beyond their errors, as common factors give."""
    count, size = links.shape
    values, vectors = np.linalg.eigh(links.T @ links / count)
    # Errors alone give eigenvalues up to this (Marchenko and Pastur), for so many in effect.
    is_real = values > (1 + math.sqrt(size / max(weights.sum(), size))) ** 2
    if is_real.any():
        basis, excess = vectors[:, is_real], values[is_real] - 1
        for scale in (0.25, 0.5, 1, 2, 4):
            yield Component(basis, np.zeros(excess.size), scale * excess, ("shared", scale))
        yield from _points_along(vectors[:, -1], links @ vectors[:, -1], "leading")


def _groups(links: FloatArray, squares: FloatArray) -> Iterator[Component]:
    """Point masses along each direction that several clearly linked noises share, as in a block."""
    count, size = links.shape
    tail = math.log(count + 1)
    left = links[squares > size + 2 * math.sqrt(size * tail) + tail]
    for group in range(_MOST_GROUPS):
        if len(left) < _SMALLEST_GROUP:
            return
        direction = left[np.argmax(np.einsum("ij,ij->i", left, left))]
        for turn in range(3):
            along = left @ direction / np.linalg.norm(direction)
            across = np.einsum("ij,ij->i", left, left) - along**2
            # Within three deviations of the χ² that a member's error leaves, twice over at first.
            members = across <= (1 + (turn == 0)) * (size - 1 + 3 * math.sqrt(2 * size))
            if not members.any():
                return
            direction = np.linalg.svd(left[members], full_matrices=False).Vh[0]
        if members.sum() >= _SMALLEST_GROUP:
            yield from _points_along(direction, left[members] @ direction, group)
        left = left[~members]


def _points_along(direction: FloatArray, along: FloatArray, name: object) -> Iterator[Component]:
    points, variance = _grid(float(along.min()), float(along.max()))
    for point in points:
        yield Component(direction[:, None], np.array([point]), variance, (name, point))


def _grid(low: float, high: float) -> tuple[FloatArray, FloatArray]:
    """Points apart from 0, and the variance with which each covers its stretch, if that is long."""
    count = min(math.ceil((high - low) / _SPACING) + 1, _MOST_POINTS)
    spacing = (high - low) / max(count - 1, 1)
    points = np.linspace(low, high, count)
    return points[np.abs(points) > _SPACING], np.array([max(spacing**2 - _SPACING**2, 0) / 4])
