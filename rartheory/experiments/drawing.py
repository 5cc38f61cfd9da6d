"""Drawing a round's sample from any source, and knowing a source again for a checkpoint."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from rartheory.arrays import as_count, as_data, as_vector
from rartheory.errors import InputError
from rartheory.experiments.error_laws import ErrorLaw
from rartheory.models import Model, SampleSource
from rartheory.models.model import has_own_sampler
from rartheory.models.rows import Rows
from rartheory.models.signals import RandomModel
from rartheory.models.sources import Draw, Inputs


def is_built_in(source: SampleSource) -> bool:
    """Whether the package wrote the code that draws from it."""
    if isinstance(source, Model):
        return not has_own_sampler(source) and type(source).draw_sample is Model.draw_sample
    drawer = type(source).draw_sample
    return isinstance(source, Rows | RandomModel) and drawer.__module__.startswith("rartheory.")


def draw(source: SampleSource, n: int, seed: int, errors: ErrorLaw | None = None) -> Draw:
    answer = source.draw_sample(n, seed)
    X, y, beta = answer if isinstance(answer, Draw) else _checked(source, n, answer)
    if errors is not None:
        rng = np.random.default_rng([seed, 1])
        y = X @ beta + source.noise_sd * errors.draw(rng, n)  # type: ignore[attr-defined]
    return Draw(X, y, beta)


def inputs_of(source: SampleSource) -> Inputs:
    if isinstance(source, Model | Rows | RandomModel) and is_built_in(source):
        return source.inputs()
    return Inputs(notes=("The samples are your own, so σ and R² are not known.",))


def fingerprint_of(source: Any, n: int) -> str:
    """A sampler of the user's is known by its name and by a sample."""
    if is_built_in(source):
        return str(source.fingerprint())
    if isinstance(source, Model):
        return rough_digest(source.fingerprint(), draw(source, n, 0)[:2])
    return rough_digest(type(source).__qualname__, draw(source, n, 0))


def rough_digest(name: str, arrays: Iterable[Any]) -> str:
    """Of the first three digits, since the last ones depend on the machine's BLAS."""
    digest = hashlib.sha256(name.encode())
    for part in arrays:
        mantissas, exponents = np.frexp(np.asarray(part, dtype=float))
        digest.update(mantissas.astype("<f2").tobytes() + exponents.astype("<i2").tobytes())
    return digest.hexdigest()


def _checked(source: SampleSource, n: int, answer: Any) -> Draw:
    name = f"{type(source).__name__}.draw_sample"
    if not (isinstance(answer, tuple | list) and len(answer) == 3):
        raise InputError(f"{name} must return three things: X, y and the true coefficients")
    try:
        X, y = as_data(*answer[:2])
        beta = as_vector(answer[2], "β", X.shape[1], "columns")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if X.shape != (n, as_count(source.p, "p")):
        raise InputError(f"{name} gave an X of shape {X.shape}; expected ({n}, {source.p})")
    return Draw(X, y, beta)
