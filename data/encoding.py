"""Bytes to text, for settings files and saved models as editors on any system save them."""

import codecs

from careops.data.errors import InputError
from careops.data.source import Upload

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for encoding, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > 0.3 * len(head):
            return encoding
    return None


def decode(upload: Upload) -> str:
    """Text with plain line endings. Unmarked bytes that are not UTF-8 are Windows-1252."""
    marked = marked_encoding(upload.content)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = upload.content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{upload.name} is not readable text. Check the file, and save it as UTF-8.")
