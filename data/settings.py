"""Checked settings, from TOML files or from Python, with errors that name the key."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, get_args

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from careops.data import limits
from careops.data.encoding import decode
from careops.data.errors import InputError, suggestion
from careops.data.notes import Note, Setting, joined
from careops.data.source import File, fetch

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Explaining(ModelMetaclass):
    """Makes `Costs(idle=-1)` fail in the words that the same mistake in a file would."""

    def __call__(cls, /, **values: Any) -> Any:
        try:
            return super().__call__(**values)
        except ValidationError as error:
            raise explain(error, cls, cls.__name__) from None


class Settings(BaseModel, metaclass=_Explaining):
    """A frozen table of settings. A validator raises ValueError with the cause and the remedy."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any], name: str = "The settings") -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise explain(error, cls, name) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed."""
        kept = {key: getattr(self, key) for key in self.model_fields_set}
        return self.parse(kept | changes)


class SettingsFile(Settings):
    """The top level of a TOML file. `kind` and `format_version` may be left out when typing one."""

    KIND: ClassVar[str]
    VERSION: ClassVar[int] = 1

    @classmethod
    def load(cls, file: File | Self) -> Self:
        if isinstance(file, cls):
            return file
        if isinstance(file, BaseModel):
            raise InputError(f"A {cls.__name__} is needed here, not a {type(file).__name__}.")
        upload = fetch(file, limits.SETTINGS_BYTES)
        try:
            values = tomllib.loads(decode(upload))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"{upload.name} is not a valid {cls.KIND} file: {error}. It should be TOML: one "
                '`key = value` a line, text in straight quotes ("08:00"), and a point for '
                "decimals. The synthetic examples have one to copy."
            ) from None
        kind, version = values.pop("kind", cls.KIND), values.pop("format_version", 1)
        check_format(upload.name, kind, version, {cls.KIND: cls.VERSION})
        return cls.parse(values, upload.name)

    def to_toml(self) -> str:
        values = self.model_dump(mode="json", exclude_none=True, exclude_unset=True)
        return tomli_w.dumps({"kind": self.KIND, "format_version": self.VERSION, **values})


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value in nested tables, under a key such as "costs.idle"."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def check_format(name: str, kind: object, version: object, known: Mapping[str, int]) -> None:
    """Refuse a file of another kind, or from a later careops."""
    if not isinstance(kind, str) or kind not in known:
        wanted = " or ".join(f"'{each}'" for each in known)
        raise InputError(f"{name} is of the kind '{kind!s:.40}'. Give a {wanted} file here.")
    if type(version) is not int or version < 1:
        raise InputError(f"{name}: format_version should be a whole number, such as 1.")
    if version > known[kind]:
        raise InputError(
            f"{name} is a '{kind}' file of format version {version}, from a newer careops. This "
            f"one reads up to version {known[kind]}: upgrade careops to open it."
        )


def explain(error: ValidationError, schema: Any, name: str) -> InputError:
    """Reword pydantic's findings. A mistyped key comes first, since it often causes the rest."""
    findings = sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    telling = [_key(each) for each in findings if not each["type"].endswith("_type")]
    by_key: dict[str, str] = {}
    for finding in findings:
        key = _key(finding)
        # A key that may take several forms has a finding for each: the wrong form says least.
        if not (finding["type"].endswith("_type") and any(k.startswith(key) for k in telling)):
            by_key.setdefault(key, _sentence(finding, key, schema))
    return InputError(name, ": ", joined(list(by_key.values())[:4]), kind="bad-setting")


def _key(finding: ErrorDetails) -> str:
    forms = {"int", "float", "str", "bool", "time", "date"}
    key = ""
    for step in finding["loc"]:
        if isinstance(step, int):
            key += f"[{step + 1}]"
        elif (finding["type"] in ("missing", "extra_forbidden") and step == finding["loc"][-1]) or (
            "[" not in step and step not in forms and not step.startswith("constrained-")
        ):
            key += f".{step}"
    return key.lstrip(".")


def _sentence(finding: ErrorDetails, key: str, schema: Any) -> str:
    if finding["type"] == "extra_forbidden":
        *path, word = finding["loc"]
        return f"'{key}' is not a known key. {suggestion(str(word), _keys_at(schema, path))}"
    if finding["type"] == "missing":
        return Note(Setting(key), " is missing. Add it.")
    if finding["type"] == "value_error":
        cause = Note(finding["ctx"]["error"])
        return Note(*("in ", Setting(key), ", ") * bool(key), cause, "." * (cause[-1] not in ".?"))
    rule = finding["msg"].replace("Input should", "it should").replace(" after validation", "")
    rule = rule.replace("Tuple should", "it should").replace("valid tuple", "list, in [brackets]")
    rule = rule.partition(", unable to")[0].replace("valid integer", "whole number")
    shown = "wrong" if isinstance(finding["input"], dict | list) else f"{finding['input']!r:.40}"
    return Note(Setting(key), f" is {shown}: {rule[0].lower()}{rule[1:]}.")


def _keys_at(schema: Any, path: list[Any]) -> list[str]:
    for step in path:
        if field := schema.model_fields.get(step):
            schema = next(_tables_in(field.annotation), schema)
    return list(schema.model_fields)


def _tables_in(annotation: Any) -> Iterator[Any]:
    if hasattr(annotation, "model_fields"):
        yield annotation
    for part in get_args(annotation):
        yield from _tables_in(part)
