"""Columns that expand far beyond their Parquet or Feather file. A small limit keeps this quick."""

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

from rartheory.errors import InputError
from rartheory.io import limits
from rartheory.io._formats.arrow_storage import open_arrow
from tests.io.samples import data_of

ROWS, LIMIT = 2000, 500_000
WORD = "g" * 4000
POOLS = []
NUMBERS = {"x": np.arange(ROWS) / 7, "y": np.arange(ROWS) / 3}


def parquet(**settings):
    return lambda table, path: pyarrow.parquet.write_table(table, path, **settings)


def feather(table, path):
    pyarrow.feather.write_feather(table, path, compression="zstd", chunksize=ROWS // 2)


def repeated():
    return pa.DictionaryArray.from_arrays(np.zeros(ROWS, np.int32), [WORD])


def plain():
    return pa.array([WORD] * ROWS)


PREFIXED = {"use_dictionary": False, "column_encoding": {"g": "DELTA_BYTE_ARRAY"}}
CASES = {
    "Parquet dictionary": (parquet(), repeated),
    "Parquet text": (parquet(store_schema=False), repeated),
    "Parquet plain": (parquet(use_dictionary=False, compression="zstd"), plain),
    "Parquet prefixes": (parquet(**PREFIXED), plain),
    "Parquet fixed width": (parquet(), lambda: plain().cast(pa.binary(len(WORD)))),
    "Parquet lists": (parquet(), lambda: pa.array([[WORD]] * ROWS)),
    "Feather dictionary": (feather, repeated),
    "Feather text": (feather, plain),
    "Feather views": (feather, lambda: pa.array([WORD] * ROWS, pa.string_view())),
}


@pytest.fixture(autouse=True)
def small_limit(monkeypatch):
    monkeypatch.setattr(limits, "expansion_limit", lambda _: LIMIT)


@pytest.fixture
def peak_bytes():
    """The most that pyarrow has held at once, from the call of the result on."""
    before = pa.default_memory_pool()
    pool = pa.proxy_memory_pool(before)
    POOLS.append(pool)  # It has to outlive its buffers.

    def watch():
        pa.set_memory_pool(pool)
        return pool.max_memory

    yield watch
    pa.set_memory_pool(before)


@pytest.mark.slow
@pytest.mark.parametrize(("write", "column"), CASES.values(), ids=list(CASES))
def test_a_column_past_the_limit_is_never_expanded(tmp_path, peak_bytes, write, column):
    write(pa.table({"g": column(), **NUMBERS}), path := tmp_path / "input")
    peak = peak_bytes()
    with pytest.raises(InputError, match=r"(decompresses to more than|of type).*--drop 'g'"):
        data_of(path, encode_factors=True)
    np.save(tmp_path / "y.npy", NUMBERS["y"])
    for name in ("g", "0"):
        assert data_of(path, drop=[name]).X[:, 0].tolist() == NUMBERS["x"].tolist()
    assert data_of(path, tmp_path / "y.npy", drop=["g", "y"]).X.shape == (ROWS, 1)
    assert peak() < ROWS * len(WORD) / 2


@pytest.mark.parametrize("write", [parquet(), feather])
def test_constant_numbers_count_at_their_full_size(tmp_path, write):
    zeros = {f"z{j}": np.zeros(ROWS) for j in range(LIMIT // (8 * ROWS))}
    write(pa.table(NUMBERS | zeros), path := tmp_path / "input")
    with pytest.raises(InputError, match="decompresses to more than"):
        data_of(path)
    assert data_of(path, drop=list(zeros)).names == ("x",)


@pytest.mark.parametrize("write", [parquet(), feather])
def test_a_dropped_column_still_matches_rows(tmp_path, write):
    write(pa.table({"x": [0.5, 1.5, 2.5], "id": list("abc")}), design := tmp_path / "x")
    write(pa.table({"id": list("cab"), "y": [5.0, 1, 3]}), response := tmp_path / "y")
    assert data_of(design, response, drop=["id"]).y.tolist() == [1, 3, 5]


@pytest.mark.parametrize("compression", ["zstd", "uncompressed"])
def test_the_sizes_of_feather_columns_are_those_of_their_buffers(tmp_path, compression):
    count = 512
    whole = pa.array(np.arange(count))
    columns = {
        "null": pa.nulls(count),
        "views": pa.array([WORD[:64]] * count, pa.string_view()),
        "lists": pa.array([[{"a": 1.0, "b": "text"}]] * count),
        "pairs": pa.FixedSizeListArray.from_arrays(np.zeros(2 * count), 2),
        "sparse": pa.UnionArray.from_sparse(pa.array([0] * count, pa.int8()), [whole]),
        "dense": pa.UnionArray.from_dense(
            pa.array([0] * count, pa.int8()), whole.cast(pa.int32()), [whole]
        ),
        "runs": pa.RunEndEncodedArray.from_arrays([count], [1.0]),
        "levels": pa.array(["u", "v"] * (count // 2)).dictionary_encode(),
    }
    # A column of known size after each shows that the buffers before it were counted rightly.
    names = [name for kind in columns for name in (kind, f"after {kind}")]
    table = pa.table([part for column in columns.values() for part in (column, whole)], names)
    pyarrow.feather.write_feather(table, path := tmp_path / "input", compression=compression)
    file = open_arrow(path.read_bytes())
    assert file.rows == count
    assert [file.stored_bytes(j) for j in range(1, len(names), 2)] == [8 * count] * len(columns)
