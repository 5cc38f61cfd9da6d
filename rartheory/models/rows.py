"""Sources that start from real rows: a design that is used as it is, and a pilot."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_count,
    as_data,
    as_design,
)
from rartheory.display import option
from rartheory.document import variable_label, variable_list
from rartheory.errors import InputError
from rartheory.labels import column_names
from rartheory.models.coefficients import checked_names, is_fit, read_beta
from rartheory.models.covariance import require_array_size
from rartheory.models.doubts import doubts_of_effects, doubts_of_fit
from rartheory.models.model import Model
from rartheory.models.shrinkage.estimate import Estimate
from rartheory.models.signals import RandomSignals
from rartheory.models.sources import Draw, Inputs, digest_of, generator_of
from rartheory.models.structures.factors import SampleCovariance
from rartheory.numerics.columns import centred, moments
from rartheory.rationals import RealLike, nonnegative_decimal
from rartheory.warning import warn_caller

Effects = VectorLike | Mapping[int, RealLike] | Mapping[str, RealLike] | RandomSignals

# A pilot needs so many rows more than it has signals. With fewer, the t laws of its regressions
# are so wide that nothing can be learnt.
_SPARE_ROWS = 10


class Rows:
    """Centred and standardised columns, with a β or `RandomSignals`."""

    #: What reports call it.
    label: str

    def __init__(
        self,
        X: MatrixLike,
        beta: Effects,
        noise_sd: RealLike | None = None,
        *,
        y: VectorLike | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        raw, response = (as_design(X), None) if y is None else as_data(X, y)
        self.rows, self.p = raw.shape
        self.names = checked_names(names, column_names(X), self.p)
        deviations = moments(raw)[1]
        self.varies = deviations > 0
        if not self.varies.any():
            raise InputError(f"X has {self.rows:,} x {self.p:,} entries, and no column varies")
        self.X: FloatArray = centred(raw)[0] / np.where(self.varies, deviations, np.inf)
        self.X.flags.writeable = False
        self.signals: RandomSignals | None = None
        self._beta = np.zeros(self.p)
        self.cautions: tuple[str, ...] = ()
        if isinstance(beta, RandomSignals):
            self._take_signals(beta, noise_sd)
        else:
            self._take_beta(beta, noise_sd, deviations)
            self.cautions = tuple(
                doubts_of_fit(raw, beta) or self._doubts(raw, response, deviations)
            )
        if not self.varies.all():
            constant = variable_list(np.flatnonzero(~self.varies), self.names, 5)
            self.cautions += (f"these columns are constant, and are never signals: {constant}",)
        for caution in self.cautions:
            warn_caller(caution, UserWarning)

    def _take_signals(self, signals: RandomSignals, noise_sd: RealLike | None) -> None:
        if noise_sd is not None:
            raise InputError("RandomSignals sets σ through its R², so leave out noise_sd")
        signals.require_room(int(self.varies.sum()))
        self.signals = signals
        self.noise_sd = signals.noise_sd

    def _take_beta(self, beta: Any, noise_sd: RealLike | None, deviations: FloatArray) -> None:
        if noise_sd is None:
            raise InputError(
                f"σ has no default here. Give noise_sd ({option('noise_sd', 'SD')}), or a count of "
                f"signals and an R² in place of β (RandomSignals, or {option('signals', 'N')} "
                f"{option('r2', 'SHARE')})"
            )
        self.noise_sd = float(nonnegative_decimal(noise_sd, "noise_sd"))
        entries, self.names = read_beta(beta, self.p, self.names)
        for j in np.flatnonzero((entries.floats != 0) & ~self.varies)[:1].tolist():
            raise InputError(f"β has an effect for {variable_label(j, self.names)}, a constant")
        # A fit's coefficients are known to be in the units of X.
        self._beta = entries.floats * (deviations if is_fit(beta) else 1)
        self._beta.flags.writeable = False

    def _doubts(self, raw: FloatArray, y: FloatArray | None, deviations: FloatArray) -> list[str]:
        if y is None:
            return []
        in_units = self._beta / np.where(self.varies, deviations, 1)
        return doubts_of_effects(raw, y, [in_units, self._beta], self.noise_sd)

    @property
    def beta(self) -> FloatArray | None:
        """β per standard deviation, or None for `RandomSignals`."""
        return None if self.signals else self._beta

    @property
    def support(self) -> IndexArray:
        """The signals, unless they are random."""
        return np.flatnonzero(self._beta)

    @property
    def signal_count(self) -> int:
        return self.signals.count if self.signals else self.support.size

    def fingerprint(self) -> str:
        """A SHA-256 hash of the rows and the effects. The last digits play no part."""
        effects = self.signals or self._beta.astype(np.float32)
        return digest_of([type(self).__name__, self.X.round(6), effects, self.noise_sd])

    def __repr__(self) -> str:
        size = f"{self.rows} rows, p={self.p}, s={self.signal_count}"
        return f"<{type(self).__name__}: {size}, noise_sd={self.noise_sd:g}>"

    def _inputs(self, explained: float, note: str, estimated_from: int | None) -> Inputs:
        total = explained + self.noise_sd**2
        if self.signals:
            notes = note, self.signals.note
            return Inputs(self.noise_sd, self.signals.r2, estimated_from, notes, self.cautions)
        notes = note, "β is per standard deviation. It and σ are taken as given."
        r2 = explained / total if total else None
        return Inputs(self.noise_sd, r2, estimated_from, notes, self.cautions)


class FixedDesign(Rows):
    """These very rows, which need not be normal, with a simulated response.

    The columns are centred and standardised once. A sample of n rows is a random subset of them.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        A row for each observation.
    beta : array_like, mapping or RandomSignals
        The effects, per standard deviation. A fit's coefficients are converted to that scale.
    noise_sd : float
        The standard deviation σ of the error. It has no default; `RandomSignals` sets it.
    y : array_like, optional
        The observed response. It serves only to warn of a β that was fitted to it, or of a σ that
        it contradicts.
    names : iterable of str, optional
        The variables' names. A data frame brings its own.

    Attributes
    ----------
    X : ndarray
        The standardised columns.
    rows, p : int
        Its shape.

    Examples
    --------
    >>> import rartheory as rt
    >>> X = rt.read_data("examples/data/data.csv").X
    >>> rt.simulate(rt.FixedDesign(X, {0: 1}, 0.5), 40, "Lasso", rounds=10).rate("Lasso")
    1.0
    """

    label = "your design"

    def draw_sample(self, n: int, seed: int) -> Draw:
        """n of the rows, a response for them, and the β behind it."""
        self.require_rows(n)
        rng = generator_of(seed)
        beta = self._beta
        if self.signals:
            beta = self.signals.beta(rng, self.varies, self._correlations_among)
        X = np.asfortranarray(self.X[np.sort(rng.choice(self.rows, n, replace=False))])
        return Draw(X, X @ beta + self.noise_sd * rng.standard_normal(n), beta)

    def require_rows(self, n: int) -> None:
        if as_count(n, "n") > self.rows:
            raise InputError(
                f"n is {n:,}, but the design has {self.rows:,} rows. To plan for more, take them "
                f"as a sample (Pilot, or {option('pilot', 'FILE')})"
            )

    def inputs(self) -> Inputs:
        note = f"Samples are taken from these {self.rows:,} rows, centred and standardised."
        return self._inputs(float(np.var(self.X @ self._beta)), note, None)

    def as_model(self) -> Model:
        """For the package's own use: the model whose Σ is exactly that of these rows."""
        cov = SampleCovariance(self.X)
        cov.observations = None
        # Σ has the divisor n − 1, and β is for columns whose variance is 1 with the divisor n.
        model = Model(cov, self._beta * (1 - 1 / self.rows) ** 0.5, self.noise_sd, names=self.names)
        model.label = self.label
        model.notes = ("Σ is the correlation matrix of these very rows.",)
        model.cautions = self.cautions
        return model

    def _correlations_among(self, variables: IndexArray) -> FloatArray:
        return self.X[:, variables].T @ self.X[:, variables] / self.rows


