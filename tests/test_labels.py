"""Labelled arguments are matched to X by label, or refused, in every function that takes them."""

import inspect

import numpy as np
import pandas as pd
import pytest

import rartheory as rt

MODEL = rt.Model(rt.AR1(5, 0.3), [3, 0, -2, 0, 0])
NAMES, ROWS = list("abcde"), [f"r{i}" for i in range(40)]
_X, _Y = MODEL.sample(40, seed=1)
X, Y = pd.DataFrame(_X, ROWS, NAMES), pd.Series(_Y, ROWS)
WEIGHTS = pd.Series([0.5, 1, 2, 1, 3], NAMES)
VECTORS = {
    "y": Y,
    "weights": WEIGHTS,
    "beta": pd.Series(MODEL.beta, NAMES),
    "coef": pd.Series(rt.weighted_lasso(_X, _Y, 0.3, WEIGHTS.to_numpy()).coef, NAMES),
}
OTHERS = {"X": X, "lam": 0.3, "lam_star": 0.1, "splits": 1, "methods": "Lasso"}
FUNCTIONS = [
    function
    for function in (getattr(rt, name) for name in rt.__all__)
    if inspect.isfunction(function) and {"X", "y"} <= inspect.signature(function).parameters.keys()
]
CASES = [
    (f, name) for f in FUNCTIONS for name in VECTORS if name in inspect.signature(f).parameters
]


def called(function, **changes):
    parameters = inspect.signature(function).parameters
    arguments = {k: v for k, v in (VECTORS | OTHERS | changes).items() if k in parameters}
    if function is rt.rar_plus_region:
        arguments["retained"] = [0]
    if function in (rt.rar, rt.rar_plus, rt.rar_mcp, rt.rar_plus_mcp):
        arguments["threshold"] = 0.1  # Low enough to retain something of a y in the wrong order.
    if function is rt.verify:
        del arguments["lam_star"]
    result = function(**arguments)
    if function is rt.plot_path:
        return repr([(line.get_color(), list(line.get_ydata())) for line in result.axes[0].lines])
    return repr(result.to_dict()) if hasattr(result, "to_dict") else str(result)


@pytest.mark.slow
@pytest.mark.parametrize(("function", "name"), CASES, ids=lambda x: getattr(x, "__name__", x))
def test_another_order_changes_nothing_and_other_labels_are_refused(function, name):
    given = VECTORS[name]
    right = called(function, **{name: given.to_numpy()})
    assert called(function, **{name: given[::-1]}) == right
    assert called(function, **{name: given.to_numpy()[::-1]}) != right
    with pytest.raises(rt.InputError, match=rf"{name} is not .* lacks '{given.index[0]}'.*'other'"):
        called(function, **{name: given.rename({given.index[0]: "other"})})


@pytest.mark.parametrize(
    "weights",
    [
        WEIGHTS[::-1].to_dict(),
        WEIGHTS[::-1].to_frame(),
        WEIGHTS[::-1].to_frame().T,
        WEIGHTS.reset_index(drop=True),
    ],
)
def test_other_shapes_of_labels(weights):
    np.testing.assert_allclose(rt.weighted_lasso(X, Y, 0.3, weights).coef, VECTORS["coef"])


def test_numbered_rows_are_labels_too():
    frame, y = X.reset_index(drop=True), Y.reset_index(drop=True)
    right = rt.marginal_slopes(frame, y)
    with pytest.warns(rt.FitWarning, match="But y is labelled 0, 1, 2"):
        np.testing.assert_allclose(rt.marginal_slopes(frame.sort_values("a"), y), right)
    with pytest.warns(rt.FitWarning, match="But X is labelled 0, 1, 2"):
        np.testing.assert_allclose(rt.marginal_slopes(frame, y.sort_values()), right)
    with pytest.raises(rt.InputError, match="lacks '0'; it also has '40'"):
        rt.marginal_slopes(frame, y.set_axis(range(1, 41)))
    twice = frame.set_axis([0, 1] * 20), y.set_axis([0, 1] * 20)
    np.testing.assert_allclose(rt.marginal_slopes(*twice), right)
    with pytest.raises(rt.InputError, match="labels repeat"):
        rt.marginal_slopes(twice[0], twice[1][::-1])


@pytest.mark.parametrize("estimator", [rt.lasso, rt.rar_plus, rt.rar_mcp])
def test_predict_matches_columns(estimator):
    fit = estimator(X, Y, 0.3)
    np.testing.assert_allclose(fit.predict(X[NAMES[::-1]]), _X @ fit.coef)
    with pytest.raises(rt.InputError, match="lacks 'a'; it also has 'z'"):
        fit.predict(X.rename(columns={"a": "z"}))


def test_a_fit_and_a_covariance_are_matched_by_name():
    fit, turned = rt.rar_plus(X, Y, 0.3, 0.1, retained=[0, 1]), X[NAMES[::-1]]
    assert rt.certify(turned, Y, fit).optimal
    result = rt.verify(turned, Y, fit)
    assert result.passed and result.retained.tolist() == [3, 4]
    cov = pd.DataFrame(MODEL.cov.toarray() + np.diag([0, 1, 2, 3, 4]), NAMES, NAMES)
    first, second = (
        rt.primal_dual_witness(X, Y, MODEL.beta, 0.3, cov=cov.loc[order, order])
        for order in (NAMES, NAMES[::-1])
    )
    np.testing.assert_allclose(first.k1, second.k1)


def test_names_do_not_relabel_the_columns_of_a_frame():
    with pytest.raises(rt.InputError, match="X's own labels in another order"):
        rt.verify(X, Y, VECTORS["coef"], 0.3, WEIGHTS, names=NAMES[::-1])


def test_a_plain_array_is_advised_only_where_it_would_fit():
    with pytest.raises(rt.InputError, match=r"it also has 'const'$"):
        rt.certify(X, Y, {**VECTORS["coef"], "const": 1}, 0.3)
