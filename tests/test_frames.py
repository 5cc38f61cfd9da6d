"""Frames of pandas, polars and pyarrow keep their names, and each cure works when followed."""

import inspect
import io
import re
import subprocess
import sys
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute
import pytest

import rartheory as rt
from rartheory.arrays import as_data, as_design

N = 24
_RNG = np.random.default_rng(0)
A, B = _RNG.standard_normal((2, N))
Y = 3 * A + 0.1 * _RNG.standard_normal(N)
MATRIX = np.c_[A, B]
FRAMES = {
    "pandas": pd.DataFrame,
    "pandas on arrow": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.DataFrame,
    "table": pa.table,
    "batch": pa.record_batch,
}
SERIES = {"pandas": pd.Series, "polars": pl.Series, "arrow": pa.array}
SETTINGS = {
    "lam": 0.1,
    "coef": [2.9, 0],
    "beta": [3, 0],
    "retained": [0],
    "threshold": 1,
    "splits": 1,
    "methods": "Lasso",
    "engine": "homotopy",
}
DOORS = [
    function
    for function in (getattr(rt, name) for name in rt.__all__)
    if inspect.isfunction(function) and {"X", "y"} <= inspect.signature(function).parameters.keys()
]


@pytest.fixture(params=FRAMES)
def frame(request):
    return FRAMES[request.param]


def repeated(*values):
    return list(values) * (N // len(values))


def categorical(frame, values):
    if frame is pd.DataFrame:
        return frame({"a": A, "g": pd.Categorical(values)})
    if frame is pl.DataFrame:
        return frame({"a": A, "g": pl.Series(list(map(str, values)), dtype=pl.Categorical)})
    return frame({"a": A, "g": pa.array(values).dictionary_encode()})


def cures(message, **variables):
    """What each line of code in one of our own messages gives."""
    libraries = {"numpy": np, "pandas": pd, "pyarrow": pa}
    return [eval(code, libraries | variables) for code in re.findall("`(.*?)`", str(message))]


def refusal(match, X, y=Y):
    with pytest.raises(rt.InputError, match=match) as caught:
        as_data(X, y)
    return caught.value


def called(function, X, y):
    parameters = inspect.signature(function).parameters
    settings = {key: value for key, value in SETTINGS.items() if key in parameters}
    if "threshold" in settings:
        settings.pop("retained", None)
    if function is rt.verify:
        del settings["threshold"]
    elif "lam_star" in parameters:
        settings["lam_star"] = 0.1
    return function(X, y, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("function", DOORS, ids=lambda function: function.__name__)
def test_every_function_names_a_bad_column(function, frame):
    with pytest.raises(rt.InputError, match="column 'g' of X is categorical"):
        called(function, categorical(frame, repeated(1, 5, 20)), Y)


@pytest.mark.slow
@pytest.mark.parametrize("function", DOORS, ids=lambda function: function.__name__)
def test_every_function_gives_one_answer_for_all_libraries(function):
    def answer(frame):
        result = called(function, frame({"age": A, "salary": B}), frame({"y": Y}))
        if function is rt.plot_path:
            return [text.get_text() for text in result.axes[0].texts]
        return str(result), getattr(result, "names", None)

    first, *others = map(answer, FRAMES.values())
    assert all(other == first for other in others)


@pytest.mark.slow
def test_names_reach_fits_files_regressors_and_covariances(frame, tmp_path):
    X, turned = frame({"age": A, "salary": B}), frame({"salary": B, "age": A})
    fit, regressor = rt.lasso(X, Y, 0.1, engine="homotopy"), rt.RARRegressor().fit(X, Y)
    rt.save_fit(fit, tmp_path / "fit.json")
    saved = rt.load_fit(tmp_path / "fit.json")
    for each in (fit, saved, regressor.fit_):
        assert each.names == ("age", "salary")
        np.testing.assert_allclose(each.predict(turned), each.predict(MATRIX))
        assert rt.verify(turned, Y, each).passed
    np.testing.assert_allclose(regressor.predict(X), regressor.fit_.predict(MATRIX))
    assert rt.SampleCovariance(X).names == ("age", "salary")
    weights = frame({"salary": [0.0], "age": [np.inf]})
    assert rt.weighted_lasso(X, Y, 0.1, weights, engine="homotopy").support.tolist() == [1]


def test_a_fitted_column_is_not_advised_away(frame):
    X, bad = frame({"a": A, "g": B}), categorical(frame, repeated(1, 5, 20))
    regressor = rt.RARRegressor().fit(X, Y)
    uses = regressor.predict, regressor.fit_.predict, lambda X: rt.certify(X, Y, regressor)
    for use in uses:
        with pytest.raises(rt.InputError, match="column 'g' of X is categorical") as caught:
            use(bad)
        (cast,) = cures(caught.value, X=bad)
        use(cast)
    for door in (rt.SampleCovariance, lambda X: rt.RARRegressor().fit(X, Y)):
        with pytest.raises(rt.InputError, match="column 'g' of X is categorical"):
            door(bad)


def test_numbered_categories_are_encoded_cast_or_dropped(frame):
    doses = np.array(repeated(1, 5, 20))
    X = categorical(frame, doses.tolist())
    encoded, cast, dropped = map(as_design, cures(refusal("'g' of X is categorical", X), X=X))
    assert sorted(encoded[:, 1:].T.tolist()) == sorted([list(doses == 5), list(doses == 20)])
    np.testing.assert_array_equal(cast, np.c_[A, doses])
    np.testing.assert_array_equal(dropped, A[:, None])


@pytest.mark.parametrize("words", [["it's", "b"], list("abcdefgh")])
@pytest.mark.parametrize("as_category", [False, True])
def test_words_are_encoded_or_dropped(frame, words, as_category):
    cells = repeated(*words)
    X = categorical(frame, cells) if as_category else frame({"a": A, "g": cells})
    encoded, dropped = map(as_design, cures(refusal("'g' of X is (text|categorical)", X), X=X))
    assert (
        np.linalg.matrix_rank(np.c_[encoded, np.ones(N)]) == encoded.shape[1] + 1 == len(words) + 1
    )
    np.testing.assert_array_equal(dropped, A[:, None])


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ([f"r{i}" for i in range(N)], "is text .* differs in every row"),
        (repeated("0.5", "<0.1"), "holds '<0.1' in row 1"),
        (repeated(date(2020, 1, 1)), "holds dates or times"),
        (np.arange(N).astype("M8[ms]"), "holds dates or times"),
        (repeated([1], [2]), "holds (neither|.1. in row 0)"),
        (repeated(None), "has no value in any row"),
    ],
)
def test_other_columns_are_dropped(frame, cells, fault):
    X = frame({"g": cells, "a": A})
    (dropped,) = cures(refusal(f"column 'g' of X {fault}", X), X=X)
    np.testing.assert_array_equal(as_design(dropped), A[:, None])


