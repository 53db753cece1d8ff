"""A workbook of one sheet in the format of Excel 97 to 2003: BIFF8 records in a compound file."""

import datetime as dt
import struct

_SECTOR = 512
_FREE, _LAST, _TABLE = -1, -2, -3
_FORMATS = {float: 0, dt.date: 14, dt.time: 21}  # Excel's own: General, a date, h:mm:ss


def xls_bytes(rows):
    def book(sheet_at):
        styles = (_record(0xE0, struct.pack("<HH16x", 0, code)) for code in _FORMATS.values())
        sheet = _record(0x85, struct.pack("<IHBB", sheet_at, 0, 4, 0) + b"Data")
        return _part(0x05, [_record(0x42, struct.pack("<H", 1200)), *styles, sheet])

    cells = (
        _cell(down, across, cell)
        for down, row in enumerate(rows)
        for across, cell in enumerate(row)
        if cell is not None
    )
    return _compound_file(book(len(book(0))) + _part(0x10, cells))


def _record(kind, content):
    return struct.pack("<HH", kind, len(content)) + content


def _part(kind, records):
    return _record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + _record(10, b"")


def _cell(down, across, cell):
    if isinstance(cell, str):
        text = cell.encode("utf-16-le")
        return _record(0x204, struct.pack("<HHHHB", down, across, 0, len(text) // 2, 1) + text)
    style = list(_FORMATS).index(type(cell))
    if isinstance(cell, dt.date):
        cell = (cell - dt.date(1899, 12, 30)).days
    elif isinstance(cell, dt.time):
        cell = (cell.hour * 60 + cell.minute) / 1440
    return _record(0x203, struct.pack("<HHHd", down, across, style, cell))


def _compound_file(stream):
    """Sector 0 chains the sectors together, sector 1 is the directory, and the rest the stream."""
    sectors = max(len(stream) // _SECTOR + 1, 8)  # a shorter stream would be stored another way
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x10i", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, _LAST, 0, _LAST, 0, 0
    )
    chain = struct.pack(f"<{sectors + 2}i", _TABLE, _LAST, *range(3, sectors + 2), _LAST)
    directory = _entry("Root Entry", 5, 1, _LAST, 0)
    directory += _entry("Workbook", 2, _FREE, 2, sectors * _SECTOR)
    return (
        header.ljust(_SECTOR, b"\xff")
        + chain.ljust(_SECTOR, b"\xff")
        + directory.ljust(_SECTOR, b"\0")
        + stream.ljust(sectors * _SECTOR, b"\0")
    )


def _entry(name, kind, child, start, size):
    text = f"{name}\0".encode("utf-16-le")
    return struct.pack("<64sHBB3i36xiQ", text, len(text), kind, 1, _FREE, _FREE, child, start, size)
