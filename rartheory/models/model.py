"""The Gaussian linear model."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, VectorLike, as_count
from rartheory.display import option
from rartheory.document import variable_label
from rartheory.errors import InputError, RarTheoryError
from rartheory.models.coefficients import checked_names, read_beta
from rartheory.models.conditional import conditional_matrix, conditional_variances
from rartheory.models.covariance import ROUNDED_NOTE, Covariance, estimate_notes, require_array_size
from rartheory.models.doubts import doubts_of_fit
from rartheory.models.groups import SignalGroup, signal_groups
from rartheory.models.signals import RandomModel, RandomSignals
from rartheory.models.sources import Draw, Inputs, digest_of, generator_of
from rartheory.models.structures.matrices import as_covariance
from rartheory.models.structures.standardized import deviations, standardized
from rartheory.numerics.balls import quietly
from rartheory.numerics.exact import OverBudget, fraction
from rartheory.rationals import RealLike, nonnegative_decimal
from rartheory.warning import warn_caller


class Model:
    """A linear model: Y = Xᵀβ + ε, with X ~ N(0, Σ) and independent ε ~ N(0, noise_sd²).

    A float means the decimal it prints as; ``"3/7"`` and ``Fraction`` are exact.

    Parameters
    ----------
    cov : array_like, data frame, sparse matrix or Covariance
        Σ, which must be positive semidefinite.
    beta : array_like, mapping or RandomSignals
        β, or a mapping from indices or names to the coefficients other than zero. A fit, or what
        `read_vector` returns, gives its coefficients. With `RandomSignals` the result has no one
        β, and serves only `simulate` and `forecast`.
    noise_sd : float, default 1
        The standard deviation σ of ε.
    names : iterable of str, optional
        The variables' names. A data frame brings its own.

    Attributes
    ----------
    support : ndarray
        The signals S, as 0-based indices.
    p : int
        The number of variables.

    Raises
    ------
    InputError
        If Σ is asymmetric or indefinite, or β does not match it.

    Examples
    --------
    >>> import rartheory as rt
    >>> model = rt.Model([[1, 0.8], [0.8, 1]], [2, 0])
    >>> model.marginal_coefficients()
    array([2. , 1.6])
    >>> X, y = model.sample(100, seed=0)
    """

    #: What reports call the model, such as "Scenario 2D".
    label: str | None = None
    #: What every report on it says of its inputs, and what it warns of.
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def __init__(
        self,
        cov: MatrixLike | Covariance,
        beta: VectorLike | Mapping[int, RealLike] | Mapping[str, RealLike] | RandomSignals,
        noise_sd: RealLike = 1,
        *,
        names: Iterable[str] | None = None,
    ) -> None:
        self.cov = as_covariance(cov)
        self.p = self.cov.p
        given_names = checked_names(names, self.cov.names, self.p)
        self._beta, self.names = read_beta(beta, self.p, given_names)
        self.beta = self._beta.floats
        self.support: IndexArray = np.flatnonzero(self.beta)
        self.beta.flags.writeable = self.support.flags.writeable = False
        self.exact_noise_sd = nonnegative_decimal(noise_sd, "noise_sd")
        self.noise_sd = float(self.exact_noise_sd)
        if ROUNDED_NOTE in self.cov.notes:
            self._require_decidable_signals()
        if self.cov.observations is not None:
            self.caution(doubts_of_fit(self.cov.observations, beta))

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        given = dict(zip(("cov", "beta", "noise_sd"), arguments, strict=False)) | keywords
        if cls is not Model or not isinstance(given.get("beta"), RandomSignals):
            return super().__new__(cls)
        if "noise_sd" in given:
            raise InputError("RandomSignals sets σ through its R², so leave out noise_sd")
        return RandomModel(**{"names": None, "signals": given.pop("beta")} | given)

    # A subclass may take any arguments, but the signature to show is that of `__init__`.
    functools.update_wrapper(__new__, __init__, assigned=())

    def caution(self, doubts: Iterable[str]) -> None:
        """For the package's own use: warn now, and again in every report."""
        for doubt in doubts:
            self.cautions += (doubt,)
            warn_caller(doubt, UserWarning)

    def _require_decidable_signals(self) -> None:
        for cov, _, signals in self.cov.pieces(self.support):
            if ROUNDED_NOTE in cov.notes and cov.definiteness(signals).kind == "unknown":
                raise InputError(
                    "Σ is not positive semidefinite. Its rounding would explain that, but Σ_SS, "
                    f"the block of the {len(self.support):,} signals, is itself singular to within "
                    "rounding. Give exact fractions or, for a sample covariance, the data "
                    f"(SampleCovariance, or {option('data')})"
                )

    def __repr__(self) -> str:
        label = self.label or "Model"
        return f"<{label}: p={self.p}, s={len(self.support)}, noise_sd={self.noise_sd:g}>"

    def sample(
        self, n: int, seed: int | np.random.SeedSequence = 0
    ) -> tuple[FloatArray, FloatArray]:
        """Draw n observations: an n x p matrix X in column order, and the response y."""
        n = as_count(n, "n")
        require_array_size(n, self.p, "X")
        # Published results depend on this generator and on the order of its draws.
        generator = generator_of(seed)
        noise = generator.standard_normal(n)
        columns = np.empty((self.p, n))
        self.cov.draw(generator, columns)
        return columns.T, self.beta[self.support] @ columns[self.support] + self.noise_sd * noise

    def draw_sample(self, n: int, seed: int) -> Draw:
        """`sample`, with β, as a `SampleSource` gives it."""
        return Draw(*self.sample(n, seed), self.beta)

    def inputs(self) -> Inputs:
        """σ, R², and what else reports say of the model."""
        if has_own_sampler(self):
            return Inputs()
        with np.errstate(all="ignore"):
            r2 = 1 - np.float64(self.noise_sd) ** 2 / self.response_variance()
        share = float(r2) if np.isfinite(r2) else None
        notes = *self.notes, *estimate_notes(self.cov)
        return Inputs(self.noise_sd, share, self.cov.sample_size, notes, self.cautions)

    def standardized(self) -> Model:
        """The same model in units that give every variable variance 1.

        Σ becomes its correlations, and β is multiplied by the standard deviations. A seed draws the
        same y, and the same X in those units.
        """
        variances = self.cov.variances().mid
        if not (usable := (variances > 1e-290) & (variances < 1e290)).all():
            j = int(usable.argmin())
            raise InputError(
                f"variable {variable_label(j, self.names)} has variance {variances[j]:g}, so it "
                "cannot be standardised"
            )
        if (cov := standardized(self.cov)) is self.cov:
            return copy.copy(self)
        require_normal_samples(self, "the same model in other units")
        signals = self.support
        parts = signals.tolist(), self._beta[signals].exact(), deviations(self.cov, signals)
        beta = {j: fraction(b * s) for j, b, s in zip(*parts, strict=True)}
        model = Model(cov, beta, self.exact_noise_sd)
        model.names, model.label = self.names, self.label and f"{self.label}, standardised"
        model.notes = self.notes
        model.cautions = self.cautions
        return model

    def fingerprint(self) -> str:
        """A SHA-256 hash of Σ as it is structured, β and the noise level. Names play no part.

        A subclass with its own `sample` adds the name of its class.
        """
        parts = [type(self.cov).__name__, *self.cov.content(), *self._beta.content()]
        parts.append(self.exact_noise_sd)
        if has_own_sampler(self):
            parts.append(type(self).__qualname__)
        return digest_of(parts)

    def marginal_coefficients(self) -> FloatArray:
        """βᴹ = Σβ, the covariance of each variable with Y."""
        marginals = np.zeros(self.p)
        for group in self.signal_groups():
            marginals[group.signals + group.offset] = group.marginals(group.signals).mid
            by_class = group.marginals(group.representatives).mid
            marginals[group.noises + group.offset] = by_class[group.classes]
        return marginals

    def response_variance(self) -> float:
        """var Y = βᵀΣβ + noise_sd²."""
        explained = sum(g.beta.floats @ g.marginals(g.signals).mid for g in self.signal_groups())
        return max(float(explained), 0.0) + self.noise_sd * self.noise_sd

    @quietly
    def marginal_correlations(self) -> FloatArray:
        """The correlation of each variable with Y; 0 where either is constant."""
        scale = np.sqrt(self.cov.variances().mid) * np.sqrt(self.response_variance())
        return np.where(scale > 0, self.marginal_coefficients() / scale, 0.0)

    def conditional_covariance(self, diagonal: bool = False, exact: bool = False) -> Any:
        """Σ_{S^c|S}, the covariance of the noises given the signals, or only its diagonal.

        It exists also when Σ_SS is singular. ``exact`` gives an object array of ``Fraction``.
        """
        compute = conditional_variances if diagonal else conditional_matrix
        try:
            return compute(
                self.cov, self.signal_groups(True), np.flatnonzero(self.beta == 0), exact
            )
        except OverBudget:
            raise RarTheoryError(
                "Σ_{S^c|S} needs more exact arithmetic than the limit allows: "
                + ("leave out exact=True" if exact else "Σ_SS is large and nearly singular")
            ) from None

    def leading(self, cov: Covariance) -> Model:
        """For the package's own use: the model of the first variables, which hold every signal."""
        part = copy.copy(self)
        part.cov, part.p, part._beta = cov, cov.p, self._beta[: cov.p]
        part.beta, part.names = part._beta.floats, self.names and self.names[: cov.p]
        return part

    def signal_groups(self, by_variance: bool = False) -> list[SignalGroup]:
        """For the package's own use: the independent groups of variables that hold a signal."""
        return signal_groups(self.cov, self._beta, by_variance)


def has_own_sampler(model: Model) -> bool:
    """Whether `Model.sample` was replaced, so that nothing is known of the samples' law."""
    return "sample" in vars(model) or type(model).sample is not Model.sample


def require_normal_samples(model: Model, wanted: str) -> None:
    if has_own_sampler(model):
        raise InputError(
            f"this {type(model).__name__} has its own sample method, and only normal X and ε give "
            f"{wanted}. simulate uses its samples; Model(cov, beta, noise_sd) is the normal model"
        )
