"""One written date, as each of the days that it could mean."""

import datetime as dt
import re
import unicodedata
from typing import NamedTuple

NAN = float("nan")
_EPOCH = dt.date(1970, 1, 1).toordinal()
# English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "january januar janvier enero janeiro gennaio januari janner",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTH = {
    name[:length]: number
    for number, spellings in enumerate(_MONTHS, start=1)
    for name in spellings.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
WEEKDAY = (
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so|"
    r"(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|"
    r"lunes|martes|miercoles|jueves|viernes|sabado|domingo|segunda|terca|quarta|quinta|sexta|"
    r"(?:lune|marte|mercole|giove|vener)di|sabato|domenica|"
    r"ma|wo|vr|za|zo|(?:maan|dins|woens|donder|vrij|zater|zon)dag"
)
_STANDARD = re.compile(r"([0-9]{4})(-?)([0-9]{2})\2([0-9]{2})")
_FILLER = re.compile(rf"{WEEKDAY}|st|nd|rd|th|er|of|de|del|at|um|t|feira|年|月|日|년|월|일")


class Days(NamedTuple):
    """Days since 1970 under each order of the fields; NaN where that order gives no date."""

    day_first: float = NAN
    month_first: float = NAN
    year_first: float = NAN  # only for three short fields, such as 24-03-15


def written_days(text: str) -> Days:
    if len(text) > 60:
        return Days()
    if standard := _STANDARD.fullmatch(text):
        return _certain(standard[1], standard[3], standard[4])
    plain = unicodedata.normalize("NFKD", text.casefold())
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", plain))
    words = [word for word in re.findall(r"[^\W\d_]+", plain) if not _FILLER.fullmatch(word)]
    fields = re.findall(r"[0-9]+", plain)
    if len(words) == 1 and words[0] in _MONTH and len(fields) == 2:
        day, year = fields[::-1] if len(fields[0]) == 4 else fields
        return _certain(year, str(_MONTH[words[0]]), day)
    if words or len(fields) != 3 or ":" in plain:
        return Days()
    first, second, third = fields
    if len(first) == 4:
        return _certain(first, second, third)
    return Days(_day(third, second, first), _day(third, first, second), _day(first, second, third))


def _certain(year: str, month: str, day: str) -> Days:
    number = _day(year, month, day)
    return Days(number, number)


def _day(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        return NAN
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return dt.date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return NAN
