"""Files that R wrote; fixtures/r/make.R shows how."""

import shutil
import subprocess

import numpy as np
import pytest

from rartheory.errors import InputError
from rartheory.io import read_data, read_model
from tests.io import samples
from tests.io.samples import BETA, EXACT_SIGMA, NAMES, cov_of, data_of, noted_data, vector_of

FOLDER = samples.FIXTURES / "r"


def each(prefix):
    paths = sorted(FOLDER.glob(f"{prefix}*"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


@pytest.mark.slow
@each("cov")
def test_covariance(path):
    assert cov_of(path) == (EXACT_SIGMA, NAMES)


@each("unnamed-cov")
def test_covariance_without_names(path):
    assert cov_of(path)[0] == EXACT_SIGMA


@each("beta")
def test_beta(path):
    assert vector_of(path).values.tolist() == BETA.tolist()


@each("data")
def test_data(path):
    samples.assert_is_the_data(data_of(path))


def test_glmnet_coefficients_carry_their_intercept():
    vector = vector_of(FOLDER / "coef-sparse.rds", "coef")
    assert (vector.values.tolist(), vector.intercept) == (BETA.tolist(), 0.5)


def test_a_workspace_gives_each_role_its_object():
    path = FOLDER / "workspace.rda"
    model = read_model(cov=path, beta=path)
    assert model.cov.toarray(exact=True).tolist() == EXACT_SIGMA
    assert (model.beta.tolist(), model.names) == (BETA.tolist(), NAMES)
    samples.assert_is_the_data(data_of(path))


def test_two_candidates_are_not_guessed_between():
    with pytest.raises(InputError, match=r"'first', 'second'.*--object cov=NAME"):
        cov_of(FOLDER / "two.rda")
    assert cov_of(FOLDER / "two.rda", object="second")[0][0][0] == 2


def test_variables_in_rows_need_a_flag():
    with pytest.raises(InputError, match="--transpose"):
        data_of(FOLDER / "transposed.csv")
    samples.assert_is_the_data(data_of(FOLDER / "transposed.csv", transpose=True))


def test_a_factor_is_not_read_as_its_codes():
    with pytest.raises(InputError, match=r"'group'\) is a factor.*--drop 'group'"):
        data_of(FOLDER / "factor.rds")
    assert data_of(FOLDER / "factor.rds", drop=["group"]).X.tolist() == samples.X.tolist()


def test_factors_are_encoded_as_model_matrix_does():
    dataset = data_of(FOLDER / "trial.rds", drop_incomplete=True, encode_factors=True)
    expected = data_of(FOLDER / "trial-encoded.csv", None)
    assert (dataset.names, dataset.X.tolist()) == (expected.names, expected.X.tolist())
    assert dataset.y.tolist() == [1.5, 0.25, 8, 2, -0.25, -8]


@pytest.mark.parametrize(
    ("kind", "values", "note"),
    [
        ("integer64", [1, 2, -3, 2**32], ""),
        ("duration", [1, 2, 3, 4], "column 'v' holds durations, which are read in hours"),
        ("logical", [1, 0, 1, 1], "read TRUE and FALSE as 1 and 0 in column 'v'"),
    ],
)
def test_a_column_of_another_class_is_read_as_it_is_meant(kind, values, note):
    dataset, notes = noted_data(FOLDER / f"typed-{kind}.rds")
    assert dataset.X[:, 1].tolist() == values
    assert notes.partition(": ")[2] == note


@each("printed")
def test_coefficients_as_r_prints_them(path):
    vector = vector_of(path, "coef")
    assert (vector.values.tolist(), vector.intercept) == (BETA.tolist(), 0.5)


def test_the_positions_in_a_printout_are_no_values():
    vector = vector_of(FOLDER / "positions-printed.txt", length=9, names=None)
    assert vector.values.tolist() == BETA.tolist() * 3


@pytest.mark.parametrize("prefix", ["## ", "#> "])
def test_a_printout_copied_from_a_report(file, prefix):
    lines = (FOLDER / "printed-sparse.txt").read_text("utf-8").splitlines(keepends=True)
    path = file("".join(prefix + line for line in lines))
    assert vector_of(path, "coef").values.tolist() == BETA.tolist()


@pytest.mark.parametrize(
    ("ending", "message"),
    [("", "announces a 4 x 1 matrix"), (' [ reached getOption("max.print") ]', "cut this")],
)
def test_a_printout_that_lacks_a_row_is_refused(file, ending, message):
    lines = (FOLDER / "printed-sparse.txt").read_text("utf-8").splitlines(keepends=True)
    with pytest.raises(InputError, match=message):
        vector_of(file("".join(lines[:-1]) + ending), "coef")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing.rds", r"row 2, column 2 \('count'\) is a missing value"),
        ("typed-integer64-na.rds", r"row 2, column 3 \('v'\) is a missing value"),
        ("typed-date.rds", r"\('v'\) is a date or time.*--drop 'v'"),
        ("sequence.rds", "2,000,000,000 rows or columns; the limit"),
        ("nested.rds", "nested more than 32"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        data_of(FOLDER / name)


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")
def test_real_data_in_the_shapes_that_packages_ship(data_folder, tmp_path):
    script = """
        arguments <- commandArgs(TRUE)
        read <- function(name) {
            lines <- strsplit(readLines(file.path(arguments[1], name)), ",")
            values <- do.call(rbind, lapply(lines[-1], as.numeric))
            `colnames<-`(values, gsub('"', "", lines[[1]]))
        }
        table <- read("rat_eye.csv.gz")
        rat <- list(x = unname(table[, -1]), y = table[, 1])
        save(rat, file = file.path(arguments[2], "rat_eye.rda"), compression_level = 1)
        table <- read("riboflavin.csv.gz")
        riboflavin <- data.frame(y = table[, 1], x = I(table[, -1]))
        save(riboflavin, file = file.path(arguments[2], "riboflavin.rda"), compress = "bzip2")
    """
    (tmp_path / "save.R").write_text(script)
    subprocess.run(["Rscript", tmp_path / "save.R", data_folder, tmp_path], check=True)
    for name, shape in (("rat_eye", (120, 18975)), ("riboflavin", (71, 4088))):
        saved, text = read_data(tmp_path / f"{name}.rda"), read_data(data_folder / f"{name}.csv.gz")
        assert saved.X.shape == shape
        # R's own parser may be one unit in the last place off.
        np.testing.assert_array_max_ulp(saved.X, text.X)
        np.testing.assert_array_max_ulp(saved.y, text.y)
    assert saved.names == text.names
