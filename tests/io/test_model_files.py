import re

import pytest

from rartheory.errors import InputError
from rartheory.io import read_model

IDENTITY = 'cov = { type = "identity", p = 3 }\n'


def test_keys_of_beta_count_from_0(file):
    model = read_model(model_file=file(IDENTITY + "beta = { 1 = 5, 2 = 6 }"))
    assert (model.beta.tolist(), model.names) == ([0, 5, 6], None)


def test_arguments_replace_the_files_values(file):
    model = read_model(model_file=file(IDENTITY + "beta = [1, 1, 1]"), beta="0,2,0", noise_sd=3)
    assert (model.beta.tolist(), model.noise_sd) == ([0, 2, 0], 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (IDENTITY + "format_version = 2\nnew = 1", "reads up to version 1"),
        (IDENTITY + 'format_version = "1"', "the text '1'; expected a whole number, without"),
        (IDENTITY + "format_version = 1.0", "is '1.0'; expected a whole number"),
        (IDENTITY + 'format = "rartheory-fit"', "expected 'rartheory-model'"),
        (IDENTITY, "it has no beta"),
        (IDENTITY + "beta = [1, 2]", "2 values, but there are 3 variables"),
        (IDENTITY + "beta = { 3 = 1 }", "indices run 0 to 2"),
        (IDENTITY + "beta = { a = 1 }", "'a'"),
        (IDENTITY + "beta = [1, nan, 0]", "entry [1] is a missing value"),
        (IDENTITY + 'beta = [1, "1,234", 0]', "entry [1] is"),
        (IDENTITY + "sigma = 2", "unknown key 'sigma'"),
        ('[cov]\ntype = "identity"\np = 1\nbeta = [1]', "belongs above the first [table]"),
        ('cov = { type = "ar1", p = 3 }', "cov lacks the key 'r'"),
        ('cov = { type = "ar2" }', "the type 'ar2'"),
        (
            'cov = { type = "block_diagonal", blocks = [{ type = "ar1", p = 2, r = 3 }] }',
            "blocks[0]",
        ),
        ("cov = ", "not valid TOML"),
    ],
)
def test_a_fault_is_located(file, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_model(model_file=file(content))
