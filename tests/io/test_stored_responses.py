"""A y inside the data file: its options reach it, and its names and rows are its own."""

import json
import struct

import numpy as np
import openpyxl
import pytest
import scipy.io

from rartheory.errors import InputError
from rartheory.io import ReadOptions, read_data
from tests.io.samples import (
    FIXTURES,
    NAMES,
    X,
    Y,
    assert_is_the_data,
    data_of,
    noted_data,
    quietly,
)

TWO = np.c_[-Y, Y]
X_ROWS = [list(NAMES), *X.tolist()]
CELL_NAMES = np.array(NAMES, dtype=object)


def workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def column(values):
    return [[value] for value in values]


def read(path, response="y", data=None, **own):
    options = {"data": ReadOptions(**data or {}), "response": ReadOptions(**own)}
    return quietly(read_data, path, response, options)


CONTAINERS = {
    "a.npz": lambda path, y: np.savez(path, X=X, Y=y, other=-y, names=NAMES),
    "a.mat": lambda path, y: scipy.io.savemat(
        path, {"X": X, "Y": y, "other": -y, "names": CELL_NAMES}
    ),
    "a.json": lambda path, y: path.write_text(
        json.dumps({"X": X.tolist(), "Y": y.tolist(), "other": (-y).tolist(), "names": NAMES})
    ),
    "a.xlsx": lambda path, y: workbook(
        path, X=X_ROWS, Y=y.reshape(4, -1).tolist(), other=(-y).reshape(4, -1).tolist()
    ),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_one_of_two_responses_is_picked_as_the_message_advises(tmp_path, name):
    CONTAINERS[name](path := tmp_path / name, TWO)
    with pytest.raises(InputError, match=r"--object response=COLUMN.*--drop response=COLUMN"):
        read(path)
    assert_is_the_data(read(path, drop=["0"]))
    assert_is_the_data(read(path, object="1"))
    assert_is_the_data(read(path, object="other", drop=["1"]))
    with pytest.raises(InputError, match="no object 'absent', and no response with such a column"):
        read(path, object="absent")


@pytest.mark.parametrize("name", CONTAINERS)
def test_the_names_of_x_are_not_held_against_y(tmp_path, name):
    CONTAINERS[name](path := tmp_path / name, Y)
    assert_is_the_data(read_data(path))


@pytest.mark.parametrize("name", CONTAINERS)
def test_options_for_every_file_pick_and_trim_x_alone(tmp_path, name):
    CONTAINERS[name](path := tmp_path / name, Y)
    dataset = data_of(path, object="X", drop=["0"])
    assert (dataset.names, dataset.y.tolist()) == (NAMES[1:], Y.tolist())


def test_a_column_of_an_r_matrix():
    path = FIXTURES / "two_responses.rda"
    first = read(path, "Y", drop=["b"])
    assert (first.response, first.y[0]) == ("a", pytest.approx(-1.211967, abs=1e-6))
    assert read(path, "Y", object="b").y[0] == pytest.approx(-1.0666064, abs=1e-6)


def test_automatic_row_names_are_labels():
    path = FIXTURES / "y_frame_reordered.rda"
    dataset, notes = noted_data(path)
    assert "matched to those of X" in notes
    assert dataset.y[[40, 26, 52]] == pytest.approx([-1.098266, 1.722349, -1.797743], abs=1e-6)
    assert read(path, index=False).y[0] == pytest.approx(-1.098266, abs=1e-6)


JUNK = [[9.5], [7.5]]
X_JUNK = [[9.5, 1, 1], [7.5, 2, 2]]


@pytest.mark.parametrize(
    ("x_rows", "y_rows", "data", "own"),
    [
        (X_ROWS, JUNK + column(Y), {}, {"skip_rows": 2}),
        (X_ROWS, column([2024, *Y]), {}, {"header": True}),
        (X_ROWS, list(zip([7, 7, 9, 9], Y, strict=True)), {}, {"index": True}),
        (X_ROWS, column(["1,500", "-2,000", "0,250", "8,000"]), {}, {"decimal": ","}),
        (X_JUNK + X_ROWS, JUNK + column(Y), {"skip_rows": 2}, {}),
        (X_JUNK + X_ROWS, column(Y), {"skip_rows": 2}, {}),
        (X_ROWS, column(Y), {"header": True}, {}),
    ],
)
def test_the_layout_of_a_response_sheet(tmp_path, x_rows, y_rows, data, own):
    path = workbook(tmp_path / "a.xlsx", X=x_rows, y=y_rows)
    assert_is_the_data(read(path, data=data, **own))


@pytest.mark.parametrize(
    "columns",
    [
        {"group": list("uuvv"), "y": Y},
        {"y": Y, "remark": ["fine", "late", "ill", "moved"]},
        {"dose": [1, 2, 3, 4], "y": Y},
        {"id": [4, 3, 2, 1], "y": Y[::-1]},
    ],
    ids=lambda columns: " and ".join(columns),
)
def test_other_columns_of_a_response_sheet_label_rows_only_if_they_should(tmp_path, columns):
    x_rows = [["id", *NAMES], *([k + 1, *row] for k, row in enumerate(X.tolist()))]
    y_rows = [list(columns), *zip(*columns.values(), strict=True)]
    assert_is_the_data(read(workbook(tmp_path / "a.xlsx", X=x_rows, y=y_rows)))


def test_a_first_value_of_zero_is_no_heading(tmp_path):
    path = workbook(tmp_path / "a.xlsx", X=X_ROWS, y=column([0, 1.5, 2.5, 3.5]))
    assert read(path).y.tolist() == [0, 1.5, 2.5, 3.5]


@pytest.mark.parametrize("hidden", [(), ("Scores",)])
def test_the_sheet_of_y_leaves_the_other_for_x(tmp_path, hidden):
    scores = [["before", "after"], *TWO.tolist()]
    path = workbook(tmp_path / "a.xlsx", hidden, Doses=X_ROWS, Scores=scores)
    assert_is_the_data(read(path, "after", object="Scores"))


def test_each_struct_has_its_own_names_and_response(tmp_path):
    first = {"X": 2 * X, "y": -Y, "names": np.array(list("pqr"), dtype=object)}
    structs = {"a": first, "b": {"X": X, "Y": Y, "names": CELL_NAMES}, "c": {"X": X}}
    scipy.io.savemat(path := tmp_path / "a.mat", structs)
    assert_is_the_data(read_data(path, options=ReadOptions(object="b")))
    dataset, notes = noted_data(path, object="c")
    assert dataset.names is None
    assert "belongs to another struct" in notes and "so 'a$y' is read" in notes


def test_the_list_that_fits_names_the_variables(tmp_path):
    info = {"names": np.array(list("pqrs"), dtype=object), "varnames": CELL_NAMES}
    scipy.io.savemat(path := tmp_path / "a.mat", {"X": X, "y": Y, "info": info})
    assert_is_the_data(read_data(path))


def matlab_object(name, kind):
    """A variable of class mxOPAQUE, as MATLAB saves a table, a string or a date."""

    def element(code, content):
        return struct.pack("<II", code, len(content)) + content + bytes(-len(content) % 8)

    def flags(code):
        return element(6, struct.pack("<II", code, 0))

    handles = flags(13) + element(5, struct.pack("<ii", 1, 1)) + element(1, b"")
    texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
    return element(14, flags(17) + texts + element(14, handles + element(6, bytes(4))))


def test_matlab_objects_matter_only_if_they_are_wanted(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"A": X, "y": Y})
    arrays = path.read_bytes()
    path.write_bytes(arrays + matlab_object("T", "table") + matlab_object("names", "string"))
    dataset, notes = noted_data(path)
    assert_is_the_data(dataset, names=None)
    assert "save cellstr()" in notes
    path.write_bytes(arrays + matlab_object("X", "table"))
    with pytest.raises(InputError, match=r"\(X\): it is a MATLAB table.*table2array\(X\)"):
        data_of(path)


def test_an_object_that_matlab_wrote(data_folder):
    path = data_folder / "matlab_object_v7.mat"
    dataset = read_data(path)
    assert dataset.X.tolist() == scipy.io.loadmat(path, variable_names="X")["X"].tolist()
