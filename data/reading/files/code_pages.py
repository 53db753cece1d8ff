"""Which code page a text is in: the one under which its words are likeliest.

A table of a million rows may hold only a few different words, which is too little for detectors
that are made for prose. So each page has a small model of its script: how likely each kind of
letter is, and which sequences are next to impossible, such as a capital in the middle of a word.
"""

import math
import re
from collections.abc import Callable
from functools import partial
from itertools import islice

_WORD = re.compile(rb"[\x40-\x7e]{0,40}[\x80-\xff][\x40-\x7e\x80-\xff]{0,80}")
_HIGH = re.compile(rb"[\x80-\xff]")
_SAMPLE_BYTES = 200_000
_MOST_WORDS = 500
_COMMON, _RARE, _UNLIKELY, _ODD = 0.05, 0.012, 0.002, 1e-6
_SIGNS = dict.fromkeys("µ§«»—‘•×±½²№ºª¿¡®™", _RARE) | dict.fromkeys("\xa0€£°–’“”…", _COMMON)
_SIGNS |= dict.fromkeys("、。，（）：・\u3000", _UNLIKELY)


def _alphabet(common: str, rare: str, letter: str) -> float:
    letter = letter.lower()[0]
    return _COMMON if letter in common else _RARE if letter in rare else _ODD


def _ideograph(page: str, first: bytes, last: bytes, letter: str) -> float:
    """Each national standard puts its few thousand everyday characters in one stretch."""
    if "ぁ" <= letter <= "ー" and page == "cp932":
        return _RARE / 2
    if "ｦ" <= letter <= "ﾟ":  # the narrow kana of older systems, a byte each
        return _RARE / 3
    everyday = first <= letter.encode(page, "replace") <= last
    return 5e-4 if everyday else 1e-5 if "一" <= letter <= "\u9fff" else _ODD**1.5


def _hangul(letter: str) -> float:
    """A syllable is a consonant, a vowel and perhaps a final consonant, each common or not."""
    if not ("가" <= letter <= "힣" and min(letter.encode("cp949")) > 0xA0):
        return _ODD**1.5
    consonant, rest = divmod(ord(letter) - ord("가"), 21 * 28)
    vowel, final = divmod(rest, 28)
    return (
        (0.003 if consonant in (1, 4, 8, 10, 13) else 0.02 if 15 <= consonant <= 17 else 0.085)
        * (0.11 if vowel in (0, 4, 6, 8, 13, 18, 20) else 0.002 if vowel in (3, 10, 15) else 0.02)
        * (0.5 if final == 0 else 0.08 if final in (1, 4, 8, 16, 17, 21) else 0.001)
    )


_western = partial(_alphabet, "àáâãäåæçèéêíñóôõöøúüß", "ëìîïòùûœšžýþð")
# Each page's share of such files, roughly, and the chance of a letter in it.
_LATIN: dict[str, tuple[float, Callable[[str], float]]] = {
    "cp1252": (1.0, _western),
    "cp1250": (0.1, partial(_alphabet, "áäąăčćéęěíłńóöőřśšşţúüýżž", "âçďđëîľňôťůűźß")),
    "cp1254": (0.03, partial(_alphabet, "çğıiöşü", "âî")),
    "mac_roman": (0.05, _western),
    "cp850": (0.02, _western),
}
_OTHERS: dict[str, tuple[float, Callable[[str], float]]] = {
    "cp1251": (0.2, partial(_alphabet, "оеаинтсрвлкмдпу", "бгжзйфхцчшщъыьэюяёіїєґўјљњћђџ")),
    "cp1253": (0.05, partial(_alphabet, "αοιετσνηυρπκμλς", "βγδζθξφχψωάέήίόύώϊϋΐ")),
    "cp1255": (0.05, partial(_alphabet, "יוהלארתבמשנ", "גדזחטךכםןסעףפץצק")),
    "cp1256": (0.05, partial(_alphabet, "اليمونرتبةعد", "ءآأؤإئثجحخذزسشصضطظغفقكهىپچژکگ")),
    "cp874": (0.03, partial(_alphabet, "านรอกเงมยวด่้ัิี", "ขคจฉชซญฐณตถทธบปผฝพฟภลศษสหะำึืุูแโใไ็์")),
    "cp932": (0.2, partial(_ideograph, "cp932", b"\x88\x9f", b"\x98\x72")),
    "gb18030": (0.3, partial(_ideograph, "gb2312", b"\xb0\xa1", b"\xd7\xf9")),
    "cp949": (0.1, _hangul),
    "cp950": (0.1, partial(_ideograph, "cp950", b"\xa4\x40", b"\xc6\x7e")),
}
_ACCENTS_IN_A_ROW = re.compile(r"(?=[^\W\da-zA-Z_]{3})|(?<![a-zA-Z])[^\x00-\x7f]{2}(?![a-zA-Z])")
_SIGN_FOR_A_LETTER = re.compile(r"[£€§±½]\w|\w[“«¿¡°ºª»”]\w")
_MIXED_SCRIPTS = re.compile(r"(?=[a-zA-Z][^\W\da-zA-Z_]|[^\W\da-zA-Z_][a-zA-Z])")


def likely_pages(content: bytes) -> list[str]:
    """The code pages, likeliest first."""
    first = _HIGH.search(content)
    start = max(first.start() - 40, 0) if first else 0
    found = dict.fromkeys(_WORD.findall(content[start : start + _SAMPLE_BYTES]))
    words = b" ".join(islice(found, _MOST_WORDS))
    return sorted(_LATIN | _OTHERS, key=lambda page: -_log_likelihood(words, page))


def _log_likelihood(words: bytes, page: str) -> float:
    share, chance = (_LATIN | _OTHERS)[page]
    text = words.decode(page, "replace")
    chances = (_COMMON if each.isascii() else _SIGNS.get(each) or chance(each) for each in text)
    oddities = len((_ACCENTS_IN_A_ROW if page in _LATIN else _MIXED_SCRIPTS).findall(text))
    oddities += len(_SIGN_FOR_A_LETTER.findall(text)) + sum(map(_oddly_cased, text.split()))
    return math.log(share) + sum(map(math.log, chances)) + oddities * math.log(_UNLIKELY)


def _oddly_cased(word: str) -> bool:
    """Neither in lower case after its first letter, nor all in capitals."""
    return any(map(str.isupper, word[1:])) and any(map(str.islower, word.replace("ß", "")))
