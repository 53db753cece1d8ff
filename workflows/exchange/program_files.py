"""A program file and the files that it names, each read when it is first needed."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

from careops.data.errors import InputError
from careops.data.exchange.places import Region, read_areas, read_plan, read_sites, region_of
from careops.data.exchange.program import Program
from careops.data.exchange.supplies import quiet_sites
from careops.data.exchange.visits import End, VisitLog, read_clients, read_visits
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.source import File, Upload
from careops.fitting.exchange.return_model import ReturnModel


class ProgramFiles:
    """`given` holds the inputs that take the place of the file's own, by key.

    An uploaded program has no folder, so the paths in it are never opened. `notes` gathers what
    the reader of the result should know.
    """

    def __init__(
        self, program: File | Program, read: ReadOptions | None, end: End = None, **given: Any
    ) -> None:
        self.program = Program.load(program)
        self.notes: list[str] = []
        self.name, self._folder = "The program", Path()
        if isinstance(program, str | os.PathLike):
            self.name, self._folder = Path(program).name, Path(program).parent
        elif isinstance(program, Upload):
            self.name = program.name
        self._uploaded, self._read = isinstance(program, Upload), read
        self._given = {key: _only(key, value) for key, value in given.items()}
        self._end = end
        self._used: set[str] = set()
        self._tables: list[Table] = []

    def has(self, key: str) -> bool:
        return self._given.get(key) is not None or bool(getattr(self.program, key))

    @cached_property
    def model(self) -> ReturnModel | None:
        return ReturnModel.load(self._source("model")) if self.has("model") else None

    @cached_property
    def log(self) -> VisitLog | None:
        if not self.has("history"):
            return None
        log = read_visits(self._source("history"), self._read, end=self._end)
        if self._read and self._read.where:
            log = log.matching(self.survey)
        self._kept(log.table)
        self.notes += quiet_sites(log)
        return log

    @cached_property
    def survey(self) -> Table | None:
        if not self.has("clients"):
            return None
        return self._kept(read_clients(self._source("clients"), self._read))

    @cached_property
    def region(self) -> Region | None:
        if not self.has("areas"):
            return None
        areas, sites = self._kept(read_areas(self._source("areas"), self._read)), None
        if self.has("sites"):
            sites = self._kept(read_sites(self._source("sites"), self._read))
        if not any(map(areas.has, ("clients", "visits", "at_risk"))):
            self.notes.append(f"{areas.name} has no column of clients, so all areas count alike.")
        return region_of(areas, sites, self.program.reach, self.program.distance)

    @property
    def as_of(self) -> str | None:
        """The last day of the log, if one has been read."""
        return self.log.as_of if "history" in self._used and self.log else None

    def plan(self, source: TableSource) -> Table:
        return self._kept(read_plan(source, self._read))

    def account(self) -> dict[str, Any]:
        """The `readings` and `notes` of a result, once the work is done."""
        unused = [
            f"--{key} was not used: nothing in this run needs it."
            for key, value in self._given.items()
            if value is not None and key not in self._used
        ]
        readings: tuple[Reading, ...] = settle(self._read, *self._tables)
        return {"readings": readings, "notes": tuple(dict.fromkeys(self.notes + unused))}

    def _source(self, key: str) -> Any:
        self._used.add(key)
        if (given := self._given.get(key)) is not None:
            return given
        if not isinstance(named := getattr(self.program, key), str):
            return named
        if self._uploaded:
            raise InputError(
                f"{self.name} names '{named}' as its {key}, and that file was not given with it. "
                f"Give it too, or remove '{key}' from the program."
            )
        if "\0" in named:
            raise InputError(
                f"{self.name}: '{key}' is not a path. Write it with / between folders."
            )
        path = self._folder / named  # or as typed on Windows
        return path if path.exists() else self._folder / named.replace("\\", "/")

    def _kept(self, table: Table) -> Table:
        self._tables.append(table)
        return table


def _only(key: str, value: Any) -> Any:
    """Other workflows take several logs or models, so a list of one is allowed here too."""
    if key not in ("model", "history") or not isinstance(value, list | tuple):
        return value
    if len(value) > 1:
        raise InputError(f"An exchange program takes one --{key}, not {len(value)}. Keep one.")
    return value[0] if value else None
