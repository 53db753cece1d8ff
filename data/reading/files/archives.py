"""Compressed files, unpacked in memory and never beyond the limit."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

from careops.data import limits
from careops.data.errors import InputError
from careops.data.source import Upload

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_TABLES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".parquet", ".gz")
_CHUNK = 1 << 22


def unpack(upload: Upload) -> Upload:
    """The table inside a gzip or zip file. Anything else, a workbook too, passes through."""
    for _ in range(3):
        content = upload.content
        opener = next((how for mark, how in _STREAMS.items() if content.startswith(mark)), None)
        with unpacking(upload.name):
            if opener:
                upload = Upload(upload.name, _drain(upload.name, opener, io.BytesIO(content)))
            elif content.startswith((ZIP, b"PK\x05\x06")) and not _is_document(content):
                archive = zipfile.ZipFile(io.BytesIO(content))
                member = _only_table(upload.name, archive)
                upload = Upload(upload.name, _drain(upload.name, archive.open, member))
            else:
                return upload
    raise InputError(f"{upload.name} holds archives within archives. Unpack it first.")


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turns the many ways in which a damaged archive fails into one message."""
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
    ):
        raise damaged(name) from None


def damaged(name: str) -> InputError:
    return InputError(
        f"{name} is damaged, cut short or protected by a password. Export or save it again, "
        "without a password."
    )


def check_expanded(name: str, size: int) -> None:
    if size > limits.EXPANDED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {limits.EXPANDED_BYTES / 1e6:,.0f} MB. "
            "Export a shorter period or fewer columns."
        )


def _drain(name: str, opener: Callable[..., Any], packed: object) -> bytes:
    whole = io.BytesIO()
    with opener(packed) as stream:
        while chunk := stream.read(_CHUNK):
            check_expanded(name, whole.tell() + len(chunk))
            whole.write(chunk)
    return whole.getvalue()


def _is_document(content: bytes) -> bool:
    return bool(
        {"[Content_Types].xml", "mimetype"} & set(zipfile.ZipFile(io.BytesIO(content)).namelist())
    )


def _only_table(name: str, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    files = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not PurePosixPath(member.filename).name.lower().startswith((".", "readme", "licen"))
    ]
    tables = [member for member in files if member.filename.lower().endswith(_TABLES)] or files
    if len(tables) != 1:
        raise InputError(f"{name} holds {len(tables):,} tables. Give a zip of one, or unpack it.")
    check_expanded(name, tables[0].file_size)
    return tables[0]
