"""What one visitor has: for each service its records, and for each page its settings and answers.

It lives in the visitor's own session, never in a cache that others share, and it outlasts the
widgets, which Streamlit forgets on a change of page.
"""

import hashlib
import json
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import streamlit as st

from careops.dashboard.examples import example, is_example
from careops.dashboard.pages import questions
from careops.data.errors import InputError
from careops.data.source import Upload
from careops.workflows.runs import Run

Place = str | tuple[str, ...]  # "clinic.costs.overtime", or its steps if one may hold a dot


LOGS = ("history", "visits")
_TABLES = ("clinic", "program", "wards", "read")
_SHARED_SLOTS = (*LOGS, "clients", "timetable", "roster")


@dataclass(eq=False, repr=False)
class Workspace:
    """What the pages of one service share: its records, and how to read them."""

    values: dict[str, Any] = field(default_factory=dict)  # only "read"
    slots: dict[str, list[str]] = field(default_factory=dict)
    files: dict[str, tuple[Upload, str]] = field(default_factory=dict)  # with digests, by name
    confirmed: dict[tuple[str, ...], str] = field(default_factory=dict)  # the page, by digests
    answers: dict[str, Any] = field(default_factory=dict)  # the latest few, by fingerprint


@dataclass(eq=False, repr=False)
class PageState:
    """`values` are the options of the page's runs, as a settings file holds them.

    `boxes` has the label of each box by the parameter or setting that it stands for, `plan` the
    one answer that the page shows, and `downloads` its files. `kept` is for anything else.
    """

    page: str
    workspace: Workspace = field(default_factory=Workspace)
    values: dict[str, Any] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)
    boxes: dict[str, str] = field(default_factory=dict)
    plan: Any = None
    downloads: dict[str, Callable[[], bytes]] = field(default_factory=dict)
    edit_keys: tuple[str, ...] = ()
    generation: int = 0
    _slots: dict[str, list[str]] = field(default_factory=dict)
    _public: set[str] = field(default_factory=set)  # digests

    @property
    def slots(self) -> dict[str, list[str]]:
        """Which files fill each input, such as the history."""
        return self.workspace.slots | self._slots

    @property
    def _files(self) -> dict[str, tuple[Upload, str]]:
        return self.workspace.files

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

    def name_box(self, path: Place, label: str) -> None:
        """So that a message about this parameter, or this key of a settings file, can name it."""
        steps = _steps(path)
        self.boxes[".".join(steps[1:] if steps[0] in _TABLES and steps[1:] else steps)] = label

    def start_from_example(self, values: dict[str, Any]) -> None:
        """The example's own settings, once. They go again when the user's records come."""
        if "example" not in self.kept and not self.kept.get("loaded"):
            self.kept["example"] = deepcopy(values)
            self.values = deepcopy(values) | self.values

    def leave_example(self) -> None:
        """Drop the example's answers and edits, and those of its settings that were not changed."""
        _drop_equal(self.values, self.kept.pop("example", {}))
        if not self.kept.get("loaded"):
            for key in self.edit_keys:
                self.set(key, None)
        self.kept.pop("undo", None)

    def renew(self) -> None:
        """Make every widget start again from `values`."""
        self.generation += 1

    def hold(self, slot: str, uploads: list[Upload]) -> list[str]:
        """Put these files in a slot, in place of those it had. Returns the names to run them by."""
        slots = self.workspace.slots if slot in _SHARED_SLOTS else self._slots
        for name in slots.pop(slot, []):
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
            slots.setdefault(slot, []).append(name)
        return self.slots.get(slot, [])

    def hold_made(self, slot: str, upload: Upload, run: Run) -> str:
        """Hold what a run made. Made from the examples alone, it is as public as they are."""
        (name,) = self.hold(slot, [upload])
        if self.fingerprint(run)[1]:
            self._public.add(self.digest(name))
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
            isinstance(value, list) and any(isinstance(row, dict) for row in value)
            for value in run.options.values()
        )
        examples = all(is_example(each) or each in self._public for each in digests)
        public = examples and not rows and not self.uploads
        return hashlib.sha256(text.encode()).hexdigest(), public

    def get(self, path: Place, default: Any = None) -> Any:
        value: Any = self._holder(path)
        for step in _steps(path):
            if not isinstance(value, dict) or step not in value:
                return default
            value = value[step]
        return value

    def set(self, path: Place, value: Any) -> None:
        """None removes the key."""
        *steps, last = _steps(path)
        table = self._holder(path)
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
        options = {key: self.get(key) for key in keys} | options
        filled = {key: value for key, value in options.items() if value not in (None, [], {})}
        return Run(command=command, options=json.loads(json.dumps(filled)))

    def _holder(self, path: Place) -> dict[str, Any]:
        return self.workspace.values if _steps(path)[0] == "read" else self.values


def open_page(page: str) -> PageState:
    """It is also the page whose boxes messages will name, until another is opened."""
    service = f"workspace of {questions()[page].service}"
    workspace = st.session_state.setdefault(service, Workspace())
    state = st.session_state.setdefault(f"state of {page}", PageState(page, workspace))
    st.session_state["open page"] = state
    return state


def current_page() -> PageState | None:
    return st.session_state.get("open page")


def clear_workspace(page: str) -> None:
    """Forget the files and settings of this page's whole service."""
    service, workspace = questions()[page].service, Workspace()
    st.session_state[f"workspace of {service}"] = workspace
    for path in questions():
        if questions()[path].service == service and (
            old := st.session_state.get(f"state of {path}")
        ):
            fresh = PageState(path, workspace, generation=old.generation + 1)
            st.session_state[f"state of {path}"] = fresh


def _drop_equal(values: dict[str, Any], example: dict[str, Any]) -> None:
    for key, value in example.items():
        if values.get(key) == value:
            values.pop(key, None)
        elif isinstance(value, dict) and isinstance(values.get(key), dict):
            _drop_equal(values[key], value)


def _steps(path: Place) -> tuple[str, ...]:
    return tuple(path.split(".")) if isinstance(path, str) else path
