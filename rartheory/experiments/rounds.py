"""One round of a simulation: draw a sample, and score every method on it."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.errors import InputError, RarTheoryError
from rartheory.experiments._running.checkpoints import Record
from rartheory.experiments._running.scheduling import guarded
from rartheory.experiments.design import SimulationDesign
from rartheory.experiments.drawing import draw, fingerprint_of, is_built_in, rough_digest
from rartheory.experiments.methods.isis import isis_weights
from rartheory.experiments.methods.oracle import (
    Closest,
    Fits,
    Selected,
    closest_after_redemption,
    selection_after_redemption,
)
from rartheory.experiments.methods.own import AnswerError, OwnMethod
from rartheory.experiments.methods.paths import grid_meets, penalised_fits
from rartheory.experiments.methods.screen_and_clean import screen
from rartheory.experiments.methods.tuned import solver_of, tuned_fit
from rartheory.experiments.readings import SKIP_STEP_3, TWO_HALVES, oracle_penalties
from rartheory.models import Model, SampleSource
from rartheory.numerics.columns import centred
from rartheory.solvers import Retention, SignRecovery, rar_plus_region, retain, sign_recovery
from rartheory.solvers.methods import Method
from rartheory.solvers.penalties import Penalty
from rartheory.solvers.procedure import Screening
from rartheory.solvers.rules.base import RetentionTask
from rartheory.solvers.rules.thresholds import Permutations
from rartheory.solvers.sample import Sample
from rartheory.solvers.weights import (
    rar_weights,
    redemption_weights,
    screening_size,
    standard_scales,
)

RECOVERED = "recovered"
NOISE_RETAINED = "noise_retained"
SIGNAL_MISSED = "signal_missed"
NO_INTERVAL = "no_interval"
GRID_MISSED = "grid_missed"
TUNING_MISSED = "tuning_missed"
WRONG_SIGN = "wrong_sign"
NOISE_SELECTED = "noise_selected"
UNDECIDED = "undecided"

_Value = TypeVar("_Value")
_Outcome = Callable[[Callable[[], str], Callable[[], Closest], Callable[[], Selected]], Record]


def round_seeds(seed: int, n: int, index: int) -> list[int]:
    """Independent seeds for one round: for its sample, its permutations and its splits."""
    sequence = np.random.SeedSequence(seed, spawn_key=(n, index))
    return [int(word) for word in sequence.generate_state(3, np.uint64)]


@dataclass(frozen=True)
class SimulationJob:
    """The rounds of one source at one sample size, by number."""

    model: SampleSource
    n: int
    design: SimulationDesign

    def __call__(self, index: int) -> Record:
        return guarded(lambda: Round(self, index).record())

    def fingerprint(self) -> str:
        """What a checkpoint knows the source by."""
        return fingerprint_of(self.model, self.n)

    def try_own_parts(self) -> dict[str, str | None]:
        """Refuse now a source or a method of the user's that answers in the wrong form.

        Gives what a checkpoint knows each method by: its answer to one sample, or None if that
        answer changes from call to call.
        """
        own = self.design.own_methods
        if not own and (is_built_in(self.model) or isinstance(self.model, Model)):
            return {}
        X, y, _ = draw(self.model, self.n, 0, self.design.errors)

        def digest(name: str) -> str:
            try:
                return rough_digest("", [own[name].coef(X, y, 0)])
            except AnswerError as error:
                raise InputError(f"method {name!r}: {error}") from None
            except Exception as error:  # Each round that raises it is counted and shown.
                return type(error).__name__

        return {name: first if (first := digest(name)) == digest(name) else None for name in own}


class Round:
    """One sample, and whatever its methods have in common, computed once."""

    def __init__(self, job: SimulationJob, index: int) -> None:
        self._design = design = job.design
        sample_seed, self._permutation_seed, self._split_seed = round_seeds(
            design.seed, job.n, index
        )
        self._drawn = draw(job.model, job.n, sample_seed, design.errors)
        self._raw, self.y, self._beta = self._drawn
        self._signals = np.flatnonzero(self._beta)
        self._has_own_signals = not isinstance(job.model, Model)
        if design.intercept:
            # The oracle's fits have no intercept of their own, and centring is the same.
            self._raw, self.y = centred(self._raw)[0], centred(self.y)[0]
        # Signs are the same on either scale. Errors are measured on that of β.
        self._scales = standard_scales(self._raw) if design.standardize else None
        self.X = self._raw if self._scales is None else self._raw / self._scales
        self._retained: dict[str, IndexArray] = {}
        self._cache: dict[Hashable, Any] = {}

    def record(self) -> Record:
        scores = {name: guarded(self._score, method) for name, method in self._design.entries}
        retained = {rule: indices.tolist() for rule, indices in self._retained.items()}
        record = {"methods": scores, "retained": retained}
        return record | ({"signals": self._signals.tolist()} if self._has_own_signals else {})

    def retained(self, method: Method) -> IndexArray:
        label, rule = self._design.rule_label(method), self._design.rule(method)
        assert rule is not None
        if label not in self._retained:
            if isinstance(rule, Permutations):
                self._retained[label] = self._permuted.with_permutations(rule.count).indices
            else:
                sample = Sample(self.X, self.y, self._design.intercept)
                choices = method.redeems, self._design.by, self._permutation_seed
                task = RetentionTask(sample, solver_of(method), *choices)
                self._retained[label] = rule.choose(task).indices
        return self._retained[label]

    @functools.cached_property
    def _permuted(self) -> Retention:
        """The most shuffles that any method wants. The others use the first few."""
        rules = map(self._design.rule, self._design.methods)
        most = max(rule.count for rule in rules if isinstance(rule, Permutations))
        return retain(self.X, self.y, None, most, self._permutation_seed, by=self._design.by)

    def _shared(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]

    def _score(self, method: Method | OwnMethod) -> Record:
        if isinstance(method, OwnMethod):
            own = method.coef(*self._drawn[:2], self._split_seed)
            return self._outcome_of(own, lambda: self._own_reason(own))
        if (rule := self._design.tuning) is None:
            return self._by_oracle(method, self._outcome)
        design, seed = self._design, self._permutation_seed
        screening = Screening(method, design.rule(method), seed, design.by)
        sample = Sample.read(*self._drawn[:2], None, design.intercept, design.standardize)
        is_split = method.family == "clean"
        coef, _, retained = tuned_fit(
            sample, screening, rule, self._split_seed if is_split else seed
        )
        if method.retains:
            self._retained.setdefault(design.rule_label(method), retained)

        def reason() -> str:
            best: str = self._by_oracle(method, lambda signs, *_: {"signs": signs()})["signs"]
            # Whether or not some λ would have done, this one did not.
            return {RECOVERED: TUNING_MISSED, UNDECIDED: NO_INTERVAL}.get(best, best)

        return self._outcome_of(coef, reason)

    def _outcome_of(self, coef: FloatArray, reason: Callable[[], str]) -> Record:
        is_right = np.array_equal(np.sign(coef), np.sign(self._beta))
        support = np.flatnonzero(coef)
        return self._outcome(
            lambda: RECOVERED if is_right else reason(),
            lambda: Closest(float(np.square(coef - self._beta).sum()), support.size),
            lambda: Selected.of(support, self._beta),
        )

    def _own_reason(self, coef: FloatArray) -> str:
        if not coef[self._signals].all():
            return SIGNAL_MISSED
        return NOISE_SELECTED if np.count_nonzero(coef) > self._signals.size else WRONG_SIGN

    def _by_oracle(self, method: Method, outcome: _Outcome) -> Record:
        readings = self._design.readings
        if method.family == "clean":
            halves = TWO_HALVES in readings
            fits = screen(self.X, self.y, method.name, self._split_seed, halves=halves).fits()
            return outcome(
                lambda: self._signs_among(fits, fits.variables),
                lambda: self._closest(fits),
                lambda: fits.best_selection(self._beta),
            )
        weights, penalties = self._weights(method), oracle_penalties(method, readings)
        redeems = method.redeems and (SKIP_STEP_3 not in readings or self.retained(method).size > 0)
        # With nothing retained, RAR is the lasso; and retention rules often agree.
        key = (redeems, *penalties, weights.tobytes())
        if redeems:
            retained = self.retained(method)
            signs = functools.partial(self._redeemed_signs, retained, method.penalty)
            closest = functools.partial(self._redeemed_closest, retained, method.penalty)
            selected = functools.partial(self._redeemed_selection, retained, method.penalty)
            return self._shared(key, lambda: outcome(signs, closest, selected))

        def best_signs() -> str:
            found = [self._signs(weights, penalty) for penalty in penalties]
            return RECOVERED if RECOVERED in found else found[0]

        def best_fit() -> Closest:
            return min(self._closest(self._fits(weights, penalty)) for penalty in penalties)

        def best_selection() -> Selected:
            return min(self._fits(weights, each).best_selection(self._beta) for each in penalties)

        return self._shared(key, lambda: outcome(best_signs, best_fit, best_selection))

    def _closest(self, fits: Fits) -> Closest:
        return fits.unscaled(self._scales).closest(self._beta)

    def _outcome(
        self,
        signs: Callable[[], str],
        closest: Callable[[], Closest],
        selected: Callable[[], Selected],
    ) -> Record:
        outcome: Record = {}
        if self._design.wants_signs:
            outcome["signs"] = signs()
        if self._design.wants_closest_fit:
            squared_error, size = closest()
            error = float(squared_error / (self._beta @ self._beta))
            if not np.isfinite(error):
                raise RarTheoryError("the estimation error is beyond floating point; rescale β")
            outcome |= {"relative_error": error, "model_size": size}
        if self._design.wants_selection:
            _, size, found = selected()
            outcome["false_discovery"] = (size - found) / max(size, 1)
            if self._signals.size:
                outcome["power"] = found / self._signals.size
        return outcome

    def _weights(self, method: Method) -> FloatArray:
        X, y = self.X, self.y
        if method.family == "isis":
            size = screening_size(y.size)
            return isis_weights(X, y, size, lambda weights: self._fits(weights, method.penalty))
        if method.retains:
            return method.weights(X, y, self.retained(method))
        return self._shared(method.family, lambda: method.weights(X, y))

    def _fits(self, weights: FloatArray, penalty: Penalty | None) -> Fits:
        return self._shared(
            (penalty, weights.tobytes()),
            lambda: penalised_fits(self.X, self.y, weights, penalty, self._design.grid),
        )

    def _signs(self, weights: FloatArray, penalty: Penalty | None) -> str:
        if (self._beta[weights == 0] == 0).any():
            return NOISE_RETAINED
        offered = np.flatnonzero(np.isfinite(weights))
        if penalty is not None:
            return self._signs_among(self._fits(weights, penalty), offered)
        found = self._recovery(weights)
        if found.interval is None:
            return UNDECIDED if found.recovers is None else self._reason(offered)
        if self._design.grid and not grid_meets(self.X, self.y, weights, [found.interval]):
            return GRID_MISSED
        return RECOVERED

    def _recovery(self, weights: FloatArray) -> SignRecovery:
        return self._shared(
            weights.tobytes(),
            lambda: sign_recovery(self.X, self.y, self._beta, weights, explain=False),
        )

    def _signs_among(self, fits: Fits, offered: IndexArray) -> str:
        return RECOVERED if fits.has_signs(self._beta) else self._reason(offered)

    def _redeemed_signs(self, retained: IndexArray, penalty: Penalty | None) -> str:
        # Step 3 keeps whatever step 2 adds, so step 2 must add exactly the other signals.
        added = np.setdiff1d(self._signals, retained)
        step2 = rar_weights(self._beta.size, retained)
        step3 = redemption_weights(retained, self._beta)
        only_signals = self._beta[retained].all()
        if penalty is not None:
            supports = self._fits(step2, penalty).supports(apart_from=retained)
            selects = any(np.array_equal(added, support) for support in supports)
            if selects and self._fits(step3, penalty).has_signs(self._beta):
                return RECOVERED
        elif (
            only_signals
            and not self._design.grid
            and self._least_squares_has_signs
            and self._recovery(step2).recovers
        ):
            # RAR selects S, and step 3 tends to least squares on S as λ* falls.
            return RECOVERED
        else:
            region = rar_plus_region(self.X, self.y, self._beta, retained, explain=False)
            selects = bool(region.lam_intervals)
            if region.recovers is None:
                return UNDECIDED
            if region.recovers and region.lam_star_interval:
                met = not self._design.grid or (
                    grid_meets(self.X, self.y, step2, list(region.lam_intervals))
                    and grid_meets(self.X, self.y, step3, [region.lam_star_interval])
                )
                return RECOVERED if met else GRID_MISSED
        if selects and not only_signals and self._least_squares_has_signs:
            return NOISE_RETAINED
        return self._reason(self._signals)

    def _redeemed_closest(self, retained: IndexArray, penalty: Penalty | None) -> Closest:
        steps = self._redemptions(retained, penalty)
        return closest_after_redemption(self._raw, self.y, self._beta, retained, *steps)

    def _redeemed_selection(self, retained: IndexArray, penalty: Penalty | None) -> Selected:
        return selection_after_redemption(
            self._beta, retained, *self._redemptions(retained, penalty)
        )

    def _redemptions(
        self, retained: IndexArray, penalty: Penalty | None
    ) -> tuple[list[IndexArray], Callable[[IndexArray], Fits]]:
        """Each set that step 2 can add, and what gives step 3's fits for one."""

        def redeem(added: IndexArray) -> Fits:
            weights = redemption_weights(retained, np.bincount(added, minlength=self._beta.size))
            fits = penalised_fits(self.X, self.y, weights, penalty, self._design.grid)
            return fits.unscaled(self._scales)

        step2 = self._fits(rar_weights(self._beta.size, retained), penalty)
        return step2.supports(apart_from=retained), redeem

    def _reason(self, offered: IndexArray) -> str:
        """Why no fit on the ``offered`` variables had the signs, where no noise was forced in."""
        reachable = (
            np.count_nonzero(self._beta[offered]) == self._signals.size
            and self._least_squares_has_signs
        )
        return NO_INTERVAL if reachable else SIGNAL_MISSED

    @functools.cached_property
    def _least_squares_has_signs(self) -> bool:
        coef = np.linalg.lstsq(self.X[:, self._signals], self.y)[0]
        return bool((np.sign(coef) == np.sign(self._beta[self._signals])).all())
