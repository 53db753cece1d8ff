"""Checks of single arguments. `name` is the parameter's, or else the words that describe it."""

import math
from collections.abc import Collection
from numbers import Real

from careops.data.errors import InputError, suggestion
from careops.data.notes import Note, Parameter, Reference


def check_number(
    name: str | Reference,
    value: object,
    *,
    least: float | None = None,
    most: float | None = None,
    above: float | None = None,
    below: float | None = None,
) -> float:
    """Return `value` if it is a finite number within the bounds."""
    number = _as_float(value)
    if (
        math.isfinite(number)
        and (least is None or number >= least)
        and (most is None or number <= most)
        and (above is None or number > above)
        and (below is None or number < below)
    ):
        return number
    bounds = {"at least": least, "above": above, "at most": most, "below": below}
    wanted = " and ".join(f"{word} {at:,.12g}" for word, at in bounds.items() if at is not None)
    raise _refusal(name, f" is {value!s:.40}. Give a number {wanted}".rstrip() + ".")


def check_count(name: str | Reference, value: object, *, least: int = 1, most: int) -> int:
    """Return `value` if it is a whole number from `least` to `most`."""
    number = _as_float(value)
    if least <= number <= most and number.is_integer():
        return int(number)
    raise _refusal(name, f" is {value!s:.40}. Give a whole number from {least:,} to {most:,}.")


def check_seed(seed: object) -> int:
    return check_count("seed", seed, least=0, most=2**32 - 1)


def check_choice(name: str | Reference, value: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise _refusal(name, f" cannot be '{value}'. {suggestion(str(value), choices)}")
    return value


def _refusal(name: str | Reference, rest: str) -> InputError:
    named = Parameter(name) if isinstance(name, str) and name.isidentifier() else name
    return InputError(Note(named, rest), kind="bad-option")


def _as_float(value: object) -> float:
    if not isinstance(value, Real) or isinstance(value, bool):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.inf
