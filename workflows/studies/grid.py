"""The study file, and the cells that its grid comes to.

    command = "evaluate clinic"
    repeats = 5
    [options]
    clinic = "clinic.toml"
    history = "appointments.csv"
    methods = ["robust", "equal"]
    [grid]
    training_size = [50, 500]
    "clinic.costs.overtime" = [5, 10]

A cell is one run: the options, one value from each line of the grid, and one repeat's seed.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from careops.data import limits
from careops.data.errors import InputError, listing, suggestion
from careops.data.settings import SettingsFile, dotted
from careops.workflows.jobs import JOBS
from careops.workflows.runs import SETTINGS, Run, folder_of


class Study(SettingsFile):
    KIND: ClassVar[str] = "study"

    command: str
    seed: int = Field(default=0, ge=0, lt=2**32)
    repeats: int = Field(default=1, ge=1, le=limits.RUNS)
    baseline: str | None = None  # the plan that the others are paired with
    options: dict[str, Any]
    grid: dict[str, list[Any]] = Field(default_factory=dict)

    @field_validator("command")
    @classmethod
    def _scored(cls, command: str) -> str:
        known = [words for words, job in JOBS.items() if job.scored]
        if command not in known:
            raise ValueError(
                f"a study cannot run '{command}'. The choices are {listing(known, 20)}"
            )
        return command

    @field_validator("grid", mode="before")
    @classmethod
    def _dotted(cls, grid: Any) -> Any:
        """TOML reads an unquoted `a.b` as a table inside a table."""
        return dict(dotted(grid)) if isinstance(grid, Mapping) else grid

    @model_validator(mode="after")
    def _countable(self) -> Self:
        if "seed" in self.options or "seed" in self.grid:
            raise ValueError("'seed' belongs at the top of the file: each repeat derives its own")
        for key, values in self.grid.items():
            if not values or len(set(map(str, values))) < len(values):
                raise ValueError(f"'grid.{key}' is empty or repeats a value. List each value once")
        if (cells := self.repeats * math.prod(map(len, self.grid.values()))) > limits.RUNS:
            raise ValueError(
                f"the grid and repeats come to {cells:,} cells, over the limit of {limits.RUNS:,}. "
                "Split the study"
            )
        return self


@dataclass(frozen=True, eq=False)
class Cell:
    point: dict[str, Any]
    repeat: int
    run: Run
    arguments: dict[str, Any]


def cells_of(study: Study, folder: Path, name: str) -> list[Cell]:
    """Repeat `k` has one seed at every point of the grid, so that points are paired too."""
    seeds = [
        int(stream.generate_state(1)[0])
        for stream in np.random.SeedSequence(study.seed).spawn(study.repeats)
    ]
    cells = []
    for values in itertools.product(*study.grid.values()):
        point = dict(zip(study.grid, values, strict=True))
        plain = {key: value for key, value in point.items() if "." not in key}
        run = Run(command=study.command, options=study.options | plain)
        arguments = run.arguments(folder.joinpath, name)
        for key in (key for key in point if "." in key):
            option, *path = key.split(".")
            arguments[option] = _changed(option, arguments.get(option), path, point[key], name)
        for repeat, seed in enumerate(seeds, start=1):
            cells.append(Cell(point, repeat, run, arguments | {"seed": seed}))
    return cells


def _changed(option: str, given: Any, path: list[str], value: Any, name: str) -> Any:
    """A clinic or program with one of its keys changed."""
    kind = SETTINGS.get(option)
    if kind is None or not issubclass(kind, SettingsFile) or given is None:
        files = [key for key, each in SETTINGS.items() if issubclass(each, SettingsFile)]
        raise InputError(
            f"{name}: a dotted key of the grid starts with the option whose file it changes, and "
            f"the options have no such file as '{option}'. {suggestion(option, files)}"
        )
    settings = kind.load(given)
    values = table = settings.model_dump(exclude_unset=True)
    for key in ("model", "clients", "history", "areas", "sites"):
        if isinstance(values.get(key), str):  # a path, from the folder of the file that is left
            values[key] = str(folder_of(given) / values[key])
    for step in path[:-1]:
        table = table.setdefault(step, {})
        if not isinstance(table, dict):
            raise InputError(
                f"{name}: '{step}' in '{option}' is not a table. Check the grid's key."
            )
    table[path[-1]] = value
    return kind.parse(values, f"{name}, '{option}'")
