import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import rartheory as rt
from tests.solvers import by_hand

pytestmark = pytest.mark.slow
X, Y = by_hand.confounded()
USUAL = {"intercept": True, "standardize": True}


@pytest.mark.parametrize("estimator", [rt.rar_plus, rt.rar_plus_mcp])
@pytest.mark.parametrize("tuning", ["ebic", "cv-1se"])
def test_the_tuning_curves_are_the_fits_own(estimator, tuning):
    fit = estimator(X, Y, tuning=tuning, refit=True, **USUAL)
    for axes, step in zip(rt.plot_tuning(fit).axes, (fit.step2, fit.step3), strict=True):
        curve, mark = axes.lines
        np.testing.assert_array_equal(curve.get_data(), [step.tuning.lams, step.tuning.scores])
        assert mark.get_xdata()[0] == step.lam
        assert len(axes.collections) == (tuning != "ebic")


def test_a_given_lam_has_no_curve():
    assert len(rt.plot_tuning(rt.rar_plus(X, Y, 0.1, tuning="cv", **USUAL)).axes) == 1
    with pytest.raises(rt.InputError, match="no tuning curve"):
        rt.plot_tuning(rt.lasso(X, Y, 0.1, **USUAL))


@pytest.mark.parametrize("repeats", [1, 9])
def test_long_names_stay_apart_whole_and_inside_the_picture(repeats):
    names = [f"{'plasma_concentration_at_the_baseline_visit_' * repeats}{j}" for j in range(12)]
    figure = rt.plot_path(X, Y, names=names, fit=rt.rar_plus(X, Y, 0.01, 0.01, **USUAL))
    FigureCanvasAgg(figure).draw()
    for axes in figure.axes:
        labels = {text.get_text().replace("\n", "") for text in axes.texts}
        assert len(labels) == 8 and (repeats > 1 or labels <= set(names))
        boxes = [Text.get_window_extent(text) for text in axes.texts]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
        assert axes.bbox.width > 2 * figure.dpi
