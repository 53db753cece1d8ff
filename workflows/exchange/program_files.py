"""A program file and the files that it names, each read when it is first needed."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from careops.data.errors import InputError
from careops.data.exchange.contacts import read_contacts
from careops.data.exchange.places import read_areas, read_plan, read_sites
from careops.data.exchange.program import Program
from careops.data.exchange.site_layout import SiteLayout
from careops.data.exchange.supplies import quiet_sites
from careops.data.exchange.visits import VisitLog, read_clients, read_visits
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.source import File, Upload
from careops.fitting.exchange.known_clients import known_clients
from careops.fitting.exchange.return_model import ReturnModel
from careops.sim.exchange.van import with_closed_days

ModelFile: TypeAlias = File | ReturnModel | Sequence[File | ReturnModel] | None
LogFile: TypeAlias = TableSource | Sequence[TableSource] | None
PlanFile: TypeAlias = TableSource | SiteLayout | None


class ProgramFiles:
    """`given` holds the inputs that take the place of the file's own, by key.

    An uploaded program has no folder, so the paths in it are never opened.
    """

    def __init__(self, program: File | Program, read: ReadOptions | None, **given: Any) -> None:
        self.program, self._file, self._read = Program.load(program), program, read
        self._unused = {key: _only(key, each) for key, each in given.items()}
        self._given = {key for key, each in self._unused.items() if each is not None}
        self._tables: list[Table] = []
        self._notes: list[str] = []

    def has(self, key: str) -> bool:
        return key in self._given or bool(getattr(self.program, key))

    def records(self, *, with_log: bool, with_survey: bool = False) -> dict[str, Any]:
        """The model, and the log and survey if they are asked for or the simulator needs them."""
        program, model, log, survey = self.program, None, None, None
        if self._model:
            model = self._model
        elif self.has("model"):
            self._notes.append("The program's own tables are used in place of the model.")
        covariates = model and not program.returns and model.covariates.columns
        arrivals = program.new_clients or (model and model.new_clients)
        with_log = with_log or program.start == "today" or bool(covariates) or not arrivals
        if self.has("history") and with_log:
            log = read_visits(
                self._source("history"), self._read, end=self._unused.pop("end", None)
            )
        if self.has("clients") and (with_survey or covariates or (self._read and self._read.where)):
            survey = read_clients(self._source("clients"), self._read)
        if log:
            log = log.matching(survey)
            self._notes += _cautions(None if program.returns else model, log, survey)
            self._tables.append(log.every_row if program.start == "today" else log.table)
        self._tables += [survey] if survey else []
        return {"model": model, "history": log, "clients": survey}

    @cached_property
    def _model(self) -> ReturnModel | None:
        typed = self.program.returns and self.program.new_clients
        return ReturnModel.load(self._source("model")) if self.has("model") and not typed else None

    def with_closed_days(self) -> Program:
        """The program, closed on the weekdays that its model's calendar found."""
        typed = self.program.returns or self.program.closed is not None
        return self.program if typed else with_closed_days(self.program, self._model)

    @cached_property
    def places(self) -> dict[str, Any]:
        """The areas and the sites."""
        readers = {"areas": read_areas, "sites": read_sites} if self.has("areas") else {}
        found = {k: read(self._source(k), self._read) for k, read in readers.items() if self.has(k)}
        self._tables += found.values()
        return found

    def layout(self, plan: PlanFile) -> SiteLayout | None:
        if plan is None or isinstance(plan, SiteLayout):
            return plan
        self._tables.append(table := read_plan(plan, self._read))
        return SiteLayout.load(table)

    def contacts(self, source: TableSource) -> Table:
        self._tables.append(table := read_contacts(source, self._read))
        return table

    def account(self, notes: Iterable[str] = ()) -> dict[str, Any]:
        """The `readings` and `notes` of a result. A reading option that did nothing is an error."""
        unused = [
            Note(Parameter(key), " was not used: nothing in this run needs it.")
            for key, value in self._unused.items()
            if value is not None
        ]
        every_note = tuple(dict.fromkeys([*self._notes, *notes, *unused]))
        return {"readings": settle(self._read, *self._tables), "notes": every_note}

    def _source(self, key: str) -> Any:
        if (given := self._unused.pop(key, None)) is not None:
            return given
        if not isinstance(named := getattr(self.program, key), str):
            return named
        if isinstance(self._file, Upload):
            raise InputError(
                f"{self._file.name} names '{named}' as its {key}, and that file was not given with "
                f"it. Give it too, or remove '{key}' from the program."
            )
        if "\0" in named:
            raise InputError(f"The program's '{key}' is not a path. Write / between folders.")
        folder = Path(self._file).parent if isinstance(self._file, str | os.PathLike) else Path()
        path = folder / named  # or as typed on Windows
        return path if path.exists() else folder / named.replace("\\", "/")


def _cautions(model: ReturnModel | None, log: VisitLog, survey: Table | None) -> Iterable[str]:
    """What fitting the model to this log would warn of."""
    from careops.fitting.exchange.cautions import cautions

    if model is None:
        return quiet_sites(log)
    return cautions(model, known_clients(model, log, survey).histories, log)


def _only(key: str, value: Any) -> Any:
    """Other workflows take several logs or models, so a list of one is allowed here too."""
    if key not in ("model", "history") or not isinstance(value, list | tuple):
        return value
    if len(value) > 1:
        raise InputError("A program takes one ", Parameter(key), f", not {len(value)}. Keep one.")
    return value[0] if value else None
