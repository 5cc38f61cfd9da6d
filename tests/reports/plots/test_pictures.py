import io
import re
from functools import partial

import numpy as np
import pytest
from colorspacious import cspace_convert
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import rartheory as rt
from rartheory.conditions.sweep import sweep
from rartheory.errors import InputError
from rartheory.experiments import METHODS
from rartheory.reports import plots
from rartheory.reports.html import write_html
from rartheory.reports.plots import style

NAMES = [r"$\broken{$", "_age", "<script>x</script>"]


def family(a, b):
    return rt.Model([[1, 0, a], [0, 1, b], [a, b, 1]], [3, 1, 0], names=NAMES)


def test_phases_match_the_closed_form():
    grid = [0.1, 0.5, 0.6, 0.7, 0.9]
    result = sweep(family, {"a": grid, "b": [0.4, 0.7]})
    for point in result.points:
        a, b = (round(10 * value) for value in point.parameters.values())
        expected = "Proposition 1" if a + b < 10 else "Theorem 1" if 3 * a + b < 30 else "none"
        assert point.phase == ("no model" if a * a + b * b > 100 else expected)
    assert plots.plot_phase_diagram(result).axes[0].collections[0].get_array().shape == (2, 5)


def test_bars_split_the_irrepresentable_sum():
    bars = plots.plot_irrepresentable(family(0.7, 0.4)).axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx([0.4, 0.7])


def test_the_path_shades_the_recovery_interval():
    # With orthogonal columns the lasso soft-thresholds y / 2 = (3, 2, 1/2, 0).
    figure = plots.plot_path(2 * np.eye(4), [6, 4, 1, 0], [1, 1, 0, 0])
    (span,) = figure.axes[0].patches
    assert (span.get_x(), span.get_width()) == pytest.approx((0.5, 1.5))


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?"), ("PDF", b"%PDF")])
def test_names_are_drawn_as_spelt_in_every_format(tmp_path, kind, start):
    figure = plots.plot_threshold_map(family(0.7, 0.4))
    plots.save_figure(figure, tmp_path / f"map.{kind}")
    assert (tmp_path / f"map.{kind}").read_bytes().startswith(start)
    assert {text.get_text() for text in figure.axes[0].get_yticklabels()} == set(NAMES)
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        plots.save_figure(figure, tmp_path / "map.jpg")


@pytest.mark.slow
def test_html_is_self_contained_and_escapes_names(tmp_path):
    write_html(rt.check(family(0.7, 0.4)), tmp_path / "check.html")
    page = (tmp_path / "check.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert page.count("src=") == page.count('src="data:') == 2


@pytest.fixture(scope="module")
def pictures():
    """Each plot with its arguments, and how many panels it has."""
    model = family(0.7, 0.4)
    X, y = model.sample(60)
    fit = rt.rar_plus(X, y, 0.2, 0.1, 2.2, engine="homotopy")
    return {
        "map": (partial(plots.plot_threshold_map, model), 1),
        "sums": (partial(plots.plot_irrepresentable, model), 1),
        "path": (partial(plots.plot_path, X, y), 1),
        "both steps": (partial(plots.plot_path, X, y, model.beta, fit=fit), 2),
        "phases": (partial(plots.plot_phase_diagram, sweep(family, {"a": [0], "b": [0]})), 1),
        "forecast": (partial(plots.plot_recovery, rt.forecast(model, 50, "Lasso", rounds=9)), 1),
        "tables": (partial(plots.plot_recovery, rt.reproduce("1A,2D", 100, "Lasso", 1)), 2),
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["map", "sums", "path", "both steps", "phases", "forecast", "tables"]
)
def test_every_plot_draws_into_the_callers_axes_alone(pictures, name):
    (plot, count), figure = pictures[name], Figure()
    *own, other = figure.subplots(1, count + 1)
    assert plot(ax=own[0] if count == 1 else own) is figure
    assert all(axes.has_data() for axes in own) and not other.has_data()
    assert len(figure.axes) == count + 1 and not figure.legends
    figure.savefig(io.BytesIO(), format="svg")
    with pytest.raises(InputError, match="matplotlib Axes"):
        plot(ax=[*own, other])


def test_the_path_of_rar_plus_has_both_steps(pictures):
    figure = pictures["both steps"][0]()
    assert [axes.get_xlabel() for axes in figure.axes] == ["λ", "λ*"]
    assert {"λ = 0.2", "λ* = 0.1"} <= {text.get_text() for text in figure.legends[0].texts}


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [rt.scenario("4D"), rt.Model(rt.AR1(99, 0.7), {3 * k: k + 1 for k in range(30)})]
)
def test_the_threshold_map_accounts_for_every_variable(model):
    (axes,) = plots.plot_threshold_map(model).axes
    labels = [text.get_text() for text in axes.get_yticklabels()]
    counts = [re.match(r"([\d,]+) (?:other )?(?:signal|noise)s", label) for label in labels]
    rows = zip(counts, labels, strict=True)
    assert (
        sum(int(k[1].replace(",", "")) if k else len(text.split(",")) for k, text in rows)
        == model.p
    )
    drawn = np.concatenate(
        [line.get_xdata() for line in axes.lines if line.get_color() == style.SIGNAL]
    )
    for size in abs(model.marginal_coefficients()[model.support]):
        assert abs(drawn - size).min() < drawn.max() / 300


@pytest.mark.slow
def test_rates_stand_at_their_n_under_a_title_with_no_file_name():
    model = family(0.7, 0.4)
    model.label = "cov.csv"
    (axes,) = plots.plot_recovery(rt.simulate(model, [30, 50], rounds=2)).axes
    assert [list(line.get_xdata()) for line in axes.lines] == [[30, 50]] * 3
    titles = [
        plot(model).axes[0] for plot in (plots.plot_threshold_map, plots.plot_irrepresentable)
    ]
    assert not any("cov.csv" in own.get_title("left") for own in (axes, *titles))


@pytest.mark.parametrize("deficiency", ["protanomaly", "deuteranomaly", "tritanomaly"])
def test_colours_stay_apart_under_colour_blindness(deficiency):
    seen = {"name": "sRGB1+CVD", "cvd_type": deficiency, "severity": 100}
    series = ([colour for _, colour in style.looks(count)] for count in (7, 10))
    for colours in (*series, style.PHASE_COLOURS.values()):
        points = cspace_convert(
            cspace_convert([*map(to_rgb, colours)], seen, "sRGB1").clip(0, 1), "sRGB1", "CAM02-UCS"
        )
        assert pdist(points).min() > 7
    assert len({colour for _, colour in style.looks(len(METHODS))}) == len(METHODS)


def test_html_typesets_our_symbols_and_leaves_names_as_they_are():
    model = rt.Model([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 2]], [1, 0, 1], names=["β_j", "n^b", "a_1"])
    page = (
        rt.check(model, 0.4, kappa=0.1)._repr_html_()
        + rt.check_rates(a2=0.4, delta=0.25)._repr_html_()
    )
    for symbol in (
        "Σ<sub>S<sup>c</sup>|S</sub>",
        "Λ<sub>min</sub>(Σ<sub>S∪Z</sub>)",
        "n<sup>a2</sup>",
    ):
        assert symbol in page
    names = ["β_j [0]", "n^b [1]", "a_1 [2]"]
    assert all(name in page for name in names)
    assert not re.search(r"[Σ∖ᴹβΛλδγ]_|\^", re.sub("|".join(map(re.escape, names)), "", page))
