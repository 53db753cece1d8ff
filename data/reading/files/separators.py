"""What divides the cells of a text file: each candidate is tried, and the best table wins."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from statistics import mode

from careops.data.reading.files.layout import TOP_ROWS, Wanted, find_header_row
from careops.data.reading.headers import looks_like_data

NONE = "\x1f"
"""The separator of a single column, and of padded columns once they are divided."""

_MARKS = ",;\t|"
_RULE = re.compile(r"[-=+ ]*")


@dataclass(frozen=True, repr=False)
class Division:
    """The top rows of a file, divided in one way."""

    separator: str
    rows: list[list[str]]
    header: int
    quality: tuple[int, bool, int, float]
    padding: str | None = None  # the pattern between padded cells, or "" for fixed positions

    @property
    def width(self) -> int:
        """The cells in a usual record, which may end in a separator that the header lacks."""
        records = [len(row) for row in self.rows[self.header + 1 :] if any(row)]
        return max(len(self.rows[self.header]), mode(records) if records else 0)


def best_division(top: str, wanted: Wanted) -> Division:
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\r?\n', top, re.I):
        mark = declared[1] if declared[1].isascii() and declared[1] != '"' else ","
        return _judge(mark, [[], *split(top, mark, TOP_ROWS)[1:]], wanted)
    tried = [_judge(mark, split(top, mark, TOP_ROWS), wanted) for mark in _MARKS if mark in top]
    tried = [each for each in tried if each.quality[2] > 1 or each.quality[0]]
    if not any(each.quality[0] > 1 and each.quality[1] for each in tried):
        tried.append(_judge(NONE, split(top, NONE, TOP_ROWS), wanted))
        lines = top.split("\n")[:TOP_ROWS]
        for padding in (r"\s{2,}", r"\s+", ""):
            rows = split_padded(lines, padding, wanted)
            if (division := _judge(NONE, rows, wanted, padding)).quality[1]:
                tried.append(division)
    return max(tried, key=lambda each: each.quality)


def split(text: str, separator: str, most: int | None = None) -> list[list[str]]:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != " "
    )
    return [[cell.strip() for cell in row] for row in islice(reader, most)]


def split_padded(lines: Sequence[str], padding: str, wanted: Wanted) -> list[list[str]]:
    lines = ["" if _RULE.fullmatch(line.strip()) else line.rstrip() for line in lines]
    if padding == r"\s+":
        return [_words(line) for line in lines]
    spaced = [re.split(padding or r"\s{2,}", line.strip()) if line else [] for line in lines]
    if padding:
        return spaced
    header = find_header_row([line.split() for line in lines[:TOP_ROWS]], wanted)
    cuts = list(pairwise([*_column_starts(lines[header:]), None]))
    return [[line[a:b].strip() for a, b in cuts] if line else [] for line in lines]


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]


def _column_starts(lines: Sequence[str]) -> list[int]:
    """Where a stretch that is blank in every line ends, if a header and a value come after it."""
    masks = {re.sub(r"\S", "1", line).replace(" ", "0")[::-1] for line in lines[1:] if line}
    inked = 0
    for mask in masks:
        inked |= int(re.sub(r"\s", "0", mask), 2)
    width = max(inked.bit_length(), len(lines[0]))
    body, header = f"{inked:0{width}b}"[::-1], lines[0].ljust(width)
    both = "".join("1" if a == "1" or b != " " else "0" for a, b in zip(body, header, strict=True))
    spans = [found.span() for found in re.finditer("1+", both)]
    starts = [
        a for a, b in spans if header[a:b].strip() and ("1" in body[a:b] or both[a - 2 : a] == "00")
    ]
    return [0, *starts[1:]]


def _judge(
    separator: str, rows: list[list[str]], wanted: Wanted, padding: str | None = None
) -> Division:
    """A good division names the roles, and gives records as wide as the header."""
    rows = rows or [[]]
    header = find_header_row(rows, wanted)
    cells = rows[header]
    named = max((at + 1 for at, cell in enumerate(cells) if cell), default=0)
    records = [row for row in rows[header + 1 :] if any(row)]
    fitting = sum(len(row) >= named and not any(row[len(cells) :]) for row in records)
    even = fitting / len(records) if records else float(padding is None)
    if all(looks_like_data(cell) for cell in cells if cell):
        even /= 2  # "1,5" divided at its comma is no row of headers
    width = sum(map(bool, cells))
    if padding is not None and (width < 2 or any(mark in " ".join(cells) for mark in ",;|")):
        even = 0.0
    quality = (wanted.score(cells), even > 0.5, width if padding is None else min(width, 2), even)
    if separator == NONE and padding is None and len(re.findall("[,;\t|]", "".join(cells))) > 0:
        quality = (0, False, 1, even)
    return Division(separator, rows, header, quality, padding)
