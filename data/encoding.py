"""Bytes to text, for settings files and saved models as editors on any system save them."""

import codecs
import re

from careops.data.errors import InputError
from careops.data.source import Upload

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western accents stand alone or in pairs. A longer run is another script, or damaged UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]")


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
    """Text with plain line endings and spaces. Unmarked bytes are UTF-8 or Windows-1252."""
    marked = marked_encoding(upload.content)
    western = [] if _NOT_WESTERN.search(upload.content) else ["cp1252"]
    for encoding in [marked] if marked else ["utf-8", *western]:
        try:
            text = upload.content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    raise InputError(f"{upload.name} is not readable text. Check the file, and save it as UTF-8.")
