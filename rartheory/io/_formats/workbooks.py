"""Excel's .xlsx workbooks. A sheet is searched for its table just as a text file is."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rartheory.io import limits
from rartheory.io._formats.objects import Stored
from rartheory.io._text.cells import decimal_mark, is_number
from rartheory.io._text.grid import Row, Sheet
from rartheory.io._text.layout import find_table
from rartheory.io.source import Source
from rartheory.io.table import Table

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_MAX_SHEET_CELLS = 50_000_000


def workbook_objects(
    source: Source, members: Mapping[str, bytes], response: str | None
) -> dict[str, Stored]:
    """The sheets that hold numbers. A hidden one counts only when it is asked for."""
    # Packed again from what was checked, so that no size that the archive declares is trusted.
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, content in members.items():
            _require_bounded_span(source, content)
            packed.writestr(name, content)
    archive.seek(0)
    objects = {}
    with source.parsed_as("an Excel workbook"):
        workbook = CalamineWorkbook.from_filelike(archive)
        for about in workbook.sheets_metadata:
            shown = about.visible == SheetVisibleEnum.Visible or about.name == source.options.object
            if about.typ == SheetTypeEnum.WorkSheet and shown:
                sheet = workbook.get_sheet_by_name(about.name)
                if sheet.start is not None and _has_numbers(sheet):
                    part = replace(source, part=f"sheet {about.name!r}")
                    objects[about.name] = Stored(None, partial(_table, part, sheet, response))
    return objects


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


def _table(source: Source, sheet: CalamineSheet, response: str | None) -> Table:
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
