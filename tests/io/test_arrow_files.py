"""Parquet and Feather."""

import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from rartheory.errors import InputError, MissingExtraError
from tests.io.samples import (
    BETA,
    EXACT_SIGMA,
    FIXTURES,
    NAMES,
    SIGMA,
    X,
    Y,
    assert_is_the_data,
    cov_of,
    data_of,
    noted_data,
    vector_of,
)

FRAME = pd.DataFrame(X, columns=NAMES).assign(y=Y)


@pytest.fixture(params=["to_parquet", "to_feather"])
def saved(request, tmp_path):
    """The file has no extension, as the format is told from the content."""

    def save(frame):
        getattr(frame, request.param)(tmp_path / "input")
        return tmp_path / "input"

    return save


@pytest.mark.parametrize("index", [None, list("pqrs"), [7, 3, 9, 1]])
def test_data(saved, index):
    assert_is_the_data(data_of(saved(FRAME if index is None else FRAME.set_axis(index))))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_covariance(saved, dtype):
    frame = pd.DataFrame(SIGMA.astype(dtype), NAMES, NAMES)
    assert cov_of(saved(frame)) == (EXACT_SIGMA, NAMES)
    assert cov_of(saved(frame.iloc[::-1])) == (EXACT_SIGMA, NAMES)


def test_beta_is_matched_by_name(saved):
    frame = pd.DataFrame({"term": NAMES, "beta": BETA})[::-1]
    assert vector_of(saved(frame)).values.tolist() == BETA.tolist()


def test_decimals_stay_exact(saved):
    digits = "0.12345678901234567890123"
    vector = vector_of(saved(pd.DataFrame({"beta": [Decimal(digits)] * 3})), names=None)
    assert vector.exact[0] == Fraction(digits)


@pytest.mark.parametrize(
    ("column", "values", "note"),
    [
        (pd.to_timedelta([1, 2, 3, 4], unit="min"), [60, 120, 180, 240], "read in seconds"),
        ([True, False, True, True], [1, 0, 1, 1], "as 1 and 0"),
        ([2**53 + 1, 0, 0, 1], [2**53, 0, 0, 1], "rounded to the nearest floats"),
    ],
)
def test_retyping_is_said(saved, column, values, note):
    dataset, notes = noted_data(saved(FRAME.assign(v=column)))
    assert dataset.X[:, -1].tolist() == values
    assert note in notes


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (pd.Categorical([10, 20, 10, 30]), "is a factor"),
        (pd.date_range("2024-01-01", periods=4), "is a date or time"),
        (pd.period_range("2024-01", periods=4, freq="M"), "pandas.period"),
        (pd.array([1, None, 3, 4], "Int64"), "row 2.*missing value"),
        ([[1], [2], [3], [4]], "of type list"),
    ],
)
def test_what_is_no_number_is_not_read_as_one(saved, column, message):
    path = saved(FRAME.assign(v=column))
    with pytest.raises(InputError, match=message):
        data_of(path)
    assert_is_the_data(data_of(path, drop=["v"]))


def test_a_file_that_is_cut_short_is_refused(saved):
    path = saved(FRAME)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged"):
        data_of(path)


def test_text_may_begin_as_parquet_does(file):
    assert data_of(file("PAR1,y\n1.5,2\n2.5,3\n")).names == ("PAR1",)


def test_the_missing_extra_is_named(saved, monkeypatch):
    path = saved(FRAME)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.delitem(sys.modules, "rartheory.io._formats.arrow_files", raising=False)
    with pytest.raises(MissingExtraError, match='pip install "pyarrow'):
        data_of(path)


def test_the_string_views_of_polars():
    dataset = data_of(FIXTURES / "polars_strings.feather", encode_factors=True)
    assert dataset.names == ("x", "gl", "gm")
    assert dataset.X[:, 1].tolist() == [1, 0, 0, 1, 0, 0]


def test_a_folder_of_parts_is_refused_with_advice_that_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.assign(part=[0, 0, 1, 1]).to_parquet("parts", partition_cols=["part"])
    with pytest.raises(InputError, match="folder of Parquet parts; name one file") as refusal:
        data_of("parts")
    assert "pandas.read_parquet('parts').to_parquet('whole.parquet')" in str(refusal.value)
    pd.read_parquet("parts").to_parquet("whole.parquet")
    assert_is_the_data(data_of("whole.parquet", drop=["part"]))
