"""Incomplete rows and factors: refused with advice, and dealt with on request, as pandas would."""

import numpy as np
import pandas as pd
import pytest

from rartheory.errors import InputError
from tests.io.samples import data_of, noted_data

WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "feather": lambda frame, path: frame.to_feather(path),
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", WRITERS)
def test_both_options_agree_with_pandas(tmp_path, kind, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(40, 3)).round(3), columns=["y", "a", "b"])
    frame = frame.assign(site=rng.choice(["north", "east", "west"], 40))
    frame = frame.mask(rng.random(frame.shape) < 0.1)
    WRITERS[kind](frame, path := tmp_path / f"data.{kind}")
    dataset, notes = noted_data(path, drop_incomplete=True, encode_factors=True)
    expected = pd.get_dummies(frame.dropna(), prefix_sep="", drop_first=True, dtype=float)
    assert dataset.y.tolist() == expected.pop("y").tolist()
    assert (dataset.names, dataset.X.tolist()) == (tuple(expected), expected.to_numpy().tolist())
    assert f"dropped {40 - len(expected)} of 40 rows" in notes
    assert "'sitenorth', 'sitewest', with 'east' as the baseline" in notes


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ("1 NA 3 4", "--drop-incomplete"),
        ("u v u v", "--encode-factors.*--drop 'b'"),
        ("NA NA NA NA", "whole column is empty.*--drop 'b'"),
    ],
)
def test_a_refusal_advises_the_option_that_helps(file, cells, advice):
    rows = (f"{k}.5,{k * k},{cell}\n" for k, cell in enumerate(cells.split()))
    with pytest.raises(InputError, match=advice):
        data_of(file("y,a,b\n" + "".join(rows)))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1 <0.1 3 4", "<0.1"),
        ("1 inf 3 4", "inf"),
        ("p q r s", "differs in every row"),
        ("NA NA NA NA", "whole column is empty"),
    ],
)
def test_neither_option_swallows_a_faulty_column(file, cells, message):
    rows = (f"{k}.5,{k * k},{cell}\n" for k, cell in enumerate(cells.split()))
    with pytest.raises(InputError, match=message):
        data_of(file("y,a,b\n" + "".join(rows)), drop_incomplete=True, encode_factors=True)


def test_none_among_words_is_a_level(file):
    path = file("y,pain\n1.5,None\n2.5,Mild\n3.5,None\n4.5,Mild\n")
    dataset = data_of(path, drop_incomplete=True, encode_factors=True)
    assert (dataset.names, dataset.X[:, 0].tolist()) == (("painNone",), [1, 0, 1, 0])


def test_a_response_of_two_levels_is_encoded(file):
    path = file("a,y\n1.5,no\n2.5,yes\n3.5,no\n")
    assert data_of(path, encode_factors=True).y.tolist() == [0, 1, 0]
    with pytest.raises(InputError, match="only two can be encoded"):
        data_of(file("a,y\n1.5,no\n2.5,yes\n3.5,no\n1,maybe\n"), encode_factors=True)


@pytest.mark.parametrize(
    "content",
    [
        "y,a,b\n1.5,2,\n2.5,3,\n0.5,1,\n",
        "y,b,a\n1.5,,2\n2.5,,3\n0.5,,1\n",
        "b,y,a\n,1.5,2\n,2.5,3\n,0.5,1\n",
    ],
)
def test_an_empty_column_is_named_wherever_it_stands(file, content):
    with pytest.raises(InputError, match=r"whole column is empty.*--drop 'b'"):
        data_of(file(content))
    assert data_of(file(content), drop=["b"]).X[:, 0].tolist() == [2, 3, 1]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("y,a\n1.5,2\n,\n2.5,3\n", "skipped line 3, which is empty"),
        ("y,a\n1.5,2\n# 7,8\n2.5,3\n", "skipped line 3 as a comment"),
        ("y,a\n1.5,TRUE\n2.5,FALSE\n", "read TRUE and FALSE as 1 and 0 in column 'a'"),
        ("y,IID\n1.5,1001\n2.5,1007\n0.5,1003\n", "'IID' looks like an identifier"),
    ],
)
def test_nothing_is_left_out_or_retyped_without_a_word(file, content, note):
    assert note in noted_data(file(content))[1]
