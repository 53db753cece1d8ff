"""How much memory a workbook would take, found before it is opened.

A few kilobytes can describe a vast sheet in three ways: they unpack to gigabytes, they put one cell
in the far corner, or they repeat a long shared text in a million cells.
"""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator

from careops.data import limits
from careops.data.errors import InputError
from careops.data.reading.files.archives import ZIP, check_expanded, unpacking
from careops.data.reading.sheet import check_size
from careops.data.source import Upload

_CHUNK = 1 << 22
_PLACE = re.compile(rb"""r=["']([A-Za-z]{1,7})(\d{1,12})["'][^>/]*>""")
_SHARED = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,12})<""")
_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")


def check_workbook(upload: Upload) -> None:
    with unpacking(upload.name):
        archive = zipfile.ZipFile(io.BytesIO(upload.content))
        parts = archive.infolist()
        if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
            raise InputError(f"{upload.name} is not an Excel workbook. Save it as .xlsx or CSV.")
        check_expanded(upload.name, sum(part.file_size for part in parts))
        long_texts = _long_texts(archive)
        # Every part is read to its end, which also catches one that lies about its size.
        for part in parts:
            height = width = repeated = 0
            for chunk in _chunks(archive, part):
                if places := _PLACE.findall(chunk):
                    letters, numbers = map(set, zip(*places, strict=True))
                    height = max(height, *map(int, numbers))
                    width = max(width, *map(_column_number, letters))
                    check_size(upload.name, height - 1, width, limits.WORKBOOK_CELLS)
                if long_texts:
                    uses = Counter(_SHARED.findall(chunk))
                    repeated += sum(long_texts.get(int(at), 0) * n for at, n in uses.items())
                    check_expanded(upload.name, repeated)


def written_by_careops(upload: Upload) -> bool:
    """Our own workbooks carry a fixed date, and hold the plan in their first sheet."""
    if not upload.content.startswith(ZIP):
        return False
    archive = zipfile.ZipFile(io.BytesIO(upload.content))
    about = "docProps/core.xml"
    return about in archive.namelist() and b">2000-01-01T00:00:00Z<" in archive.read(about)


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """The part in pieces that overlap a little, so that no tag is missed at a join."""
    with archive.open(part) as stream:
        tail = b""
        while chunk := stream.read(_CHUNK):
            yield tail + chunk
            tail = chunk[-200:]


def _long_texts(archive: zipfile.ZipFile) -> dict[int, int]:
    """The length of each shared text that is long enough to matter, by its number."""
    for part in archive.infolist():
        if part.filename.lower().endswith("sharedstrings.xml"):
            lengths, start = {}, 0
            with archive.open(part) as stream:
                content = stream.read(part.file_size)
            for at, end in enumerate(_TEXT_END.finditer(content)):
                if end.start() - start > (100 if at else 500):  # the first comes after a preamble
                    lengths[at] = end.start() - start
                start = end.end()
            return lengths
    return {}


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
