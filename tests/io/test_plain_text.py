"""The bulk conversion of plain rows gives what reading cell by cell does."""

from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from rartheory.errors import InputError
from rartheory.io import read_data, read_vector
from rartheory.io._text import delimited
from rartheory.io._text.digits import doubtful_cells
from rartheory.io.source import Source
from tests.io.samples import notes_of

STYLES = ["%r", "%.3f", "%.15g", "%.16g", "%.17g", "%.18g", "%.17f", "%.16e", "%.18e", "%.20f"]
ODD_CELLS = ["", "NA", "inf", "1e-999", "1e999", "1/3", "TRUE", "1_0", "0x1", "-0", '"2"', "1 2"]
FLOATS = st.floats(-1e3, 1e3) | st.integers(-999, 999).map(lambda k: k / 100)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("plain") / "input"


def outcomes(path):
    found = []
    for read in (
        lambda: vars(read_data(path, 0)),
        lambda: vars(read_vector(path)),
    ):
        try:
            fields, notes = notes_of(read)
            found.append(([np.asarray(value).tolist() for value in fields.values()], notes))
        except InputError as error:
            found.append(str(error))
    return found


@pytest.mark.slow
@settings(max_examples=max(400, settings().max_examples))
@given(
    st.data(),
    st.sampled_from(STYLES),
    st.sampled_from([",.", ";,", "\t.", " ."]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["", "s%d", '"s %d"', "%d"]),
    st.integers(1, 3),
)
def test_both_ways_agree(path, data, style, marks, end, label, width):
    row = st.lists(FLOATS.map(lambda x: style % x), min_size=width, max_size=width)
    rows = data.draw(st.lists(row, min_size=2, max_size=6))
    if data.draw(st.booleans()):
        data.draw(st.sampled_from(rows))[-1] = data.draw(st.sampled_from(ODD_CELLS))
    if label:
        rows = [[label % k, *row] for k, row in enumerate(rows)]
    if data.draw(st.booleans()):
        rows.insert(0, list("abcd")[: len(rows[0])])
    lines = (marks[0].join(cell.replace(".", marks[1]) for cell in row) + end for row in rows)
    path.write_bytes("".join(lines).encode())
    with mock.patch.object(delimited, "plain_rows", return_value=None):
        slowly = outcomes(path)
    assert outcomes(path) == slowly


@pytest.mark.parametrize("text", ["y,a\n1,2\n3,4\n5,6\n", '"";"a"\r\n"p";1,5\r\n"q";2,5\r\n'])
def test_clean_text_is_converted_in_bulk(text):
    assert delimited.split_text(Source.of("input", "data"), text.encode()).plain is not None


@pytest.mark.slow
@pytest.mark.parametrize("written", STYLES)
@pytest.mark.parametrize("style", [None, "%.17g", "%.18g", "%.17f", "%.16e", "%.18e"])
def test_a_cell_that_is_not_doubted_is_what_its_float_prints_as(written, style):
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=600) * 10.0 ** rng.integers(-9, 4, 600)
    edges = np.concatenate([10.0 ** np.arange(-9, 4), 2.0 ** np.arange(-20, 9), [0.8, 0.3]])
    numbers = np.concatenate([numbers, edges, np.nextafter(edges, 0), np.nextafter(edges, 1e9)])
    cells = [written % x for x in numbers.tolist()]
    # A last digit that is off by one often gives the same float, but means another decimal.
    for digits, mark, exponent in [cell.partition("e") for cell in cells]:
        cells.append(f"{digits[:-1]}{(int(digits[-1]) + 1) % 10}{mark}{exponent}")
    values = np.array([list(map(float, cells))])
    doubted = set(doubtful_cells(",".join(cells).encode(), ",", values, 0, style)[0])
    for cell in set(cells) - doubted:
        if style is None:
            assert Fraction(cell) == Fraction(repr(float(cell)))
        else:
            assert cell == style % float(cell)
    if written == (style or "%r"):
        assert len(doubted & set(cells[:600])) < 300
