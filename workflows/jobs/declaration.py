"""What a job's declaration holds. It imports nothing slow, so that help appears at once."""

import inspect
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from careops.data.errors import NoPlanError
from careops.data.notes import is_warning, joined
from careops.data.result import Result
from careops.data.source import readings_so_far

Kind = Literal["file", "text", "count", "number", "numbers", "names", "switch", "either"]


@dataclass(frozen=True)
class Option:
    """One keyword of a workflow.

    "numbers" and "names" are typed with commas between them, and "either" is a switch that can be
    on, off or left to careops. `words` may stand in place of a number. `default` is only shown in
    the help: the workflow's own default is the one that counts.
    """

    name: str
    kind: Kind
    metavar: str
    help: str
    _: KW_ONLY
    default: object = None
    words: Sequence[str] = ()
    required: bool = False
    repeatable: bool = False
    panel: str | None = None
    aliases: Sequence[str] = ()


def file(name: str, text: str, metavar: str = "FILE", **more: Any) -> Option:
    return Option(name, "file", metavar, text, **more)


def count(name: str, text: str, metavar: str = "N", **more: Any) -> Option:
    return Option(name, "count", metavar, text, **more)


def switch(name: str, text: str, **more: Any) -> Option:
    return Option(name, "switch", "", text, **more)


@dataclass(frozen=True)
class FromJob:
    """An input of a demo that is a part of an earlier job's result."""

    words: str
    part: Callable[[Any], Any]


@dataclass(frozen=True)
class Job:
    """`workflow` is "module:function", and `report` the module that describes its result.

    `example` has the options for the demo, with files named from the folder of the examples. A job
    that `reads` takes the options for tables, and can be saved as a settings file. One that is
    `scored` has `scores` in its result, so it can be a cell of a study. One that can use a
    `cluster` takes the address of a scheduler.
    """

    words: str
    help: str
    _: KW_ONLY
    workflow: str
    report: str | None
    argument: Option
    options: Sequence[Option] = ()
    example: Mapping[str, Any] = field(default_factory=dict)
    reads: bool = True
    scored: bool = False
    cluster: bool = False

    @property
    def function(self) -> Callable[..., Result]:
        return pkgutil.resolve_name(self.workflow)

    @property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.function).parameters

    @property
    def files(self) -> set[str]:
        return {each.name for each in (self.argument, *self.options) if each.kind == "file"}

    def run(self, arguments: Mapping[str, Any], **running: Any) -> Result:
        """`running` are offered to every job, such as `seed`; each takes those that it has."""
        taken = {name: value for name, value in running.items() if name in self.parameters}
        token = readings_so_far.set(readings := list[Any]())
        try:
            return self.function(**(taken | dict(arguments)))
        except NoPlanError as error:  # a slip in the records is often why there is no plan
            lines = (line for reading in readings for line in reading.lines())
            raise NoPlanError(joined([error, *dict.fromkeys(filter(is_warning, lines))])) from None
        finally:
            readings_so_far.reset(token)
