"""X and y in two files: rows are matched by their labels, or the mismatch is named."""

import pandas as pd
import pytest
from hypothesis import given, strategies as st

from rartheory.errors import InputError
from rartheory.io import ReadOptions, read_data
from tests.io.samples import NAMES, X, Y, assert_is_the_data, data_of, noted_data, notes_of

LABELS = {
    "words": ["ann", "bo", "cy", "di"],
    "codes": [1007, 1001, 1033, 1020],
    "counts": [1, 2, 3, 4],
    "beyond floats": [10**17 + k for k in range(4)],
}
WRITERS = {
    "column.csv": lambda frame, path: frame.reset_index().to_csv(path, index=False),
    "last.csv": lambda frame, path: frame.assign(**{frame.index.name: frame.index}).to_csv(
        path, index=False
    ),
    "index.parquet": lambda frame, path: frame.to_parquet(path),
    "column.feather": lambda frame, path: frame.reset_index().to_feather(path),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pairing")


@pytest.mark.slow
@given(
    st.sampled_from(list(LABELS)),
    st.sampled_from(["id", "IID", "sample", "PatientID"]),
    st.sampled_from(list(WRITERS)),
    st.sampled_from(list(WRITERS)),
    st.permutations(range(4)),
)
def test_the_order_of_a_labelled_response_does_not_matter(folder, kind, key, ours, theirs, order):
    index = pd.Index(LABELS[kind], name=key)
    design, response = folder / f"x-{ours}", folder / f"y-{theirs}"
    WRITERS[ours](pd.DataFrame(X, index, NAMES), design)
    WRITERS[theirs](pd.DataFrame({"y": Y}, index).iloc[list(order)], response)
    try:
        assert_is_the_data(data_of(design, response))
    except InputError as error:
        assert "Pass --index data=yes" in str(error)
        options = {"data": ReadOptions(index=True)}
        assert_is_the_data(notes_of(read_data, design, response, options)[0])


def test_two_columns_label_the_rows_together(file):
    design = file("FID,IID,a\n7,1,0.5\n7,2,1.5\n9,1,2.5\n", "x.csv")
    dataset, notes = noted_data(design, file("FID,IID,y\n9,1,5\n7,1,1\n7,2,3\n"))
    assert (dataset.names, dataset.y.tolist()) == (("a",), [1, 3, 5])
    assert "matched to those of X by 'FID', 'IID'" in notes


def test_a_label_may_be_spelt_as_another_program_spells_it(file):
    design = file("IID,a\n100000,0.5\n7,1.5\n12,2.5\n", "x.csv")
    assert data_of(design, file("IID,y\n7.0,3\n12.0,5\n1e+05,1\n")).y.tolist() == [1, 3, 5]


def test_rows_in_one_file_alone_are_named_and_dropped_on_request(file):
    design = file("id,a\nann,0.5\nbo,1.5\ncy,2.5\n", "x.csv")
    response = file("id,y\ncy,5\ndi,7\nann,1\n")
    strays = "'bo' only in X; 'di' only in the response"
    with pytest.raises(InputError, match=f"{strays}.*--drop-incomplete"):
        data_of(design, response)
    dataset, notes = noted_data(design, response, drop_incomplete=True)
    assert (dataset.X.tolist(), dataset.y.tolist()) == ([[0.5], [2.5]], [1, 5])
    assert strays in notes


@pytest.mark.parametrize(
    ("response", "message"),
    [
        ("id,y\nann,1\nbo,3\nbo,5\n", "'bo' 2 times"),
        ("id,y\np,1\nq,3\nr,5\n", "do not match those of X by 'id'.*--index response=no"),
        ("y\n1\n3\n", "X has 3 rows, but the response has 2"),
        ("a,y\n2.5,5\n0.5,1\n1.5,3\n", "'a' has the values of X's in another order"),
    ],
)
def test_rows_that_cannot_be_matched_are_refused(file, response, message):
    with pytest.raises(InputError, match=message):
        data_of(file("id,a\nann,0.5\nbo,1.5\ncy,2.5\n", "x.csv"), file(response))


def test_the_advice_to_take_rows_in_order_works(file):
    design = file("id,a\nann,0.5\nbo,1.5\ncy,2.5\n", "x.csv")
    options = {"response": ReadOptions(index=False)}
    dataset, _ = notes_of(read_data, design, file("id,y\np,1\nq,3\nr,5\n"), options)
    assert dataset.y.tolist() == [1, 3, 5]


def test_a_response_without_labels_is_taken_in_order_with_a_note(file):
    dataset, notes = noted_data(file("id,a\nann,0.5\nbo,1.5\n", "x.csv"), file("y\n1\n3\n"))
    assert dataset.y.tolist() == [1, 3]
    assert "taken in order" in notes


def test_empty_rows_in_different_places_do_not_shift_the_response(file):
    design = file("a,b\n0.5,1\n,\n2.5,3\n3.5,2\n", "x.csv")
    response = file('y\n1\n3\n""\n7\n')
    with pytest.raises(InputError, match="missing value"):
        data_of(design, response)
    dataset = data_of(design, response, drop_incomplete=True)
    assert (dataset.X[:, 0].tolist(), dataset.y.tolist()) == ([0.5, 3.5], [1, 7])


def test_a_column_that_may_be_a_variable_matches_the_rows_and_stays(file):
    design = file("year,a\n2001,0.5\n2002,1.5\n2004,2.5\n", "x.csv")
    response = file("year,y\n2004,5\n2001,1\n2002,3\n")
    dataset, notes = noted_data(design, response)
    assert (dataset.names, dataset.y.tolist()) == (("year", "a"), [1, 3, 5])
    assert "--index data=yes" in notes
    dataset, _ = notes_of(read_data, design, response, {"data": ReadOptions(index=True)})
    assert (dataset.names, dataset.y.tolist()) == (("a",), [1, 3, 5])
