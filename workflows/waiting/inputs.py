"""A waiting job's files and options, as a model of its lists."""

import os
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Table, TableSource
from careops.data.source import File, Upload
from careops.data.waiting.records import LastDay, WaitingRecords, read_waiting
from careops.data.waiting.setup import WaitingSetup
from careops.fitting.waiting.model import WaitingModel

ListSource: TypeAlias = TableSource | WaitingSetup
_FIGURES = ("waiting", "referrals", "capacity")


@dataclass(frozen=True, eq=False)
class ListInputs:
    model: WaitingModel
    records: WaitingRecords | None
    notes: list[str]

    @property
    def table(self) -> Table | None:
        return self.records.table if self.records else None


def open_setup(
    file: ListSource | None, history: TableSource | None
) -> tuple[WaitingSetup, TableSource | None]:
    """The settings and the records, whichever of the two `file` is."""
    if file is None or isinstance(file, WaitingSetup):
        return file or WaitingSetup(), history
    if not isinstance(file, pd.DataFrame) and _is_toml(file):
        return WaitingSetup.load(file), history
    if history is not None:
        raise InputError(
            "With ", Parameter("history"), ", the other file should be a waiting file (TOML)."
        )
    return WaitingSetup(), file


def list_inputs(
    setup: WaitingSetup,
    history: TableSource | None,
    read: ReadOptions | None,
    end: LastDay,
    **options: Any,
) -> ListInputs:
    """`options` go before the records, and the records before the file's own figures."""
    typed = {key: value for key, value in options.items() if value is not None}
    in_file = [key for key in _FIGURES if getattr(setup, key) is not None and key not in typed]
    setup = setup.replace(**typed)
    if history is None:
        if end is not None:
            raise InputError(Parameter("end"), " is for records, and none are given. Leave it out.")
        return ListInputs(WaitingModel.of(setup), None, [])
    if "waiting" in typed:
        raise InputError(
            "The records say how many are waiting. Leave out ", Parameter("waiting"), "."
        )
    records = read_waiting(history, read, end=end)
    model, notes = WaitingModel.fit(records, setup), []
    if not model.lists[0].trend:
        return ListInputs(model, records, ["The list has no removals, so its flows are as typed."])
    if in_file:
        notes.append(f"The records are used in place of the file's {listing(map(repr, in_file))}.")
    if setup.priority:
        notes.append("The priorities are those of the records, and not those of the file.")
    if typed.keys() & {"referrals", "capacity", "leaving"}:
        model = model.scaled(typed.get("referrals"), typed.get("capacity"))
    if max(map(len, records.totals.values())) * records.step < 14:
        said = "The records cover three months or less, so referrals and capacity are rough."
        short = Note(said, kind="short-history", warning=True)
        records = replace(records, table=records.table.noting(short))
    return ListInputs(model, records, notes)


def _is_toml(file: File) -> bool:
    name = file.name if isinstance(file, Upload) else os.fspath(file)
    return name.lower().endswith(".toml")
