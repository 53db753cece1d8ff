"""The bytes of a text table as UTF-8, whatever system saved them."""

import codecs
import io
import re
from itertools import islice

from careops.data.encoding import marked_encoding
from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.reading.files.archives import check_expanded
from careops.data.reading.files.code_pages import likely_pages
from careops.data.source import Upload

_CHUNK = 1 << 22
_STRAY = re.compile(
    rb"(?=[\x80-\xff])(?:([\xc2-\xdf][\x80-\xbf]|[\xe1-\xec][\x80-\xbf]{2})|.)", re.DOTALL
)


def as_utf8(upload: Upload, asked: str | None) -> tuple[bytes, tuple[str, ...]]:
    """The text, and a note if its encoding had to be guessed.

    A byte-order mark or valid UTF-8 beats `asked`, which may be meant for another table.
    """
    content = upload.content
    if marked := marked_encoding(content):
        choices = [marked]
    elif content.isascii():
        return content, ()
    else:
        choices = ["utf-8", asked] if asked else ["utf-8"]
    for encoding in choices:
        if (text := _recode(upload, encoding)) is not None:
            return text, ()
    if not (marked or asked) and _mostly_utf8(content):
        note = "It mixes UTF-8 with Windows-1252 letters. If any look wrong, save it as CSV UTF-8."
        return _STRAY.sub(_mended, content), (note,)
    if not (marked or asked):
        for encoding in likely_pages(content):
            if (text := _recode(upload, encoding)) is not None:
                return text, (
                    Note(
                        f"It is not UTF-8, and was read as {encoding}. If letters look wrong, "
                        "give ",
                        Parameter("encoding"),
                        ".",
                    ),
                )
    raise InputError(
        f"{upload.name} is not valid {choices[-1]} text. Save it again as CSV UTF-8, or "
        "give the right ",
        Parameter("encoding"),
        ".",
    )


def _recode(upload: Upload, encoding: str) -> bytes | None:
    """In pieces, since a whole file as a Python string can take four times its size."""
    decoder, content, recoded = (
        codecs.getincrementaldecoder(encoding)(),
        upload.content,
        io.BytesIO(),
    )
    try:
        for at in range(0, len(content), _CHUNK):
            text = decoder.decode(content[at : at + _CHUNK], final=at + _CHUNK >= len(content))
            if encoding != "utf-8":
                recoded.write(text.encode())
                check_expanded(upload.name, recoded.tell())
    except UnicodeError:
        return None
    return content if encoding == "utf-8" else recoded.getvalue()


def _mostly_utf8(content: bytes) -> bool:
    """As when a row was typed into a UTF-8 file in an older editor."""
    letters = [found[1] for found in islice(_STRAY.finditer(content), 10_000)]
    return letters.count(None) <= len(letters) / 3


def _mended(letter: re.Match[bytes]) -> bytes:
    return letter[1] or letter[0].decode("cp1252", errors="replace").encode()