def test_periods_are_not_their_stored_numbers():
    X = pd.DataFrame({"a": A, "g": pd.period_range("2020", periods=N, freq="M")})
    refusal("column 'g' of X holds", X)
    refusal("column 'g' of X holds", pa.Table.from_pandas(X))


@pytest.mark.slow
@pytest.mark.parametrize("column", ["g", "y"])
@pytest.mark.parametrize(
    "cells",
    [(1.5, np.nan), (1.5, None), (1, None), (True, None), ("0.5", None), (Decimal(1), None)],
)
def test_rows_with_a_missing_value_are_left_out(frame, cells, column):
    data = frame({"a": A, "g": B, "y": Y} | {column: repeated(*cells)})

    def split(data):
        return data.select(["a", "g"]) if hasattr(data, "select") else data[["a", "g"]], data["y"]

    X, y = split(data)
    subject = "y" if column == "y" else "column 'g' of X"
    error = refusal(f"{subject} has a missing value in row 1, and 11 more", X, y)
    (complete,) = cures(error, data=data, X=X, y=y)
    np.testing.assert_array_equal(as_data(*split(complete))[0][:, 0], A[::2])


def test_a_bad_cell_is_located_by_its_labels():
    X = pd.DataFrame({"a": [1, np.inf]}, ["p", "q"])
    refusal(r"column 'a' of X is inf in row 1 \(labelled 'q'\)", X, [1, 2])
    sparse = pd.DataFrame({"a": [0, np.nan]}).astype(pd.SparseDtype(float, 0))
    refusal("column 'a' of X has a missing value in row 1", sparse, [1, 2])
    refusal("column 'g' of X has a missing", pd.DataFrame({"g": pd.Categorical(["b", None])}))


