"""Version 7.3 MAT-files, as MATLAB lays them out: arrays transposed, after a 512-byte header."""

import contextlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io.matlab
import scipy.sparse

from rartheory.errors import InputError
from tests.io.samples import (
    EXACT_SIGMA,
    NAMES,
    SIGMA,
    X,
    Y,
    assert_is_the_data,
    cov_of,
    data_of,
    vector_of,
)


@contextlib.contextmanager
def mat_file(path, text=b"MATLAB 7.3 MAT-file"):
    with h5py.File(path, "w", userblock_size=512) as file:
        yield file
    with path.open("r+b") as raw:
        raw.write(text.ljust(124) + b"\0\2IM")


def put(group, name, array, kind="double"):
    group[name] = np.atleast_2d(array).T
    group[name].attrs["MATLAB_class"] = np.bytes_(kind)
    return group[name]


def put_names(file):
    cells = file.create_group("#refs#")
    units = (np.frombuffer(name.encode("utf-16-le"), "<u2") for name in NAMES)
    references = [put(cells, str(k), text, "char").ref for k, text in enumerate(units)]
    put(file, "names", np.array(references, dtype=h5py.ref_dtype), "cell")


@pytest.mark.parametrize("text", [b"MATLAB 7.3 MAT-file", b"MATLAB 7.0 MAT-file"])
def test_data_with_names_whatever_the_header_says(tmp_path, text):
    with mat_file(path := tmp_path / "data.mat", text) as file:
        put(file, "X", X), put(file, "y", Y), put_names(file)
    assert_is_the_data(data_of(path))


def test_a_file_that_matlab_wrote():
    path = Path(scipy.io.matlab.__file__).parent / "tests/data/testhdf5_7.4_GLNX86.mat"
    if not path.exists():
        pytest.skip("SciPy is installed without its tests")
    vector = vector_of(path, length=9, names=None)
    np.testing.assert_allclose(vector.values, np.arange(9) * np.pi / 4)


def test_the_members_of_a_struct(tmp_path):
    with mat_file(path := tmp_path / "data.mat") as file:
        struct = file.create_group("study")
        struct.attrs["MATLAB_class"] = np.bytes_("struct")
        put(struct, "X", X), put(struct, "y", Y)
    assert_is_the_data(data_of(path), names=None)


def test_a_sparse_matrix(tmp_path):
    sparse = scipy.sparse.csc_array(X)
    with mat_file(path := tmp_path / "data.mat") as file:
        group = file.create_group("X")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=len(X))
        group.update(data=sparse.data, ir=sparse.indices, jc=sparse.indptr)
        put(file, "y", Y)
    assert_is_the_data(data_of(path), names=None)


def test_single_precision_means_the_decimals_that_it_prints_as(tmp_path):
    with mat_file(path := tmp_path / "cov.mat") as file:
        put(file, "Sigma", SIGMA.astype(np.float32), "single")
    assert cov_of(path)[0] == EXACT_SIGMA


def test_an_object_is_not_read_as_its_handles(tmp_path):
    with mat_file(path := tmp_path / "data.mat") as file:
        put(file, "T", np.arange(6, dtype=np.uint32), "table").attrs["MATLAB_object_decode"] = 3
    with pytest.raises(InputError, match=r"a MATLAB table.*table2array"):
        data_of(path)


def test_no_other_file_is_opened(tmp_path):
    with mat_file(other := tmp_path / "other.mat") as file:
        put(file, "Sigma", SIGMA)
    with mat_file(path := tmp_path / "cov.mat") as file:
        file["Sigma"] = h5py.ExternalLink(str(other), "Sigma")
    with pytest.raises(InputError, match="is a link"):
        cov_of(path)


def test_a_huge_declared_array_is_refused_before_it_is_read(tmp_path):
    with mat_file(path := tmp_path / "cov.mat") as file:
        empty = file.create_dataset("Sigma", (10**5, 10**5), "f8", chunks=True)
        empty.attrs["MATLAB_class"] = np.bytes_("double")
    with pytest.raises(InputError, match="limit"):
        cov_of(path)


@pytest.mark.parametrize("shape", [(10**8, 1), (1, 10**8), (10**4, 10**4)], ids=str)
def test_huge_names_are_refused_before_they_are_read(tmp_path, shape):
    with mat_file(path := tmp_path / "data.mat") as file:
        put(file, "X", X), put(file, "y", Y)
        names = file.create_dataset("names", shape, "u2", chunks=True)
        names.attrs["MATLAB_class"] = np.bytes_("char")
    with pytest.raises(InputError, match="list of names is too long"):
        data_of(path)


def test_a_huge_name_in_a_cell_is_refused_before_it_is_read(tmp_path):
    with mat_file(path := tmp_path / "data.mat") as file:
        put(file, "X", X), put(file, "y", Y)
        name = file.create_dataset("#refs#/a", (2 * 10**7, 1), "u2", chunks=True)
        name.attrs["MATLAB_class"] = np.bytes_("char")
        put(file, "names", np.array([name.ref] * 3, dtype=h5py.ref_dtype), "cell")
    with pytest.raises(InputError, match="list of names is too long"):
        data_of(path)


def test_each_struct_has_its_own_names(tmp_path):
    with mat_file(path := tmp_path / "data.mat") as file:
        for name, letters in (("a", "pqr"), ("b", "uvw")):
            struct = file.create_group(name)
            struct.attrs["MATLAB_class"] = np.bytes_("struct")
            put(struct, "X", X), put(struct, "y", Y)
            put(struct, "names", np.array([[ord(c)] for c in letters], "u2"), "char")
    assert_is_the_data(data_of(path, object="b"), names=("u", "v", "w"))
