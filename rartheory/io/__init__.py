"""One reader for Σ, β, data and coefficients, in the formats that people save them in."""

from rartheory.io.datasets import Dataset, read_data
from rartheory.io.documents import read_json as read_json, require_format as require_format
from rartheory.io.models import read_model
from rartheory.io.source import ReadOptions, ReadWarning
from rartheory.io.vectors import Vector, read_vector

__all__ = [
    "Dataset",
    "ReadOptions",
    "ReadWarning",
    "Vector",
    "read_data",
    "read_model",
    "read_vector",
]
