"""A subclass of `Model` that draws its own samples."""

import numpy as np
import pytest

import rartheory as rt

ARGUMENTS = rt.AR1(4, 0.3), [1, 0, 1, 0]


class HeavyTailed(rt.Model):
    freedom = 3

    def sample(self, n, seed=0):
        X, _ = super().sample(n, seed)
        return X, X @ self.beta + np.random.default_rng(seed).standard_t(self.freedom, n)


class Labelled(rt.Model):
    label = "mine"


def test_only_a_sampler_changes_the_fingerprint():
    plain = rt.Model(*ARGUMENTS).fingerprint()
    assert Labelled(*ARGUMENTS).fingerprint() == plain != HeavyTailed(*ARGUMENTS).fingerprint()
    assert rt.recovery_limit(Labelled(*ARGUMENTS), "Lasso").consistent


@pytest.mark.parametrize(
    "run",
    [
        lambda model, path: rt.simulate(model, 30, "Lasso", 3, checkpoint=path).cells,
        lambda model, path: (
            rt.find_sample_size(model, 0.5, "Lasso", 3, n_max=50, checkpoint=path).n
        ),
    ],
    ids=["simulate", "search"],
)
def test_a_checkpoint_tells_samplers_apart(tmp_path, run):
    path, lighter = tmp_path / "rounds.jsonl", HeavyTailed(*ARGUMENTS)
    lighter.freedom = 10
    first = run(HeavyTailed(*ARGUMENTS), path)
    assert run(HeavyTailed(*ARGUMENTS), path) == first
    for other in (rt.Model(*ARGUMENTS), lighter):
        with pytest.raises(rt.InputError, match="other settings"):
            run(other, path)


def with_sampler_assigned():
    model = rt.Model(*ARGUMENTS)
    model.sample = HeavyTailed(*ARGUMENTS).sample
    return model


@pytest.mark.parametrize("model", [HeavyTailed(*ARGUMENTS), with_sampler_assigned()])
@pytest.mark.parametrize(
    "ask",
    [
        lambda model: rt.forecast(model, 100),
        lambda model: rt.forecast(lambda n: model, 100),
        rt.recovery_limit,
        lambda model: rt.recovery_bound(model, 100),
        lambda model: rt.retention_bounds(model, 100),
        lambda model: rt.check(model, n=100),
    ],
)
def test_what_rests_on_normal_samples_is_refused(model, ask):
    with pytest.raises(rt.InputError, match="its own sample method"):
        ask(model)


def test_a_check_gives_its_verdicts_and_leaves_out_its_advice():
    report = rt.check(HeavyTailed(*ARGUMENTS))
    assert report.verdicts == rt.check(rt.Model(*ARGUMENTS)).verdicts
    assert not report.advice().prospects and "its own sample method" in str(report)


def test_standardising_does_not_drop_the_sampler():
    with pytest.raises(rt.InputError, match="its own sample method"):
        HeavyTailed([[4]], [1]).standardized()
