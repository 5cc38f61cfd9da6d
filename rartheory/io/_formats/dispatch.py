"""From a file of any format to the one table in it that is wanted."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from rartheory.display import option
from rartheory.io._formats.content import read_content, unzipped
from rartheory.io._formats.objects import Stored, choose_object
from rartheory.io._text.delimited import split_text
from rartheory.io._text.encoding import as_utf8
from rartheory.io._text.layout import find_table
from rartheory.io._text.r_printouts import printout_table
from rartheory.io.index_columns import without_index
from rartheory.io.source import Source, listed
from rartheory.io.table import NumberTable

_R_DATA = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\0\0\0[\2\3]|B\n[\2\3]\0|A\r?\n[23]\r?\n\d{6}\r?\n")
# A name such as PAR1 may begin a text file too, but no control character follows it there.
_ARROW = re.compile(rb"ARROW1\0\0|(PAR1|FEA1)(?s:.{0,4096}?)[\0\x15]")
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file; save it as .npz, Parquet or .mat",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; use gzip, bzip2 or xz",
    b"%PDF": "a PDF document",
    **{bytes([0x80, v]): "a pickle, which could run code and is never read" for v in (2, 3, 4, 5)},
}


def read_table(source: Source) -> NumberTable:
    return without_index(load_table(choose_object(source, read_objects(source))))


def load_table(stored: Stored) -> NumberTable:
    """An object's table, turned and trimmed as the options ask."""
    source = stored.source
    table = stored.read(source)
    if source.options.transpose and source.role == "data":
        table = without_index(table).transposed()
    table, dropped = replace(table, positions=None), []
    for name in source.options.drop:
        if (position := table.find_column(str(name))) is not None:
            dropped.append(position)
        elif not source.holds_vector and name not in table.set_aside:
            raise source.error(f"it has no column {name!r} to drop; {table.describe_columns()}")
    if len(set(dropped)) == table.values.shape[1]:
        raise source.error(f"no column is left after {option('drop')}")
    names = table.header
    aside = {names[j]: partial(table.column_cells, j) for j in dropped} if names else {}
    return replace(table.without(dropped), set_aside={**table.set_aside, **aside})


def read_objects(
    source: Source, response: str | None = None, response_sheet: str | None = None
) -> Mapping[str, Stored]:
    """What the file holds, by name. The format is told by the content, never by the extension."""
    content = read_content(source)
    if content.startswith(b"PK\3\4"):
        members = unzipped(source, content)
        if "xl/workbook.xml" in members:
            from rartheory.io._formats.workbooks import workbook_objects

            return workbook_objects(source, members, response, response_sheet)
        if all(name.endswith(".npy") for name in members):
            from rartheory.io._formats.numpy_files import npz_objects

            return npz_objects(source, members)
        if len(members) > 1:
            raise source.error(
                f"it is a zip archive of {listed(list(members))}, not an .xlsx or .npz file"
            )
        ((name, content),) = members.items()
        source = replace(source, part=name)
    if content.startswith(b"\x93NUMPY"):
        from rartheory.io._formats.numpy_files import npy_object

        return {"": npy_object(source, content)}
    # The text in a MAT-file's header may name another version than its last four bytes do.
    if content.startswith(b"MATLAB") and content[124:128] in (b"\0\2IM", b"\2\0MI"):
        from rartheory.io._formats.matlab_hdf5 import hdf5_objects

        return hdf5_objects(source, content)
    if _ARROW.match(content):
        from rartheory.io._formats.arrow_files import arrow_table

        return {"": Stored(source, None, partial(arrow_table, content=content))}
    if _is_matlab(source, content):
        from rartheory.io._formats.matlab_files import matlab_objects

        return matlab_objects(source, content)
    if _R_DATA.match(content):
        from rartheory.io._formats.r_files import r_objects

        return r_objects(source, content)
    for magic, kind in _UNREAD.items():
        if content.startswith(magic):
            raise source.error(f"it is {kind}")

    text = as_utf8(source, content)
    if re.match(rb"\s*\{", text) or (re.match(rb"\s*\[", text) and text[-99:].strip()[-1:] == b"]"):
        from rartheory.io._formats.json_tables import json_objects

        return json_objects(source, text)
    return {"": Stored(source, None, partial(_text_table, text=text, response=response))}


def _text_table(source: Source, text: bytes, response: str | None) -> NumberTable:
    return printout_table(source, text) or find_table(source, split_text(source, text), response)


def _is_matlab(source: Source, content: bytes) -> bool:
    if content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI"):
        return True
    # Version 4 has no signature.
    return source.path.lower().endswith(".mat") and 0 in content[:4]
