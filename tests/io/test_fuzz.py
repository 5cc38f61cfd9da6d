"""Random files: read rightly or refused with a message, never misread and never a crash."""

import contextlib
import csv
import io
import json
import math
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

from rartheory.errors import InputError
from rartheory.io import read_model
from rartheory.io._text.cells import cell_float, cell_value, row_floats
from tests.io.samples import cov_of, data_of, quietly, vector_of

MODEL = Path(__file__).parents[1] / "released/fixtures/model-1.toml"

PIECES = st.sampled_from(
    [
        *"012,,,;\t \n\n\n\r\"'.-−/e#%|[]{}\\_",
        "y",
        "a",
        "id",
        "NA",
        "inf",
        "1.5",
        "1,234",
        "\x1f",
        "1e999",
        "(Intercept)",
        "0,1,2\n",
        "1,0\n0,1\n",
        "sep=;\n",
        "0.80000000000000004",
        "\xa0",
    ]
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "header": st.booleans(),
        "index": st.booleans(),
        "decimal": st.sampled_from(".,"),
        "delimiter": st.sampled_from([",", "space"]),
        "skip_rows": st.integers(0, 2),
        "transpose": st.booleans(),
        "triangle": st.sampled_from(["lower", "upper"]),
        "drop": st.just(["0"]),
        "drop_incomplete": st.booleans(),
        "encode_factors": st.booleans(),
    },
)
DECIMALS = st.decimals(-2000, 2000, places=3).map(lambda value: f"{value.normalize() + 0:f}")
STYLES = st.fixed_dictionaries(
    {
        "marks": st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", ",,"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "end": st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
        "title": st.sampled_from(["", "Results\n", "# run 3\n"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
        "minus": st.sampled_from("-−"),
    }
)
NAMES = st.lists(st.from_regex(r"[a-dé][a-d ,;]?[b-d0-9]", fullmatch=True), min_size=4, unique=True)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input"


def save(path, style, header, labels, rows):
    delimiter, decimal = style["marks"]
    rows = [[c.replace(".", decimal).replace("-", style["minus"]) for c in row] for row in rows]
    if labels:
        rows = [[label, *row] for label, row in zip(labels, rows, strict=False)]
        header = header and ["", *header]
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if delimiter == " " else style["quoting"]
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=style["end"])
    writer.writerows([header, *rows] if header else rows)
    path.write_bytes((style["title"] + text.getvalue()).encode(style["encoding"]))


@contextlib.contextmanager
def or_asks_for_a_flag():
    try:
        yield
    except InputError as error:
        assert "Pass --" in str(error)


@pytest.mark.slow
@given(st.lists(PIECES, max_size=30).map("".join).map(str.encode) | st.binary(max_size=40), OPTIONS)
def test_no_text_crashes_the_reader(path, content, options):
    path.write_bytes(content)
    for read in (
        lambda: data_of(path, **options),
        lambda: data_of(path, 0, **options),
        lambda: cov_of(path, p=2, **options),
        lambda: vector_of(path, length=2, names=("a", "y"), **options),
        lambda: vector_of(path, "coef", length=None, names=None, **options),
        lambda: quietly(read_model, model_file=path),
    ):
        with contextlib.suppress(InputError):
            read()


@pytest.mark.slow
@given(st.data(), STYLES, NAMES, st.integers(2, 4), st.sampled_from(["none", "words", "counts"]))
def test_data_come_back_as_written(path, data, style, names, width, labelled):
    row = st.lists(DECIMALS, min_size=width, max_size=width)
    rows = data.draw(st.lists(row, min_size=1, max_size=4))
    labels = {"none": None, "words": names, "counts": "1234"}[labelled]
    save(path, style, ["y", *names[: width - 1]], labels, rows)
    with or_asks_for_a_flag():
        dataset = data_of(path)
        assert dataset.y.tolist() == [float(row[0]) for row in rows]
        assert dataset.X.tolist() == [list(map(float, row[1:])) for row in rows]
        assert dataset.names == tuple(names[: width - 1])


@pytest.mark.slow
@given(st.data(), STYLES, NAMES, st.integers(2, 4), st.booleans(), st.booleans(), st.booleans())
def test_a_covariance_comes_back_exactly(path, data, style, names, p, header, labels, lower):
    cells = DECIMALS | st.fractions(-9, 9, max_denominator=9).map(str)
    half = {(i, j): data.draw(cells) if i > j else "9000" for i in range(p) for j in range(i + 1)}
    full = [[half[max(i, j), min(i, j)] for j in range(p)] for i in range(p)]
    rows = [row[: i + 1] for i, row in enumerate(full)] if lower else full
    save(path, style, header and names[:p], labels and names[:p], rows)
    with or_asks_for_a_flag():
        expected = [list(map(Fraction, row)) for row in full]
        assert cov_of(path, p) == (expected, tuple(names[:p]) if header or labels else None)


@pytest.mark.slow
@given(st.data(), STYLES, NAMES, st.sampled_from(["row", "column", "pairs", "named row"]))
def test_beta_comes_back_in_the_variables_order(path, data, style, names, form):
    beta = {name: data.draw(DECIMALS) for name in names}
    order = data.draw(st.permutations(names)) if form in ("pairs", "named row") else names
    rows = [[beta[name] for name in order]]
    if form in ("column", "pairs"):
        rows = [[cell] for cell in rows[0]]
    save(path, style, form == "named row" and order, form == "pairs" and order, rows)
    with or_asks_for_a_flag():
        vector = vector_of(path, length=len(names), names=names)
        assert vector.values.tolist() == [float(beta[name]) for name in names]


@given(st.lists(st.lists(PIECES, max_size=3).map("".join), max_size=4), st.sampled_from(".,"))
def test_the_fast_path_agrees_with_the_careful_one(cells, decimal):
    careful = [cell_float(cell, decimal) for cell in cells]
    assert repr(row_floats(cells, decimal)) == repr(careful)


@pytest.mark.slow
@given(st.from_regex(r"-?[0-9]{1,20}(\.[0-9]{1,20})?(e-?[0-9]{1,2})?", fullmatch=True))
def test_a_cell_means_its_decimal(cell):
    assert Fraction(str(cell_value(cell, "."))) == Fraction(cell)


JSON = st.recursive(
    st.sampled_from([None, True, 0, 2, 0.5, -1, math.inf, "", "a", "1/2", "ar1", "dense"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("ap01"), inner),
    max_leaves=6,
)


@pytest.mark.slow
@given(st.data(), JSON)
def test_no_model_file_crashes_the_reader(path, data, replacement):
    document = parent = tomllib.loads(MODEL.read_text())
    while True:
        key = data.draw(
            st.sampled_from(list(parent if isinstance(parent, dict) else range(len(parent))))
        )
        if not isinstance(parent[key], dict | list) or data.draw(st.integers(0, 3)) == 0:
            break
        parent = parent[key]
    parent[key] = replacement
    path.write_text(json.dumps(document))
    with contextlib.suppress(InputError):
        quietly(read_model, model_file=path)
    path.write_text(json.dumps({"coef": replacement, "names": parent, "intercept": replacement}))
    with contextlib.suppress(InputError):
        vector_of(path, "coef")
