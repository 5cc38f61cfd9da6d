"""The chance that some λ keeps counted noises out, against drawing the noises."""

from types import SimpleNamespace

import numpy as np
import pytest

from rartheory.outlook._forecasts.intervals import PenaltyRange, keeping_out
from rartheory.outlook._forecasts.spare import SpareNoises, spare_stay_out

ROUNDS = 10_000
DIRECTION = np.array([0.3, 0.8, 0.27**0.5])


def counted(residual, drift, ends, cut, count, are_retained):
    """The luck is an even grid, so this is the chance to within 1/1000."""
    rounds = np.arange(1000)
    model = SimpleNamespace(spare_variance=1, core=SimpleNamespace(standardizes=False))
    samples = SimpleNamespace(directions=np.tile(DIRECTION, (1000, 1)), model=model)
    vectors = (np.tile(vector, (1000, 1)) for vector in ([residual, 0, 0], [0, drift, 0]))
    penalties = PenaltyRange(*(np.full(1000, float(end)) for end in ends))
    noises = SpareNoises(np.full(1000, count), np.full(1000, cut), are_retained)
    return spare_stay_out(
        samples, rounds, *vectors, penalties, noises, (rounds + 0.5) / 1000
    ).mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("residual", "drift", "ends", "cut", "count", "are_retained"),
    [
        (0.1, 0.7, (0, 1), np.inf, 4, False),
        (0.1, 0.7, (0.4, 1), np.inf, 4, False),
        (0.1, 1.5, (0, np.inf), np.inf, 1, False),
        (0.05, 0.4, (0, 1), np.inf, 100, False),
        (0.2, 0.9, (0, 1), 1.0, 5, False),
        (0.1, 0.6, (0, 1), 1.5, 2, True),
        (0.4, 0, (0, 1), 1.5, 3, True),
    ],
)
def test_the_chance_is_that_of_drawn_noises(residual, drift, ends, cut, count, are_retained):
    """Five standard errors give a false-alarm rate of 6·10⁻⁷."""
    columns = np.random.default_rng(0).standard_normal(
        (max(20 * are_retained, 2) * ROUNDS * count, 3)
    )
    columns = columns[(abs(columns @ DIRECTION) > cut) == are_retained]
    columns = columns[: ROUNDS * count].reshape(ROUNDS, count, 3)
    watched = np.ones((ROUNDS, count), dtype=bool)
    found = keeping_out(residual * columns[:, :, 0], drift * columns[:, :, 1], watched)
    drawn = found.within(PenaltyRange(*ends)).exists.mean()
    assert 0.2 < drawn < 0.95
    chance = counted(residual, drift, ends, cut, count, are_retained)
    assert chance == pytest.approx(drawn, abs=5 * 0.5 / ROUNDS**0.5)


@pytest.mark.parametrize(("count", "chance"), [(0, 1), (1, 0)])
def test_only_no_noises_stay_out_of_a_huge_residual(count, chance):
    assert counted(1e30, 0, (0, 1), 1.0, count, True) == chance