def test_what_holds_numbers_is_read_as_those_numbers(frame):
    columns = {"a": A, "b": repeated(True, False), "i": repeated(2, 3), "t": repeated("1/4", "-2")}
    right = np.c_[A, repeated(1, 0), repeated(2, 3), repeated(0.25, -2), repeated(0.5, 1.25)]
    X = frame(columns | {"d": repeated(Decimal("0.50"), Decimal("1.25"))})
    np.testing.assert_array_equal(as_design(X), right)
    assert rt.verify(X, Y, rt.RARRegressor().fit(X, Y)).passed
    np.testing.assert_array_equal(as_design(categorical(frame, repeated(1, 0))), right[:, :2])
    nullable = pd.DataFrame(columns).drop(columns="t").convert_dtypes()
    np.testing.assert_array_equal(as_design(nullable), right[:, :3])


def test_exact_values_stay_exact(frame):
    def first_row(columns):
        return rt.certify(frame(columns), [1], [0, 0], 1).claim.X[0].tolist()

    assert first_row({"a": [0.5], "t": ["1/3"]}) == [0.5, Fraction(1, 3)]
    assert first_row({"a": [2**60 + 1], "b": [1]}) == [2**60 + 1, 1]
    if frame is not pl.DataFrame:
        assert first_row({"a": [1], "d": [Decimal("0.1")]}) == [1, Fraction(1, 10)]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_rounded_whole_numbers_draw_a_warning(frame):
    with pytest.warns(rt.FitWarning, match="column 'b' of X holds whole numbers beyond 2"):
        as_design(frame({"a": [0.5], "b": [2**60 + 1]}))


def test_durations_are_seconds(frame):
    with pytest.warns(rt.FitWarning, match="column 'd' of X .* read in seconds"):
        assert as_design(frame({"a": [1], "d": [timedelta(minutes=2)]})).tolist() == [[1, 120]]


def test_what_may_be_codes_is_fitted_with_a_warning(frame):
    for X in (categorical(frame, repeated(1, 2)), frame({"a": A, "g": repeated("1", "2")})):
        with pytest.warns(rt.FitWarning, match="'g' of X .* read as the numbers") as caught:
            np.testing.assert_array_equal(as_design(X)[:, 1], repeated(1, 2))
        encoded, cast = map(as_design, cures(caught[0].message, X=X))
        np.testing.assert_array_equal(encoded[:, 1], repeated(0, 1))
        np.testing.assert_array_equal(cast[:, 1], repeated(1, 2))
        assert caught[0].filename == __file__


def test_a_response_of_words_or_categories_has_its_cure(frame):
    words = frame({"g": repeated("no", "yes")})
    for y in (words, words["g"]):
        (encoded,) = cures(refusal("y is text", MATRIX, y), y=y)
        assert as_data(MATRIX, encoded)[1].tolist() == repeated(0, 1)
    for y in (categorical(frame, repeated(1, 5, 20))["g"], pd.Categorical(repeated(1, 5, 20))):
        (cast,) = cures(refusal("y is categorical", MATRIX, y), y=y)
        assert as_data(MATRIX, cast)[1].tolist() == repeated(1, 5, 20)


@pytest.mark.parametrize("series", SERIES.values(), ids=SERIES)
def test_libraries_mix(frame, series):
    X = frame({"a": A, "b": B})
    np.testing.assert_array_equal(as_data(X, series(Y))[1], Y)
    assert rt.RARRegressor().fit(X, series(Y)).support_.tolist() == [0]


def test_a_reordered_response_is_checked_too():
    rows = [f"r{i}" for i in range(N)]
    y = pd.Series(repeated(1, 5, 20), rows[::-1], dtype="category")
    refusal("y is categorical", pd.DataFrame(MATRIX, rows), y)


