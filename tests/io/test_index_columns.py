"""A saved index is no variable, in any format."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from rartheory.errors import InputError
from tests.io.samples import (
    BETA,
    EXACT_SIGMA,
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


def bare_parquet(frame, path):
    table = pa.Table.from_pandas(frame, preserve_index=False)
    pyarrow.parquet.write_table(table.replace_schema_metadata(), path)


WRITERS = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.feather": lambda frame, path: frame.to_feather(path),
    "bare.parquet": bare_parquet,
    "records.npy": lambda frame, path: np.save(path, frame.to_records(index=False)),
    "named.npz": lambda frame, path: np.savez(path, X=frame.to_numpy(), names=list(frame)),
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    def save(frame):
        WRITERS[request.param](frame, tmp_path / request.param)
        return tmp_path / request.param

    return save


def with_column(frame, position, name, values):
    frame = frame.copy()
    frame.insert(position, name, values)
    return frame


@pytest.mark.slow
@pytest.mark.parametrize(
    ("position", "name", "values"),
    [
        (4, "__index_level_0__", [7, 3, 12, 5]),
        (0, "__index_level_0__", [0.5, 0.5, 1, 2]),
        (0, "Unnamed: 0", [7, 3, 12, 5]),
        (2, "Unnamed: 0_x", [7, 3, 12, 5]),
        (0, "...1", [1, 2, 4, 5]),
        (0, "level_0", [7, 3, 12, 5]),
        (0, "index", [0, 1, 2, 3]),
        (4, "id", [1, 2, 3, 4]),
    ],
)
def test_an_index_is_no_variable(saved, position, name, values):
    assert_is_the_data(data_of(saved(with_column(FRAME, position, name, values))))


@pytest.mark.parametrize(
    ("position", "name", "values"),
    [(0, "level_0", [1, 0, 0, 1]), (2, "row", [1, 1, 2, 2]), (2, "index", [0.5, 1, 2, 3])],
)
def test_a_variable_with_such_a_name_stays(saved, position, name, values):
    dataset = data_of(saved(with_column(FRAME, position, name, values)))
    assert dataset.X[:, position].tolist() == values


def test_an_index_can_be_kept_dropped_or_asked_for(saved):
    path = saved(with_column(FRAME, 0, "__index_level_0__", [7, 3, 12, 5]))
    assert "'__index_level_0__' as row labels" in noted_data(path)[1]
    assert data_of(path, index=False).X[:, 0].tolist() == [7, 3, 12, 5]
    assert_is_the_data(data_of(path, drop=["0"]))
    assert_is_the_data(data_of(path, 4))
    assert data_of(path, "__index_level_0__").y.tolist() == [7, 3, 12, 5]
    with pytest.raises(InputError, match="column 0 holds row labels, not a response"):
        data_of(path, 0)


def test_a_first_column_that_counts_is_pointed_out(saved):
    frame = pd.DataFrame({"X": range(1, 9), "y": np.sqrt(np.arange(8) + 0.5)})
    dataset, notes = noted_data(saved(frame))
    assert (dataset.names, notes.count("counts the rows")) == (("X",), 1)


def test_row_names_that_r_read_back_are_pointed_out(saved):
    frame = pd.DataFrame({"X": [9, 3, 12, 5, 1, 8, 2, 20], "y": np.sqrt(np.arange(8) + 0.5)})
    dataset, notes = noted_data(saved(frame))
    assert dataset.names == ("X",)
    assert "may hold the row names" in notes


LEVELS = {
    "words, numbers": [list("aabb"), [1, 2, 1, 2]],
    "numbers, words": [[7, 7, 9, 9], list("uvuv")],
    "times": [list("aabb"), [0.5, 1.5, 0.5, 1.5]],
    "three": [list("aabb"), [1, 2, 1, 2], [5, 5, 6, 6]],
    "grouped": [list("abcd"), [0, 1, 2, 3]],
}


@pytest.mark.slow
@pytest.mark.parametrize("levels", LEVELS.values(), ids=list(LEVELS))
@pytest.mark.parametrize("write", ["to_csv", "to_excel", "to_parquet"])
def test_every_level_labels_the_rows(tmp_path, levels, write):
    frame = FRAME.set_axis(pd.MultiIndex.from_arrays(levels))
    getattr(frame, write)(path := tmp_path / "a.xlsx")
    assert_is_the_data(data_of(path))
    getattr(frame.drop(columns="y"), write)(path)
    getattr(frame[["y"]].iloc[[2, 0, 3, 1]], write)(response := tmp_path / "y.xlsx")
    assert_is_the_data(data_of(path, response))


def test_a_row_of_totals_below_the_levels_is_pointed_out(file):
    path = file(",,x,y\na,1,0.5,1\na,2,1.5,2\nTotal,,2,3\n")
    assert "is read as an observation" in noted_data(path)[1]


def test_levels_that_were_made_columns(tmp_path):
    frame = FRAME.set_axis(pd.MultiIndex.from_arrays(LEVELS["words, numbers"]))
    frame.reset_index().to_csv(path := tmp_path / "a.csv", index=False)
    assert_is_the_data(data_of(path))
    frame.to_csv(path)
    pd.read_csv(path).to_parquet(path)
    assert_is_the_data(data_of(path))


def test_a_variable_that_r_left_nameless_stays(file, tmp_path):
    dataset, notes = noted_data(file('"","","x","y"\n"1",34,0.5,1\n"2",51,1.5,2\n"3",40,2.5,4\n'))
    assert dataset.X[:, 0].tolist() == [34, 51, 40]
    assert "has no name of its own" in notes
    np.savez(path := tmp_path / "a.npz", X=np.c_[[34, 51, 40, 22], X], y=Y, names=["", *NAMES])
    assert data_of(path).X.shape == (4, 4)


def test_an_index_without_metadata_matches_rows(tmp_path):
    frame = with_column(FRAME, 4, "__index_level_0__", [7, 3, 12, 5])
    bare_parquet(frame.drop(columns="y"), design := tmp_path / "x")
    bare_parquet(frame[["y", "__index_level_0__"]][::-1], response := tmp_path / "y")
    assert_is_the_data(data_of(design, response))


def test_a_left_over_index_does_not_override_the_present_one(tmp_path):
    frame = with_column(FRAME, 0, "Unnamed: 0", [2, 0, 3, 1])
    frame.drop(columns="y").to_parquet(design := tmp_path / "x")
    frame[["y"]].to_parquet(response := tmp_path / "y")
    assert_is_the_data(data_of(design, response))
    frame[["Unnamed: 0", "y"]][::-1].reset_index(drop=True).to_parquet(response)
    assert_is_the_data(data_of(design, response))


def test_the_index_of_a_covariance_and_of_beta(tmp_path):
    path = tmp_path / "a.parquet"
    bare_parquet(with_column(pd.DataFrame(SIGMA, columns=NAMES), 0, "Unnamed: 0", range(3)), path)
    assert cov_of(path) == (EXACT_SIGMA, NAMES)
    bare_parquet(pd.DataFrame({"value": BETA, "__index_level_0__": range(3)})[::-1], path)
    assert vector_of(path).values.tolist() == BETA.tolist()


@pytest.mark.parametrize("header", ["a,b,c,name", "a,b,c,", "a,b,c"])
def test_a_covariance_with_its_labels_last(file, header):
    path = file(f"{header}\n-0.25,0.1,2,c\n1,0.8,-0.25,a\n0.8,1,0.1,b\n")
    assert cov_of(path) == (EXACT_SIGMA, ("a", "b", "c"))


def test_a_covariance_with_numbers_for_its_last_labels(file):
    path = file("10,20,30,name\n-0.25,0.1,2,30\n1,0.8,-0.25,10\n0.8,1,0.1,20\n")
    assert cov_of(path, header=True) == (EXACT_SIGMA, ("10", "20", "30"))
