"""What every planning method is, and the one registry in which they are found by name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, TypeVar

from careops.data.checks import check_choice
from careops.data.errors import InputError, listing
from careops.data.notes import Parameter


@dataclass(frozen=True)
class Method:
    """A way to solve one kind of problem. Its fields are its options, checked when it is made.

    `name` is what a command calls it, and `label` what a sentence does.
    """

    name: ClassVar[str]
    label: ClassVar[str]

    @classmethod
    def options(cls) -> set[str]:
        return {each.name for each in fields(cls)}


Kind = TypeVar("Kind", bound=Method)


class Registry(Mapping[str, type[Kind]], Generic[Kind]):
    """The methods for one kind of problem, by name."""

    def __init__(self, *methods: type[Kind]) -> None:
        self.methods = {method.name: method for method in methods}

    def make(self, name: str, **options: Any) -> Kind:
        """The method of this name. An option that is None is left at its default."""
        return self.make_each([name], **options)[name]

    def make_each(self, names: list[str], **options: Any) -> dict[str, Kind]:
        """Each method with the options that it takes. One that none of them takes is refused."""
        kinds = {name: self[check_choice("method", name, self)] for name in names}
        given = {key: value for key, value in options.items() if value is not None}
        for key in given:
            if not any(key in kind.options() for kind in kinds.values()):
                takers = listing(name for name, kind in self.items() if key in kind.options())
                raise InputError(
                    Parameter(key),
                    " does nothing with ",
                    Parameter("method", names[0]) if len(names) == 1 else listing(names, len(self)),
                    f". Leave it out, or choose a method that uses it: {takers}.",
                    kind="unused-option",
                )
        return {
            name: kind(**{key: given[key] for key in given if key in kind.options()})
            for name, kind in kinds.items()
        }

    def __getitem__(self, name: str) -> type[Kind]:
        return self.methods[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.methods)

    def __len__(self) -> int:
        return len(self.methods)
