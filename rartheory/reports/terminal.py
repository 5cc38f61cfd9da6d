"""Documents and messages on the terminal."""

import rich.console
import rich.padding
import rich.table
import rich.text

from rartheory.document import Document, Heading, Table, Text, Verbatim, printable
from rartheory.reports.symbols import readable, readable_document

_STYLES = {"plain": "", "good": "green", "bad": "red", "undecided": "yellow", "quiet": "dim"}
# A fixed width, so that piped output does not depend on the terminal.
_PIPED_WIDTH = 100


def show(document: Document) -> None:
    """Print a result to standard output."""
    console = rich.console.Console(highlight=False)
    document = readable_document(document, console.file)
    if not console.is_terminal:
        console.width = _PIPED_WIDTH
    with console.capture() as capture:
        console.print(_styled(document.title), style="bold")
        after_heading = False
        for block in document.blocks:
            if not after_heading:
                console.print()
            after_heading = isinstance(block, Heading)
            if isinstance(block, Heading):
                console.print(_styled(block.text), style="bold")
            elif isinstance(block, Table):
                console.print(rich.padding.Padding.indent(_table(block), 2))
            elif isinstance(block, Verbatim):
                console.print(_styled(block.text), soft_wrap=True)
            else:
                console.print(_styled(block))
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


def notify(message: str, label: str = "warning") -> None:
    """Print a warning, an error or a note to standard error."""
    console = rich.console.Console(stderr=True, highlight=False, soft_wrap=True)
    text = readable(printable(message), console.file)
    console.print(rich.text.Text.assemble((f"{label}: ", "bold"), text))


def _styled(cell: str | Text) -> rich.text.Text:
    # A rich Text is never parsed as markup, so brackets in a name stay brackets.
    tone = cell.tone if isinstance(cell, Text) else "plain"
    return rich.text.Text(printable(str(cell)), style=_STYLES[tone])


def _table(block: Table) -> rich.table.Table:
    table = rich.table.Table(box=None, show_header=bool(block.header), pad_edge=False)
    for title in block.header or [""] * max(map(len, block.rows), default=0):
        table.add_column(_styled(title), overflow="fold")
    for row in block.rows:
        table.add_row(*map(_styled, row))
    return table
