import numpy as np
import pytest

import rartheory as rt
from rartheory.conditions.sweep import sweep
from rartheory.errors import InputError
from rartheory.reports import plots
from rartheory.reports.html import write_html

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


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?"), ("PDF", b"%PDF")])
def test_names_are_drawn_as_spelt_in_every_format(tmp_path, kind, start):
    figure = plots.plot_threshold_map(family(0.7, 0.4))
    plots.save_figure(figure, tmp_path / f"map.{kind}")
    assert (tmp_path / f"map.{kind}").read_bytes().startswith(start)
    assert {text.get_text() for text in figure.axes[0].get_yticklabels()} == set(NAMES)
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        plots.save_figure(figure, tmp_path / "map.jpg")


def test_html_is_self_contained_and_escapes_names(tmp_path):
    write_html(rt.check(family(0.7, 0.4)), tmp_path / "check.html")
    page = (tmp_path / "check.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert page.count("src=") == page.count('src="data:') == 2
