"""The text of a certificate."""

from decimal import Decimal
from fractions import Fraction

from rartheory.certificates import Certificate
from rartheory.document import (
    Document,
    Table,
    Text,
    verdict_text,
)


def certificate_document(certificate: Certificate) -> Document:
    rows: list[list[str | Text]] = [
        ["Optimal", verdict_text(certificate.optimal), certificate.reason],
        ["Unique", verdict_text(certificate.unique), certificate.unique_reason],
    ]
    for label, vector in (
        ("Optimum", certificate.exact_coef),
        ("Another", certificate.second_solution),
    ):
        if vector is not None:
            rows.append([label, "", brief_vector(vector)])
    kind = "Exact" if certificate.exact else "Floating-point"
    return Document(f"{kind} certificate (indices are 0-based)", [Table([], rows)])


def brief_vector(vector: tuple[Fraction, ...], limit: int = 6) -> str:
    """The first non-zeros, as fractions where those are short."""
    entries = [(j, value) for j, value in enumerate(vector) if value]
    shown = ", ".join(f"b[{j}] {_brief(value)}" for j, value in entries[:limit])
    if len(entries) > limit:
        return f"{shown}, … ({len(entries):,} non-zeros)"
    return shown or "all zero"


def _brief(value: Fraction) -> str:
    if max(abs(value.numerator), value.denominator) < 10**9:
        return f"= {value}"
    return f"≈ {Decimal(value.numerator) / value.denominator:.10g}"
