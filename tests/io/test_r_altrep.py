"""R's compact, deferred and wrapped vectors against R's own expansion; see fixtures/altrep."""

import gzip
import shutil
import subprocess

import numpy as np
import pytest

from rartheory.errors import InputError
from rartheory.io._formats.dispatch import read_objects
from rartheory.io.source import Source
from tests.io.samples import FIXTURES, data_of, vector_of

FOLDER = FIXTURES / "altrep"
KINDS = ["xdr", "ascii", "hexadecimal", "native"]


def contents(path):
    """Each object's names, levels and cells."""
    found = {}
    for name, stored in read_objects(Source.of(path, "response")).items():
        table = stored.read(stored.source)
        cells = [table.column_cells(j) for j in range(table.values.shape[1])]
        found[name] = (table.header, table.labels, table.levels, cells)
    return found


def assert_as_r_expands(folder, kind):
    with pytest.warns(UserWarning, match="logical values"):
        ours = contents(folder / f"{kind}.rds")
        plain = contents(folder / "plain.rds")
    assert len(plain) == 32
    assert ours == plain


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_what_r_expands_it_to(kind):
    stored = gzip.decompress((FOLDER / f"{kind}.rds").read_bytes())
    for name in ("compact_intseq", "compact_realseq", "deferred_string", "wrap_real", "wrap_str"):
        assert name.encode() in stored
    assert_as_r_expands(FOLDER, kind)


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")
def test_many_doubles_are_spelt_as_r_spells_them(tmp_path):
    if subprocess.run(["Rscript", "-e", "quit(status = getRversion() >= '4.3')"]).returncode:
        pytest.skip("the reader spells doubles as R 4.2 does")
    subprocess.run(["Rscript", FOLDER / "make.R", "5000"], cwd=tmp_path, check=True)
    assert_as_r_expands(tmp_path, "xdr")


def test_a_descending_sequence_has_every_entry():
    vector = vector_of(FOLDER / "xdr.rds", length=None, names=None, object="down")
    assert vector.values.tolist() == [5, 4, 3, 2, 1]


def test_na_among_numbers_made_text_is_missing():
    dataset = data_of(FIXTURES / "char_na.rds", encode_factors=True, drop_incomplete=True)
    assert (dataset.X.shape, dataset.names) == ((30, 2), ("a", "g2"))
    assert np.unique(dataset.X[:, 1]).tolist() == [0, 1]


def test_the_representation_of_a_package_is_refused_by_name(file):
    stored = gzip.decompress((FOLDER / "xdr.rds").read_bytes())
    path = file(stored.replace(b"compact_realseq", b"another_package"))
    with pytest.raises(InputError, match=r"real_up\): only the R package that made it"):
        vector_of(path, object="real_up")
