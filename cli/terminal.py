"""Draws results on standard output, and notes and progress on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import rich.progress
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from careops.cli.wording import as_flag
from careops.data.labels import printable
from careops.data.notes import is_warning, joined, worded
from careops.data.progress import Progress

if TYPE_CHECKING:
    from careops.data.result import Result
    from careops.report.document import Block, Grid

_MOST_ROWS = 200
_SECONDS_BETWEEN_LINES = 5


def note(message: str, style: str = "dim") -> None:
    _console(stderr=True).print(_plain(message, style), soft_wrap=True)


def show_raw(text: str) -> None:
    sys.stdout.write(text + "\n")


def show_commands(about: str, services: Mapping[str, Mapping[str, str]]) -> None:
    console = _console()
    console.print(_plain(f"Usage: careops COMMAND [OPTIONS]\n\n{about}"))
    for service, commands in services.items():
        table = Table.grid(padding=(0, 2))
        table.add_column(min_width=19, no_wrap=True)
        for words, question in commands.items():
            table.add_row(_plain(f"  {words}", "cyan"), _plain(question))
        console.print(_plain(f"\n{service}", "bold"))
        console.print(table)
    console.print(
        _plain("\nAdd --help to a command for its options. --version prints the version.")
    )


def show_notes(result: Result) -> None:
    for line in (*(line for each in result.readings for line in each.lines()), *result.notes):
        if not is_warning(line):
            note(line)


def show_warnings(result: Result) -> None:
    for line in result.warnings:
        note("Warning: " + line, "yellow")


def show_result(result: Result, small_count: int, detail: bool = False) -> None:
    """The answer and its figures first, and then the tables."""
    from careops.report.document import Chart, Heading, Text, document_of

    document, console = document_of(result, small_count), _console()
    console.print(_plain(f"\n{document.title}", "bold underline"))
    console.print(_plain("\n" + document.answer, "bold"), soft_wrap=not console.is_terminal)
    show_warnings(result)
    blocks = [*document.headline, *[Text(document.gain)] * bool(document.gain)]
    blocks += document.rest(False) + document.rest(True) * detail
    blocks = [block for block in blocks if not isinstance(block, Chart)]
    for block, following in zip(blocks, [*blocks[1:], Heading("")], strict=False):
        if not (isinstance(block, Heading) and isinstance(following, Heading)):
            console.print()
            _show_block(console, block)
    if any(map(_hides_figures, blocks)):
        console.print(_plain("\nTo see the hidden figures, add --small-count 0.", "dim"))
    console.print()


def show_answer(result: Result, small_count: int) -> None:
    """The title, the answer and its gain alone."""
    from careops.report.document import document_of

    document, console = document_of(result, small_count), _console()
    console.print(_plain(f"\n{document.title}", "bold"))
    said = joined([document.answer, document.gain])
    console.print(_plain(said), soft_wrap=not console.is_terminal)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Bars on a terminal; in a log file, a line every few seconds."""
    console = _console(stderr=True)
    bars = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    bar = bars.add_task("Working", total=None)
    last_line = time.monotonic()

    def report(task: str, done: float, total: float) -> None:
        nonlocal last_line
        bars.update(bar, description=_plain(task).plain, completed=done, total=total)
        if not console.is_terminal and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            note(f"{task}: {min(done / total, 1) if total else 1:.0%}")

    if console.is_terminal:
        with bars:
            yield report
    else:
        yield report


def _show_block(console: Console, block: Block) -> None:
    from careops.report import document

    match block:
        case document.Heading():
            console.print(_plain(block.text, "bold"))
        case document.Text():
            text = _plain(block.text, "yellow" if block.warning else "")
            console.print(text, soft_wrap=not console.is_terminal)
        case document.Figures():
            for label, value in block.values.items():
                console.print(_plain(f"{label}: {value}"))
        case document.Grid():
            console.print(_table(block))
            if len(block.frame) > _MOST_ROWS:
                more = len(block.frame) - _MOST_ROWS
                console.print(_plain(f"And {more:,} more rows: -o FILE.csv writes them all."))
            if block.caption:
                console.print(_plain(block.caption, "dim"))


def _hides_figures(block: Block) -> bool:
    from careops.report.document import Figures, Grid
    from careops.report.privacy import HIDDEN

    if isinstance(block, Grid):
        return HIDDEN in map(str, block.frame.to_numpy().flat)
    return isinstance(block, Figures) and HIDDEN in block.values.values()


def _table(grid: Grid) -> Table:
    cells = grid.cells().head(_MOST_ROWS)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header, numeric in zip(cells.columns, grid.numeric(), strict=True):
        table.add_column(_plain(header), justify="right" if numeric else "left", overflow="fold")
    for position, row in enumerate(cells.to_numpy()):
        table.add_row(*map(_plain, row), style="bold cyan" if position == grid.marked else "")
    return table


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, 140)  # a file has no edge to wrap tables at
    return console


def _plain(text: object, style: str = "") -> Text:
    return Text(printable(worded(text, as_flag)), style=style)
