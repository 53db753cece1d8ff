"""The text of options, turned into the values that workflows take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from careops.cli.wording import flag_of
from careops.data.errors import InputError
from careops.data.output import check_target
from careops.workflows.jobs.declaration import Option

if TYPE_CHECKING:
    from careops.data.reading.options import ReadOptions


def values_of(options: Iterable[Option], typed: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were typed, as a workflow takes them."""
    return {each.name: _value(each, typed[each.name]) for each in options if each.name in typed}


def read_options(values: dict[str, Any]) -> ReadOptions:
    from careops.data.reading.options import ReadOptions

    return ReadOptions(**values)


def _value(option: Option, typed: Any) -> Any:
    if "=" in option.metavar:
        return _pairs(flag_of(option.name), option.metavar, typed)
    if not isinstance(typed, str) or option.kind == "text":
        return typed
    if (word := typed.strip().lower()) in option.words:
        return word
    if option.kind == "names":
        return tuple(name.strip() for name in typed.split(",") if name.strip())
    try:
        if option.kind == "numbers":
            return tuple(float(part) for part in typed.split(","))
        return int(typed) if typed.strip().lstrip("-").isdecimal() else float(typed)
    except ValueError:
        many = f"numbers as {option.metavar.partition('|')[0]}, with a point for decimals"
        wanted = ", or ".join([many if option.kind == "numbers" else "a number", *option.words])
        raise InputError(f"{flag_of(option.name)} is '{typed:.40}'. Give {wanted}.") from None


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
