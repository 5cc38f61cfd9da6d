"""Finding a y that is no column of X: another object of the data file, or a file of its own.

Options are compared through `vars`, since a command takes a look-up for the use of a flag.
"""

import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from rartheory.display import option
from rartheory.errors import InputError
from rartheory.io._formats.dispatch import load_table, read_objects, read_table
from rartheory.io._formats.objects import (
    CUSTOMARY_NAMES,
    Stored,
    choose_object,
    container,
    find_object,
)
from rartheory.io.index_columns import without_index
from rartheory.io.source import (
    Options,
    ReadOptions,
    ReadWarning,
    Source,
    listed,
    quoted,
    with_settings,
)
from rartheory.io.table import NumberTable

# What is said of the data file's layout holds for a y in it too, unless y has its own setting.
_LAYOUT = ("header", "index", "decimal", "encoding", "skip_rows")


def design_and_others(
    source: Source, response: str | None, options: Options
) -> tuple[str, Stored, dict[str, Stored]]:
    """X's name, X, and the other objects of the data file."""
    may_be_stored = response is not None and not _is_path(response)
    asked = vars(_own_options(source, options))["object"] if may_be_stored else None
    objects = read_objects(source, response, asked)
    try:
        stored = choose_object(source, objects)
    except InputError:
        # Of two sheets, naming y's leaves the other for X.
        if asked is None or (taken := find_object(source, asked, objects)) is None:
            raise
        stored = choose_object(source, {k: v for k, v in objects.items() if k != taken})
    name = next(name for name, other in objects.items() if other is stored)
    return name, stored, {key: other for key, other in objects.items() if key != name}


def separate_response(
    design: NumberTable, name: str, others: Mapping[str, Stored], response: str, options: Options
) -> NumberTable:
    """y for the X that is the object ``name``, beside the file's ``others``."""
    source = replace(design.source, part=None)
    found = _find_beside(source, name, response, others)
    if found is None and _is_path(response):
        return read_table(Source.of(response, "response", options))
    own = _own_options(source, options)
    asked = own.object if others else None
    if found is not None:
        outcome = _as_response(others[found], own, len(design.values), object_is_column=True)
        if asked is None or _has_column(outcome, asked):
            return _read(outcome)
    if asked is None:
        raise _no_response(design, list(others), response)
    if (picked := _find_beside(source, name, asked, others)) is None:
        raise source.error(
            f"it has no object {quoted(asked)}, and no response with such a column; its other "
            f"objects are {listed(list(others))}"
        )
    # The option has picked the object, which leaves the response's name to pick a column.
    own = with_settings(own, object=response)
    outcome = _as_response(others[picked], own, len(design.values), object_is_column=False)
    source = replace(outcome.source, object_is_column=_has_column(outcome, response))
    return _read(replace(outcome, source=source))


def _own_options(source: Source, options: Options) -> ReadOptions:
    """The options of a y inside the data file. Those that pick X or trim it are left out."""
    own = Source.of(source.path, "response", options).options
    if not isinstance(options, Mapping):
        return with_settings(own, object=None, drop=())
    is_shared = vars(own)["object"] == vars(source.options)["object"]
    return with_settings(own, object=None) if is_shared else own


def _is_path(response: str) -> bool:
    """A folder is one too, so that it is refused as a folder, unless y may mean a column."""
    is_folder = os.path.isdir(response) and response not in CUSTOMARY_NAMES["response"]
    return is_folder or os.path.isfile(response)


def _find_beside(
    source: Source, name: str, wanted: str, others: Mapping[str, Stored]
) -> str | None:
    """The object in X's own list or struct, or else anywhere in the file."""
    home = container(name)
    siblings = {other: stored for other, stored in others.items() if container(other) == home}
    if (found := find_object(source, wanted, siblings)) is not None:
        return found
    found = find_object(source, wanted, others)
    if found is not None and found != wanted and home and not home.startswith(container(found)):
        source.note(f"{quoted(name)} has no {quoted(wanted)} beside it, so {quoted(found)} is read")
    return found


def _as_response(stored: Stored, own: ReadOptions, rows: int, object_is_column: bool) -> Stored:
    """The object as y, laid out as X is, unless only another layout gives it X's rows."""
    source = replace(
        stored.source,
        role="response",
        beside_design=True,
        keeps_sparse=False,
        object_is_column=object_is_column,
    )

    def under(options: ReadOptions) -> Stored:
        return replace(stored, source=replace(source, options=options))

    def fits(options: ReadOptions) -> bool:
        table = _tried(under(options))
        return table is not None and len(table.values) == rows

    lent = _lent_settings(stored.source.options, own)
    alike = with_settings(own, **lent)
    is_sheet = stored.shape is None
    if not (lent or is_sheet) or fits(alike):
        return under(alike)
    if lent and fits(own):
        flags = " and ".join(map(option, lent))
        source.note(f"it is read without the {flags} of X, as only then does it have X's rows")
        return under(own)
    # A sheet's first value of 0 looks like the heading that pandas gives a nameless series.
    if vars(alike)["header"] is None and fits(headless := with_settings(alike, header=False)):
        return under(headless)
    return under(alike)


def _lent_settings(of_data: ReadOptions, own: ReadOptions) -> dict[str, object]:
    given = vars(of_data)
    unset = vars(ReadOptions())
    return {key: given[key] for key in _LAYOUT if vars(own)[key] == unset[key] != given[key]}


def _has_column(stored: Stored, name: str) -> bool:
    table = _tried(stored)
    return table is not None and table.find_column(name) is not None


def _tried(stored: Stored) -> NumberTable | None:
    """Only the reading that is kept has its say."""
    with warnings.catch_warnings(action="ignore", category=ReadWarning), suppress(InputError):
        return _read(stored)
    return None


def _read(stored: Stored) -> NumberTable:
    return without_index(load_table(stored))


def _no_response(design: NumberTable, others: list[str], response: str) -> InputError:
    message = f"it has no response {quoted(response)}; {design.describe_columns()}"
    if others:
        message += f", and its other objects are {listed(others)}"
    source = replace(design.source, part=None)
    if design.labels is not None and response in design.labels:
        return source.error(f"{message}. A row has that name: pass {option('transpose')}")
    return source.error(
        f"{message}. Give {option('response')} a name, a column number "
        "(0 is the first, -1 the last) or a file"
    )
