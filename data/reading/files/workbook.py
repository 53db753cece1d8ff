"""Excel workbooks: the sheet that holds the wanted table, with the cells' own types respected."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from careops.data import limits
from careops.data.errors import InputError, listing
from careops.data.notes import Note, Parameter
from careops.data.reading.column import Column, cell_text
from careops.data.reading.files.archives import ZIP, damaged
from careops.data.reading.files.layout import TOP_ROWS, Wanted, find_header_row, title_note
from careops.data.reading.files.workbook_size import check_workbook, written_by_careops
from careops.data.reading.headers import find_header, words_of
from careops.data.reading.sheet import Sheet, check_size, name_columns
from careops.data.source import Upload


class SheetChoiceError(InputError):
    """Several sheets could be the table."""

    def __init__(self, message: str, titles: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.titles = titles


def read_workbook(upload: Upload, wanted: Wanted) -> Sheet:
    if upload.content.startswith(ZIP):
        check_workbook(upload)
    with _opening(upload.name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(upload.content))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        titles = tuple(each.name for each in sheets)
        visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        asked = find_header(wanted.options.sheet or "", titles)
        title = asked or _choose(upload, book, visible or list(titles), wanted)
        rows = _rows(upload.name, book.get_sheet_by_name(title))
    top = _texts(rows[:TOP_ROWS])
    header = find_header_row(top, wanted)
    records = rows[header + 1 :]
    columns = [Column.of_objects([row[at] for row in records]) for at in range(len(rows[header]))]
    others = listing(repr(each) for each in visible if each != title)
    note = Note(
        f"The sheet '{title}' was read, and not {others}. To read another, give ",
        Parameter("sheet"),
        ".",
    )
    return Sheet(
        upload.name,
        name_columns(top[header], columns),
        np.arange(len(records)) + header + 2,
        ((note,) if others and not asked else ()) + title_note(top, header),
        title=title,
        titles=titles,
    )


@contextmanager
def _opening(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in the Rust reader is not an Exception
        raise damaged(name) from None


def _choose(upload: Upload, book: CalamineWorkbook, titles: list[str], wanted: Wanted) -> str:
    """The sheet whose headers fit best. Equals, such as one for each month, need the user."""
    if len(titles) == 1:
        return titles[0]
    scores = {}
    for title in titles:
        sheet = book.get_sheet_by_name(title)
        if sheet.height > 1:
            top = _texts(list(islice(sheet.iter_rows(), TOP_ROWS)))
            scores[title] = wanted.score(top[find_header_row(top, wanted)])
    best = [title for title, score in scores.items() if score == max(scores.values())] or titles[:1]
    subject = words_of(wanted.what)[0].removesuffix("s") if wanted.what else ""
    named = [title for title in best if re.fullmatch(f"{subject}s?", title.strip(), re.I)]
    if len(best) == 1 or len(named) == 1 or written_by_careops(upload):
        return (named or best)[0]
    raise SheetChoiceError(
        Note(
            f"{upload.name} has several sheets that could be the {wanted.what}: "
            f"{listing(map(repr, best), most=20)}. Choose one with ",
            Parameter("sheet", "NAME"),
            ".",
        ),
        tuple(best),
    )


def _rows(name: str, sheet: CalamineSheet) -> list[list]:
    """Every row from the first. A cell merged down several rows belongs to each of them."""
    if sheet.end is None:
        raise InputError(f"{name}: the sheet '{sheet.name}' is empty. Save the table in it.")
    check_size(name, sheet.end[0], sheet.end[1] + 1, limits.WORKBOOK_CELLS)
    rows: list[list] = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if left < len(rows[0]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def _texts(rows: list[list]) -> list[list[str]]:
    return [[cell_text(cell).strip() for cell in row] for row in rows]
