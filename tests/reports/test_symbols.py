"""Readable text where the encoding lacks Σ and λ."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import rartheory as rt
from rartheory.document import Document, Table, Verbatim
from rartheory.reports.symbols import readable, readable_document
from rartheory.reports.terminal import show

ESCAPE = re.compile(r"\\[ux][0-9a-f]{2}")


def stream(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


def command(line, encoding):
    environment = os.environ | {"PYTHONIOENCODING": encoding, "COLUMNS": "80"}
    words = [sys.executable, "-m", "rartheory", *line.split()]
    return subprocess.run(words, env=environment, capture_output=True, encoding=encoding)


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("Λ_min(Σ_SS) ≥ 2λ", "ascii", "Lambda_min(Sigma_SS) >= 2 lambda"),
        ("Λ_min(Σ_SS) ≥ 2λ", "cp437", "Lambda_min(Σ_SS) ≥ 2 lambda"),
        ("Σ_SS⁻¹, x²", "cp1252", "Sigma_SS^-1, x²"),
        ("βᵀΣβ, β̂ᴹ_j, c₁n^−κ", "ascii", "beta^T Sigma beta, beta_hat^M_j, c_1 n^-kappa"),
        ("R̂ ⊆ S∪Z, ⌈√n⌉, ℓ1…", "ascii", "R_hat within S union Z, ceil(sqrt n), l1..."),
        ("größe, 体重", "ascii", r"grosse, \u4f53\u91cd"),
        ("R̂ ⊆ S, 体重", "utf-8", "R̂ ⊆ S, 体重"),
    ],
)
def test_spellings(text, encoding, expected):
    assert readable(text, SimpleNamespace(encoding=encoding)) == expected


def test_every_symbol_of_the_package_has_a_spelling():
    files = Path(rt.__file__).parent.rglob("*.py")
    symbols = {symbol for path in files for symbol in path.read_text(encoding="utf-8")}
    assert {"λ", "⊆"} < symbols
    assert [s for s in symbols if ESCAPE.search(readable(s, stream("ascii")))] == []


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", "utf-8"])
def test_a_report_prints(encoding, monkeypatch):
    report = rt.check(rt.scenario("2C", p=6), 0.4, n=100)
    monkeypatch.setattr(sys, "stdout", output := stream(encoding))
    print(report, end="")
    text = output.buffer.getvalue().decode(encoding)
    assert ("Lambda_min" in text) == (text != report.document().as_text()) == (encoding != "utf-8")
    assert not ESCAPE.search(text)


def test_a_line_to_be_copied_is_not_respelled():
    document = readable_document(Document("é.py", [Verbatim("'é.py'")]), stream("ascii"))
    assert document.as_text().split() == ["e.py", r"'\xe9.py'"]


def test_tables_stay_aligned(monkeypatch):
    document = Document("", [Table(["Λ_min(Σ)", "|"], [["a", "|"], ["‖β‖∞", "|"]])])
    monkeypatch.setattr(rt.Report, "document", lambda _: document)
    monkeypatch.setattr(sys, "stdout", output := stream("ascii"))
    for display in (lambda: show(document), lambda: print(rt.Report.__new__(rt.Report))):
        display()
        rows = output.buffer.getvalue().decode().splitlines()[-3:]
        assert len({row.rindex("|") for row in rows}) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "encoding", "expected"),
    [("", "ascii", "Sigma"), ("solve", "cp1252", "lambda*"), ("check", "cp437", "gamma_n")],
)
def test_help_spells_its_symbols_within_80_columns(name, encoding, expected):
    text = command(f"{name} --help", encoding).stdout
    assert expected in text
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "expected"),
    [("check --cov Σ.csv --beta 1", "Sigma.csv"), ("check --λ", "--lambda")],
)
def test_errors_are_readable(line, expected):
    done = command(line, "cp1252")
    assert done.returncode == 2 and expected in done.stderr
