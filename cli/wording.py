"""What a command calls the parameters that a note refers to."""

import re

from careops.data.notes import Command, Reference, Setting

_FLAGS = {"columns": "column", "statuses": "status", "from_date": "from", "to_date": "to"}
_ARGUMENTS = {name: f"the {name} file" for name in ("clinic", "program", "wards")}
_OPPOSITES = {"day_first": "--month-first"}


def flag_of(name: str, on: bool = True) -> str:
    if not on:
        return _OPPOSITES.get(name) or flag_of(f"no_{name}")
    return "--" + _FLAGS.get(name, name).replace("_", "-")


def as_flag(reference: Reference) -> str:
    """A reference as it would be typed."""
    if isinstance(reference, Setting):
        return str(reference)
    if isinstance(reference, Command):
        return f"`careops {reference.words}`"
    name, value = reference.name, reference.value
    if value is None or value is True:
        return _ARGUMENTS.get(name) or flag_of(name)
    if value is False:
        return flag_of(name, on=False)
    if isinstance(value, dict):
        texts = [f"{key}={each}" for key, each in value.items()]
    else:
        texts = [",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)]
    return " ".join(f"{flag_of(name)} {_quoted(text)}" for text in texts)


def _quoted(text: str) -> str:
    """Double quotes, since the Windows shell knows no others."""
    return text if re.fullmatch(r"[\w=.,:/+-]+", text) else f'"{text}"'
