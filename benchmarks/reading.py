"""The reader against numpy.loadtxt, on tall and wide data and on a dense Σ."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import met, side_by_side
from rartheory.io import read_data
from rartheory.io._formats.dispatch import read_table
from rartheory.io.covariances import covariance_from
from rartheory.io.source import Source

TARGET = 1.5
SHORT_AND_LONG = ("%.3f", "%.17g")
CASES = [
    ("data", (1_000_000, 4), SHORT_AND_LONG),
    ("data", (200_000, 20), ("%d", *SHORT_AND_LONG)),
    ("data", (120, 18_976), SHORT_AND_LONG),
    ("data", (1_200, 18_976), ("%.3f",)),
    ("Σ", (2_000, 2_000), ("%.4f", "%r", "%.17g", "%.18e")),
]


def write(path, kind, shape, style):
    """Data have a row of names, and Σ has none."""
    random = np.random.default_rng(0)
    row_format = ",".join([style] * shape[1]) + "\n"
    with path.open("w") as file:
        if kind == "data":
            print("y", *(f"x{j}" for j in range(1, shape[1])), sep=",", file=file)
        for _ in range(shape[0]):
            file.write(row_format % tuple(random.normal(size=shape[1]).tolist()))


def compare(path, kind, shape, style):
    write(path, kind, shape, style)

    def read():
        if kind == "data":
            return read_data(path)
        return covariance_from(read_table(Source.of(path, "cov")))

    ours, theirs = side_by_side(
        read, lambda: np.loadtxt(path, delimiter=",", skiprows=int(kind == "data")), repeats=5
    )
    print(
        f"{kind}, {shape[0]:,} x {shape[1]:,}, {style}: {ours:.3g} s; "
        f"numpy.loadtxt: {theirs:.3g} s; "
        f"{ours / theirs:.2f} times as long; target {TARGET} {met(ours <= TARGET * theirs)}",
        flush=True,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for kind, shape, styles in CASES:
            for style in styles:
                compare(Path(folder) / "input.csv", kind, shape, style)
