"""Fitted models as versioned JSON. They hold summaries, never a row about a person."""

import json
import os
from typing import ClassVar, Self, TypeVar

from pydantic import BaseModel

from careops.data import limits
from careops.data.display import Displayable
from careops.data.encoding import decode
from careops.data.errors import InputError
from careops.data.notes import Command
from careops.data.output import write_whole
from careops.data.settings import Settings, check_format
from careops.data.source import File, fetch


class SavedModel(Displayable, Settings):
    """A fitted model. A change to a subclass's fields needs a new VERSION and a migration."""

    KIND: ClassVar[str]
    VERSION: ClassVar[int] = 1

    def to_json(self) -> str:
        stamp = {"kind": self.KIND, "format_version": self.VERSION}
        return json.dumps(stamp | self.model_dump(mode="json"), indent=1) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        write_whole(path, self.to_json().encode())

    @classmethod
    def load(cls, file: File | Self) -> Self:
        return load_model(file, cls)


Model = TypeVar("Model", bound=SavedModel)


def load_model(file: File | SavedModel, *kinds: type[Model]) -> Model:
    """Load a model of any of these kinds. One that is already loaded passes through."""
    by_name = {kind.KIND: kind for kind in kinds}
    versions = {name: kind.VERSION for name, kind in by_name.items()}
    if isinstance(file, BaseModel):
        check_format("The model", getattr(file, "KIND", type(file).__name__), 1, versions)
        return file  # type: ignore[return-value]
    upload = fetch(file, limits.MODEL_BYTES)
    try:
        values = json.loads(decode(upload))
    except (ValueError, RecursionError):
        values = None
    if not isinstance(values, dict) or "kind" not in values:
        raise InputError(
            f"{upload.name} is not a saved careops model, or is damaged. "
            "Save one from a fit, such as ",
            Command("fit durations"),
            ".",
        )
    kind, version = values.pop("kind"), values.pop("format_version", None)
    check_format(upload.name, kind, version, versions)
    return by_name[kind].parse(values, upload.name)
