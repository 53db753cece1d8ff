"""What one visitor has on one page: their files, their settings and the answers so far.

It lives in the visitor's own session, never in a cache that others share, and it outlasts the
widgets, which Streamlit forgets on a change of page.
"""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import streamlit as st

from careops.dashboard.examples import example, is_example
from careops.data.errors import InputError
from careops.data.source import Upload
from careops.workflows.runs import Run

Place = str | tuple[str, ...]  # "clinic.costs.overtime", or its steps if one may hold a dot


@dataclass(eq=False, repr=False)
class Desk:
    """`values` are the options of the page's runs, as a settings file holds them.

    `slots` say which files fill each input, such as the history. `kept` is for anything else.
    """

    page: str
    values: dict[str, Any] = field(default_factory=dict)
    slots: dict[str, list[str]] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)
    generation: int = 0
    _public: list[str] = field(default_factory=list)  # digests
    _files: dict[str, tuple[Upload, str]] = field(default_factory=dict)

    @property
    def uploaded(self) -> list[str]:
        """Their names. Slots whose names start with "_" hold files that the page made."""
        slots = (names for slot, names in self.slots.items() if not slot.startswith("_"))
        return [name for names in slots for name in names]

    @property
    def uploads(self) -> tuple[str, ...]:
        """Their digests."""
        return tuple(map(self.digest, self.uploaded))

    def awaited(self, *slots: str) -> list[str]:
        """The files that are `named`, while all of these slots are empty."""
        return [] if any(map(self.first, slots)) else self.named(*slots)

    def named(self, *slots: str) -> list[str]:
        """The user's files that loaded settings name for these slots."""
        given = (each if isinstance(each, list) else [each] for each in map(self.get, slots))
        names = (name for each in given for name in each if isinstance(name, str))
        return [name for name in names if not is_example(name)]

    def key(self, name: str) -> str:
        return f"{self.page}-{name}-{self.generation}"

    def renew(self) -> None:
        """Make every widget start again from `values`."""
        self.generation += 1

    def hold(self, slot: str, uploads: list[Upload]) -> list[str]:
        """Put these files in a slot, in place of those it had. Returns the names to run them by."""
        for name in self.slots.pop(slot, []):
            del self._files[name]
        if not slot.startswith("_"):
            # A download that comes back keeps its name. The page makes its own copy again.
            taken = {upload.name for upload in uploads}
            for made, held in list(self.slots.items()):
                if made.startswith("_") and taken & set(held):
                    self.hold(made, [])
        for upload in uploads:
            path = PurePath(upload.name.replace("/", "-"))
            names = [path.name, *(f"{path.stem}-{n}{path.suffix}" for n in range(2, 99))]
            name = next(each for each in names if each not in self._files)
            digest = hashlib.sha256(upload.content).hexdigest()
            self._files[name] = (Upload(name, upload.content), digest)
            self.slots.setdefault(slot, []).append(name)
        return self.slots.get(slot, [])

    def hold_made(self, slot: str, upload: Upload, run: Run) -> str:
        """Hold what a run made. Made from the examples alone, it is as public as they are."""
        (name,) = self.hold(slot, [upload])
        if self.fingerprint(run)[1]:
            self._public = [self.digest(name)]
        return name

    def first(self, slot: str) -> str | None:
        return next(iter(self.slots.get(slot, [])), None)

    def find(self, name: str) -> Upload:
        if upload := example(name) if is_example(name) else self._files.get(name, [None])[0]:
            return upload
        raise InputError(f"These settings need the file {name}. Upload it above.")

    def digest(self, name: str) -> str:
        """Of all of the bytes, so that one changed cell makes another file."""
        return name if is_example(name) else self._files[name][1]

    def fingerprint(self, run: Run) -> tuple[str, bool]:
        """What sets this run apart from any other, and whether it holds nothing of the user's."""
        names: list[str] = []
        run.arguments(names.append)
        digests = [self.digest(name) for name in sorted(names) if self.find(name)]
        text = json.dumps([run.model_dump(), digests], sort_keys=True, default=str)
        text = json.dumps(json.loads(text, parse_int=float))  # a box may turn 10 into 10.0
        rows = any(
            isinstance(value, list) and isinstance(value[0], dict) for value in run.options.values()
        )
        examples = all(is_example(each) or each in self._public for each in digests)
        public = examples and not rows and not self.uploads
        return hashlib.sha256(text.encode()).hexdigest(), public

    def get(self, path: Place, default: Any = None) -> Any:
        value: Any = self.values
        for step in _steps(path):
            if not isinstance(value, dict) or step not in value:
                return default
            value = value[step]
        return value

    def set(self, path: Place, value: Any) -> None:
        """None removes the key."""
        *steps, last = _steps(path)
        table = self.values
        if value is None and self.get(path) is None:
            return
        for step in steps:
            table = table.setdefault(step, {})
        if value is None:
            del table[last]
        else:
            table[last] = value

    def run(self, command: str, *keys: str, **options: Any) -> Run:
        """A run with the values under `keys`, and these other options. Blanks are left out."""
        options = {key: self.values.get(key) for key in keys} | options
        filled = {key: value for key, value in options.items() if value not in (None, [], {})}
        return Run(command=command, options=json.loads(json.dumps(filled)))


def open_desk(page: str) -> Desk:
    return st.session_state.setdefault(f"desk of {page}", Desk(page))


def clear_desk(page: str) -> None:
    st.session_state[f"desk of {page}"] = Desk(page, generation=open_desk(page).generation + 1)


def _steps(path: Place) -> tuple[str, ...]:
    return tuple(path.split(".")) if isinstance(path, str) else path
