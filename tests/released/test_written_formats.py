"""A fresh file holds everything that the released sample of its format holds."""

import csv
import json
import re
from html.parser import HTMLParser

import pytest

from tests.released.command_line import run
from tests.released.matching import assert_holds
from tests.released.samples import EXPERIMENTS, WRITERS, text_of
from tests.released.specimens import FIXTURES

pytestmark = pytest.mark.usefixtures("folder")

FORMATS = """check threshold-map rates family sweep fit nonconvex-fit path certificate verification
conformance checks vectors request checkpoint model html simulation sample-size reproduction study
figures table limit bound forecast pilot-check"""


def named(pattern):
    return pytest.mark.parametrize("name", [n for n in WRITERS if re.fullmatch(pattern, n)])


def both(name, parse):
    return parse(WRITERS[name]()), parse(text_of(FIXTURES / name))


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.mark.parametrize("kind", FORMATS.split())
def test_every_format_has_a_sample(kind):
    (path,) = FIXTURES.glob(f"{kind}-1.*")
    assert f"rartheory-{kind}" in text_of(path)


@pytest.mark.slow
@named(r".*\.json")
def test_json(name):
    found, sample = both(name, json.loads)
    if sample.get("format") == "rartheory-fit" and "step2" in sample:
        # A corrected fault: the command left out step 2's names, which the function always gave.
        sample["step2"]["names"] = sample["names"]
    assert_holds(found, sample)


@pytest.mark.slow
@named(r"request.*")
def test_requests(name):
    found, sample = both(name, lines)
    assert_holds(found, sample)
    # A program may pass the arguments on by position.
    assert [list(r["arguments"]) for r in found] == [list(r["arguments"]) for r in sample]


@pytest.mark.slow
@named(r"checkpoint.*")
def test_checkpoints(name):
    found, sample = both(name, lines)
    # The checksum covers last digits, which may differ between machines.
    assert all(type(record.pop("crc32")) is int for record in found[1:] + sample[1:])
    assert_holds(found, sample)


@pytest.mark.slow
@named(r".*\.csv")
def test_csv(name):
    def rows(text):
        numbers = ("value", "sd", "low", "high", "p_value", "adjusted_p_value")
        return [
            row | {key: row[key] and float(row[key]) for key in numbers}
            for row in csv.DictReader(text.splitlines())
        ]

    found, sample = both(name, rows)
    assert_holds(found, sample)
    assert list(found[0])[: len(sample[0])] == list(sample[0])


@named(r".*\.tex")
def test_latex(name):
    found, sample = both(name, str)
    assert found == sample


class Page(HTMLParser):
    """What a page holds, apart from its wording and its style."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.meta, self.sources, self.rows, self._in_cell = set(), {}, [], [], False
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self._in_cell |= tag == "td"
        if tag == "meta":
            self.meta[attributes.get("name") or attributes.get("http-equiv")] = attributes
        if tag == "tr":
            self.rows.append([])
        if "src" in attributes:
            self.sources.append(attributes["src"])

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"

    def handle_data(self, data):
        if self._in_cell:
            self.rows[-1] += re.findall(r"\d+(?:\.\d+)?", data)


@pytest.mark.slow
@named(r".*\.html")
def test_html(name):
    found, sample = both(name, Page)
    assert found.meta.pop("generator")["content"].startswith("rartheory ")
    del sample.meta["generator"]
    assert_holds(found.meta, sample.meta)
    assert found.tags >= sample.tags and "script" not in found.tags
    assert len(found.sources) >= len(sample.sources) > 0
    assert all(source.startswith("data:image/") for source in found.sources)
    for numbers in filter(None, sample.rows):
        assert any(row[: len(numbers)] == numbers for row in found.rows), numbers


@pytest.mark.slow
@pytest.mark.parametrize("kind", EXPERIMENTS)
def test_exported_json(kind):
    run(EXPERIMENTS[kind], "--export", "r.json")
    assert_holds(json.loads(text_of("r.json")), json.loads(text_of(FIXTURES / f"{kind}-1.json")))


def test_rates_and_families_keep_their_wording_but_for_the_notes():
    for name in ("rates-1.json", "family-1.json"):
        found, sample = both(name, json.loads)
        assert found | {"notes": None} == sample | {"notes": None}
