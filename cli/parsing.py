"""The text of options, turned into the values that workflows take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from careops.data.errors import InputError
from careops.data.output import check_target

if TYPE_CHECKING:
    from careops.data.reading.options import ReadOptions


def names(text: str | None) -> tuple[str, ...]:
    """ "age, sex" as ("age", "sex")."""
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())


def numbers(flag: str, text: str, count: int | None = None) -> tuple[float, ...]:
    """ "1,2" as (1.0, 2.0)."""
    try:
        values = tuple(float(part) for part in text.split(","))
    except ValueError:
        values = ()
    if not values or count not in (None, len(values)):
        raise InputError(
            f"{flag} is '{text}'. Give {count or 'some'} numbers with commas between them, and a "
            "point for decimals."
        )
    return values


def number_or_word(flag: str, text: str, *words: str) -> Any:
    """The value of an option such as `--phases N|auto`."""
    if (word := text.strip().lower()) in words:
        return word
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    raise InputError(f"{flag} is '{text}'. Give a number, or {' or '.join(words)}.")


def read_options(shared: Mapping[str, Any]) -> ReadOptions:
    from careops.data.reading.options import ReadOptions

    return ReadOptions(
        columns=_pairs("--column", "ROLE=HEADER", shared["column"]),
        where=_pairs("--where", "HEADER=VALUE", shared["where"]),
        statuses=_pairs("--status", "WORD=MEANING", shared["status"]),
        **{name: shared[name] for name in ("unit", "day_first", "decimal", "sheet", "encoding")},
    )


def check_targets(
    targets: Iterable[tuple[str, Path, Sequence[str]]], inputs: Iterable[Path]
) -> None:
    """Refuse an output with the wrong ending, or in the place of an input or another output."""
    taken = set()
    for flag, path, endings in targets:
        check_target(path, inputs)
        if path.suffix.lower() not in endings:
            raise InputError(f"{flag} {path}: end the file's name with {' or '.join(endings)}.")
        if path.resolve() in taken:
            raise InputError(f"{flag} {path} is named for two outputs. Give each its own file.")
        taken.add(path.resolve())


def _pairs(flag: str, form: str, texts: Sequence[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"{flag} is '{text}'. Write it as {flag} {form}.")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag} is given twice for '{key}'. Keep one of the two.")
    return pairs
