"""The figures printed in Weng, Feng and Qiao, Statistica Sinica 29 (2019), 387-407."""

import csv
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from importlib import resources

# The rounds behind each figure in the paper's tables.
PRINTED_ROUNDS = 200

# Table 3: error and its deviation in units of 0.01, size and its deviation, and union size.
_TABLE_3 = {
    "Lasso": ("0.72", "0.34", "63.0", "19.18", "1406"),
    "Ada-lasso": ("0.70", "0.29", "72.5", "37.58", "2065"),
    "SCAD": ("0.73", "0.35", "53.6", "11.61", "1357"),
    "MC+": ("0.75", "0.37", "48.8", "12.57", "1357"),
    "SIS-lasso": ("0.83", "0.41", "24.0", "6.98", "343"),
    "ISIS-lasso": ("0.85", "0.44", "20.4", "5.95", "273"),
    "SIS-MC+": ("0.95", "0.51", "7.5", "4.27", "205"),
    "ISIS-MC+": ("0.91", "0.45", "7.8", "4.55", "173"),
    "RAR": ("0.69", "0.24", "47.36", "27.43", "1496"),
    "RAR+": ("0.71", "0.27", "6.5", "1.17", "56"),
    "RAR+(MC+)": ("0.72", "0.29", "4.6", "2.32", "75"),
    "SC-forward": ("0.81", "3.51", "1.29", "0.74", "212"),
}
STUDY_METHODS = tuple(_TABLE_3)


@dataclass(frozen=True)
class Printed:
    """A figure with the digits it was printed with. A rate has no deviation."""

    value: Decimal
    sd: Decimal | None = None


@functools.cache
def printed_simulations() -> Mapping[tuple[str, int, str, str], Printed]:
    """The simulation tables, by scenario, n, method and metric."""
    text = resources.files(__package__).joinpath("published_tables.csv").read_text("utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return {
        (row["scenario"], int(row["n"]), row["method"], row["metric"]): Printed(
            Decimal(row["value"]), Decimal(row["sd"]) if row["sd"] else None
        )
        for row in rows
    }


def printed_settings() -> list[tuple[str, int]]:
    """The 40 pairs of a scenario and a sample size."""
    return sorted({key[:2] for key in printed_simulations()})


def printed_study(method: str) -> Mapping[str, Printed]:
    """A method's figures in Table 3, by metric, with the error in the response's own units."""
    if method not in _TABLE_3:
        return {}
    error, error_sd, size, size_sd, union = map(Decimal, _TABLE_3[method])
    return {
        "prediction_error": Printed(error.scaleb(-2), error_sd.scaleb(-2)),
        "model_size": Printed(size, size_sd),
        "union_size": Printed(union),
    }
