"""The version of each format that rartheory writes or reads, and the header that names it."""

VERSIONS = {
    "bound": 1,
    "certificate": 1,
    "check": 1,
    "checkpoint": 1,
    "checks": 1,
    "conformance": 1,
    "family": 1,
    "figures": 1,
    "fit": 2,
    "forecast": 1,
    "html": 1,
    "limit": 1,
    "model": 1,
    "nonconvex-fit": 2,
    "path": 1,
    "pilot-check": 1,
    "rates": 1,
    "reproduction": 1,
    "request": 1,
    "sample-size": 1,
    "simulation": 1,
    "study": 1,
    "sweep": 1,
    "table": 1,
    "threshold-map": 1,
    "vectors": 1,
    "verification": 1,
}


def header(kind: str) -> dict[str, str | int]:
    """The first two fields of a file of this kind."""
    return {"format": f"rartheory-{kind}", "format_version": VERSIONS[kind]}


def fit_header(kind: str, is_plain: bool) -> dict[str, str | int]:
    """Version 2 has kept variables or a refit, which a reader of version 1 would misjudge."""
    return header(kind) | ({"format_version": 1} if is_plain else {})
