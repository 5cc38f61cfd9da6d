"""Excel's .xlsx workbooks. A sheet is searched for its table just as a text file is."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rartheory.io import limits
from rartheory.io._formats.objects import Stored
from rartheory.io._text.cells import decimal_mark, is_number
from rartheory.io._text.grid import Row, Sheet
from rartheory.io._text.layout import find_table
from rartheory.io.source import Source, listed
from rartheory.io.table import NumberTable, folded

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?)\bt=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>]")
_UNCOMPUTED_CELL = re.compile(
    rb"<(\w+:|)c((?:\s[^<>]*)?)>\s*<\1f\b(?:[^<>]*/>|[^<>]*>[^<>]*</\1f>)"
    rb"\s*(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
)
_ZERO_RESULT = re.compile(rb"</f><v>0</v>")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s[^<>]*\bhidden=["'](?:1|true)""")
# A sheet is read as the whole rectangle that its cells span, so one stray cell can fill the memory.
# This many floats take 400 MB.
_MAX_SHEET_CELLS = 50_000_000


def workbook_objects(
    source: Source, members: Mapping[str, bytes], response: str | None, response_sheet: str | None
) -> dict[str, Stored]:
    """The sheets that hold numbers. A hidden one counts only when it is asked for."""
    # Packed again from what was checked, so that no size that the archive declares is trusted.
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, content in members.items():
            _require_bounded_span(source, content)
            packed.writestr(name, _with_failures_as_text(content) if "sheet" in name else content)
    archive.seek(0)
    objects, hidden = {}, []
    with source.parsed_as("an Excel workbook"):
        workbook = CalamineWorkbook.from_filelike(archive)
        markup = _markup_by_sheet(members)
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            asked = folded(about.name) in (
                folded(name) for name in (source.options.object, response_sheet) if name
            )
            if about.visible != SheetVisibleEnum.Visible and not asked:
                hidden.append(about.name)
            elif (sheet := workbook.get_sheet_by_name(about.name)).start and _has_numbers(sheet):
                part = replace(source, part=f"sheet {about.name!r}")
                notes = partial(_unseen, markup.get(about.name, b""), members["xl/workbook.xml"])
                objects[about.name] = Stored(part, None, partial(_table, sheet, response, notes))
    if hidden and source.options.object is None:
        advice = f"To read one, pass {source.option('sheet', 'NAME')}"
        source.note(f"passed over the hidden sheet {listed(hidden)}. {advice}")
    return objects


def _with_failures_as_text(xml: bytes) -> bytes:
    """calamine gives errors and formulas without a result as blanks, and a blank row is skipped."""
    xml = _ERROR_CELL.sub(rb'\1t="str"', xml)

    def as_text(cell: re.Match[bytes]) -> bytes:
        if re.search(rb"""\bt=["']str""", cell[2]):
            return cell[0]  # Its result is the empty string.
        attributes = re.sub(rb"""\st=["']\w+["']""", b"", cell[2])
        return b'<%bc%b t="str"><%bv>=formula with no saved result</%bv></%bc>' % (
            cell[1],
            attributes,
            *[cell[1]] * 3,
        )

    return _UNCOMPUTED_CELL.sub(as_text, xml) if _FORMULA.search(xml) else xml


def _markup_by_sheet(members: Mapping[str, bytes]) -> dict[str, bytes]:
    links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    return {
        sheet.get("name", ""): members.get(paths.get(value, ""), b"")
        for sheet in ElementTree.fromstring(members["xl/workbook.xml"]).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _unseen(sheet: bytes, workbook: bytes) -> Iterator[str]:
    """What is read that Excel does not show."""
    hidden = {found[1].decode() for found in _HIDDEN.finditer(sheet)} if b"hidden" in sheet else ()
    for tag, lines in (("row", "rows"), ("col", "columns")):
        if tag in hidden:
            yield f"it has hidden {lines}, which are read like the others"
    if re.search(rb"""fullCalcOnLoad=["'](1|true)""", workbook) and _ZERO_RESULT.search(sheet):
        yield "its formulas may never have been computed, as their result is 0; save it from Excel"


def _require_bounded_span(source: Source, xml: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away could exhaust the memory."""
    letters, rows = set(), set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows.add(cell[2])
    if not rows:
        return
    last_letters = max((text.upper() for text in letters), key=lambda text: (len(text), text))
    last_row = max(rows, key=lambda text: (len(text), text))
    columns = sum(26**k * (letter - 64) for k, letter in enumerate(last_letters[::-1][:8]))
    if columns * int(last_row[:12]) > _MAX_SHEET_CELLS:
        raise source.error(
            f"a sheet reaches column {last_letters[:8].decode()} and row {last_row[:12].decode()}; "
            f"the limit is {_MAX_SHEET_CELLS:,} cells. Clear any stray cell, or save it as CSV"
        )


def _has_numbers(sheet: CalamineSheet) -> bool:
    return any(is_number(str(cell)) for row in sheet.iter_rows() for cell in row if cell != "")


def _table(
    sheet: CalamineSheet, response: str | None, notes: Callable[[], Iterable[str]], source: Source
) -> NumberTable:
    for note in notes():
        source.note(note)
    limits.require_shape(source, sheet.height, sheet.width)
    stored = sheet.to_python(skip_empty_area=False)
    skipped = source.options.skip_rows
    texts = ([cell for cell in row if isinstance(cell, str)] for row in stored[skipped:])
    # Only numbers that were typed as text have a decimal mark.
    decimal = decimal_mark(source, texts)

    def spelt(cell: Any) -> str:
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", decimal)
        return str(cell)

    def rows() -> Iterator[Row]:
        for number, row in enumerate(stored[skipped:], skipped + 1):
            yield Row(number, list(map(spelt, row)))

    return find_table(source, Sheet(rows, decimal, "row"), response)
