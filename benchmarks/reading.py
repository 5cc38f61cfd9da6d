"""The reader against numpy.loadtxt, on a dense Σ and on ten times the rat data."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import report_ratio, run_measured

COV = "covariance_from(read_table(Source.of(path, 'cov')))"
IMPORTS = """import sys, numpy
from rartheory.io import read_data
from rartheory.io.covariances import covariance_from
from rartheory.io._formats.dispatch import read_table
from rartheory.io.source import Source
path = sys.argv[1]
"""


def compare(work, shape, style, statement):
    random = np.random.default_rng(0)
    row_format = ",".join([style] * shape[1]) + "\n"
    # A child's peak memory starts from its parent's, so the matrix is never held here.
    rows = [row_format % tuple(random.normal(size=shape[1]).tolist()) for _ in range(10)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input.csv"
        with path.open("w") as file:
            file.writelines(rows[k % 10] for k in range(shape[0]))
        ours, theirs = (
            run_measured([sys.executable, "-c", IMPORTS + code, str(path)])
            for code in (statement, "numpy.loadtxt(path, delimiter=',')")
        )
    report_ratio(f"{work} ({ours[1]:.0f} MB)", ours[0], "numpy.loadtxt", theirs[0], None)


if __name__ == "__main__":
    compare("Σ, 3,000 x 3,000, 4 decimals", (3000, 3000), "%.4f", COV)
    compare("data, 1,200 x 18,976", (1200, 18976), "%.3f", "read_data(path, 0)")
    compare("Σ, 3,000 x 3,000, 19 digits", (3000, 3000), "%.18e", COV)
