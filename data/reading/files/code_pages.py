"""Which code page a text is in, judged by its distinct words that are not plain ASCII.

A table is mostly figures, and a million rows may hold only a few such words. On so few, chardet
often takes Western names for Central European ones, so words that look Western are taken to be.
"""

import re
from itertools import islice

_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949, 950, 850)]
_PAGES += ["gb18030", "mac_roman"]
_WORD = re.compile(rb"[\x40-\x7e]{0,40}[\x80-\xff][\x40-\x7e\x80-\xff]{0,80}")
_SAMPLE_BYTES = 200_000
_MOST_WORDS = 500
_ACCENT = "[À-ÏÑ-ÖØ-Üß-ïñ-öø-ü]"
# Accents stand alone or in pairs among plain letters, and signs stand at the edge of a word.
_WESTERN = re.compile(
    rf"[«“‘¿¡€±µ]?(?:(?=.*[a-zA-Z])(?:[@-~’–\xa0]|{_ACCENT}{{1,2}}(?!{_ACCENT})|œ(?=[iu]))+|.?)"
    r"[»”°ºª²®™…]?"
)


def likely_pages(content: bytes) -> tuple[str, ...]:
    """The code pages to try in turn. The last has a letter for every byte."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 40, 0) if first else 0
    found = dict.fromkeys(_WORD.findall(content[start : start + _SAMPLE_BYTES]))
    words = list(islice(found, _MOST_WORDS))
    foreign = sum(not _WESTERN.fullmatch(word.decode("cp1252", "replace")) for word in words)
    if foreign <= len(words) / 10:
        return "cp1252", "cp850"
    import chardet

    guess = chardet.detect(b"\n".join(words), include_encodings=_PAGES, compat_names=False)
    return guess["encoding"] or "cp1252", "cp1252", "cp850"