@pytest.mark.parametrize(
    "lazy", [pl.LazyFrame, lambda columns: pa.table(columns).to_reader()], ids=["polars", "arrow"]
)
def test_a_lazy_frame_is_to_be_run_first(lazy):
    X, y = lazy({"a": A, "b": B}), lazy({"y": Y})
    for door in (rt.retain, rt.lasso, rt.RARRegressor().fit):
        with pytest.raises(rt.InputError, match="X is a lazy") as caught:
            door(X, Y)
    (X,) = cures(caught.value, X=X)
    (y,) = cures(refusal("y is a lazy", X, y), y=y)
    np.testing.assert_array_equal(np.c_[as_data(X, y)], np.c_[MATRIX, Y])


def test_repeated_names_are_fitted_but_never_guessed_between():
    for X in (pd.DataFrame(MATRIX, columns=["a", "a"]), pa.table([A, B], ["a", "a"])):
        fit = rt.lasso(X, Y, 0.1, engine="homotopy")
        np.testing.assert_allclose(fit.predict(X), MATRIX @ fit.coef)
        with pytest.raises(rt.InputError, match="labels repeat"):
            rt.lasso(X, Y, 0.1, {"a": 1})
    assert not cures(refusal("same name", pa.table([A, repeated("u", "v")], ["a", "a"])))


def test_an_index_that_became_a_column_draws_a_warning():
    shuffled = pd.DataFrame({"a": A}, np.arange(N)[::-1])
    text, table = shuffled.to_csv().encode(), pa.Table.from_pandas(shuffled)
    frames = [pd.read_csv(io.BytesIO(text)), pl.read_csv(text), shuffled.reset_index()]
    for X in (*frames, table.replace_schema_metadata(), pl.from_arrow(table)):
        with pytest.warns(rt.FitWarning, match="looks like row labels") as caught:
            assert as_design(X).shape == (N, 2)
        (dropped,) = cures(caught[0].message, X=X)
        np.testing.assert_allclose(as_design(dropped), A[:, None])
    assert as_design(pd.DataFrame({"index": A, "case": repeated(0, 1)})).shape == (N, 2)


def test_the_index_that_a_table_declares_labels_its_rows():
    data = pd.DataFrame({"a": A, "b": B, "y": Y}, [f"r{i}" for i in range(N)])
    X, y = pa.Table.from_pandas(data[["a", "b"]]), pa.Table.from_pandas(data[["y"]][::-1])
    np.testing.assert_array_equal(np.c_[as_data(X, y)], data)
    assert rt.RARRegressor().fit(X, Y).feature_names_in_.tolist() == ["a", "b"]
    with pytest.warns(rt.FitWarning, match="index 'b' is read as row labels"):
        assert rt.retain(pa.Table.from_pandas(data.set_index("b")), Y).names == ("a", "y")


def test_a_fresh_index_beside_a_shuffled_one_is_a_doubt(tmp_path):
    X, y = pd.DataFrame(MATRIX), pd.Series(Y, _RNG.permutation(N))
    with pytest.warns(rt.FitWarning, match="matched to X by row label") as function:
        np.testing.assert_array_equal(as_data(X, y)[1], y.sort_index())
    with pytest.warns(rt.FitWarning, match="are paired by position") as regression:
        regressor = rt.RARPlusRegressor().fit(X, y)
    assert regressor.coef_[0] == pytest.approx(3, abs=0.5)
    for caught in (function, regression):
        by_position, by_label = cures(caught[0].message, X=X, y=y)
        np.testing.assert_array_equal(as_data(X, by_position)[1], Y)
        np.testing.assert_array_equal(as_data(X, by_label)[1], y.sort_index())
    rt.save_fit(regressor, tmp_path / "fit.json")
    for fit in (regressor, rt.load_fit(tmp_path / "fit.json")):
        with pytest.warns(rt.FitWarning, match="are paired by position"):
            assert rt.verify(X, y, fit).passed and rt.certify(X, y, fit).optimal


def test_a_regressor_passes_after_a_split_and_a_scaler():
    X, y = pd.DataFrame(MATRIX), pd.Series(Y, 3 * np.arange(N))
    assert rt.verify(X, y, rt.RARRegressor().fit(X, y)).passed
    with pytest.warns(rt.FitWarning, match="have different labels"):
        rt.RARRegressor().fit(X.set_axis(2 * np.arange(N)), y)


@pytest.mark.slow
def test_arrays_load_no_frame_library():
    program = "import sys, rartheory as rt; rt.verify([[1]], [2], [1], 1); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "polars", "pyarrow"} & set(run.stdout.split())
