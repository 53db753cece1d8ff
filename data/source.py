"""Where an input comes from: a path, or bytes that never touch the disk."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from careops.data.errors import InputError


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Anything that takes a path takes one of these.

    >>> from careops.workflows import fit_durations
    >>> fit_durations(Upload("log.csv", b"duration\\n10\\n20")).mean.mean
    15.0
    """

    name: str
    content: bytes = field(repr=False)


File = str | os.PathLike[str] | Upload

_fetched: ContextVar[set[Path] | None] = ContextVar("fetched", default=None)
readings_so_far: ContextVar[list[Any] | None] = ContextVar("readings_so_far", default=None)


@contextmanager
def watching_inputs() -> Iterator[set[Path]]:
    """Collect every path that is read, those named inside a settings file too."""
    paths: set[Path] = set()
    outer = _fetched.get()
    token = _fetched.set(paths)
    try:
        yield paths
    finally:
        _fetched.reset(token)
        if outer is not None:
            outer |= paths


def count_as_read(path: Path) -> None:
    """For a file that another process read on this one's behalf."""
    if (paths := _fetched.get()) is not None:
        paths.add(path)


def fetch(file: File, most: int) -> Upload:
    """The name and bytes of a file, refused if it is missing, empty or over `most` bytes."""
    if isinstance(file, Upload):
        upload = file
    else:
        count_as_read(path := Path(file))
        try:
            if path.stat().st_size > most:
                raise _too_large(path.name, most)
            with path.open("rb") as stream:
                # A pipe has no size to go by.
                upload = Upload(path.name, stream.read(-1 if path.is_file() else most + 1))
        except FileNotFoundError:
            raise InputError(f"{path}: there is no such file. Check the path.") from None
        except IsADirectoryError:
            raise InputError(f"{path} is a folder. Give the path of a file in it.") from None
        except OSError as error:
            raise InputError(
                f"{path} cannot be read: {error.strerror}. Check its permissions, and close any "
                "program that holds it open."
            ) from None
    if len(upload.content) > most:
        raise _too_large(upload.name, most)
    if not upload.content or upload.content.isspace():
        raise InputError(f"{upload.name} is empty. Export or save it again, with its contents.")
    return upload


def _too_large(name: str, most: int) -> InputError:
    return InputError(
        f"{name} is over the limit of {most / 1e6:,.0f} MB for this kind of file. Check that it is "
        "the right file, or export a shorter period or fewer columns."
    )