class Pilot(Rows):
    """A sample from the population that you will study, whose Σ is unknown.

    `check` gives confidence limits on the conditions, and the intervals of `forecast` include the
    pilot's own uncertainty. Both take the rows as independent and normal. `simulate` draws from the
    estimate of Σ alone.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        A row for each observation. The columns are centred and standardised.
    beta : array_like, mapping or RandomSignals
        The effects, per standard deviation. A fit's coefficients are converted to that scale.
    noise_sd : float
        The standard deviation σ of the error. It has no default; `RandomSignals` sets it.
    y : array_like, optional
        The observed response. It serves only to warn of a β that was fitted to it, or of a σ that
        it contradicts.
    names : iterable of str, optional
        The variables' names. A data frame brings its own.

    Attributes
    ----------
    X : ndarray
        The standardised columns.
    rows, p : int
        Its shape.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, _ = rt.scenario("2D", p=50).sample(2000, seed=0)
    >>> rt.check(rt.Pilot(X, {0: 2.5, 1: -2}, 2.5)).conditions[2].holds
    False
    """

    label = "your pilot"

    def _take_signals(self, signals: RandomSignals, noise_sd: RealLike | None) -> None:
        super()._take_signals(signals, noise_sd)
        self._require_enough_rows()

    def _take_beta(self, beta: Any, noise_sd: RealLike | None, deviations: FloatArray) -> None:
        super()._take_beta(beta, noise_sd, deviations)
        if not self.support.size:
            raise InputError("β is zero, so there is nothing to plan for; name some signals")
        self._require_enough_rows()
        if not self.estimate.can_regress_on(self.support):
            raise InputError(
                "the signals are linearly dependent in the pilot, so their effects cannot be told "
                "apart; leave out those that repeat others"
            )

    def _require_enough_rows(self) -> None:
        if self.rows < (needed := self.signal_count + _SPARE_ROWS):
            raise InputError(
                f"the pilot has {self.rows:,} rows, but needs {needed:,}, which is {_SPARE_ROWS} "
                "more than the signals"
            )

    @functools.cached_property
    def estimate(self) -> Estimate:
        """For the package's own use: what the rows say of Σ."""
        return Estimate(self.X)

    def effects(self, rng: np.random.Generator) -> tuple[IndexArray, FloatArray]:
        """For the package's own use: the signals of one sample, and their coefficients."""
        if self.signals is None:
            return self.support, self._beta[self.support]
        support = self.estimate.regressors(self.signals, rng, np.flatnonzero(self.varies))
        return support, self.signals.effects(rng, self.estimate.given(support).signal_correlations)

    def draw_sample(self, n: int, seed: int) -> Draw:
        """n normal rows with the estimated Σ, a response for them, and the β behind it."""
        require_array_size(as_count(n, "n"), self.p, "X")
        rng = generator_of(seed)
        support, effects = self.effects(rng)
        beta = np.zeros(self.p)
        beta[support] = effects
        law = self.estimate.given(support).likeliest
        X = np.asfortranarray(law.rows(rng, rng.standard_normal((n, self.p))))
        return Draw(X, X @ beta + self.noise_sd * rng.standard_normal(n), beta)

    def inputs(self) -> Inputs:
        explained = 0.0
        if self.signals is None:
            effects = self._beta[self.support]
            correlations = self.estimate.given(self.support).signal_correlations
            explained = float(effects @ correlations @ effects)
        note = f"Σ is estimated from a pilot of {self.rows:,} rows, which are taken to be normal."
        return self._inputs(explained, note, self.rows)
