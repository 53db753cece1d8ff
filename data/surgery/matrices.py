"""Figures for each pairing: of a case with a block or room, or with another case."""

from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.cases import SHORTEST
from careops.data.surgery.columns import (
    BLOCK,
    CASE,
    MEAN,
    MOST_COST,
    MOST_MINUTES,
    SD,
    check_unique,
    figures,
    labels,
    positions,
    usual,
)

_ANY_CASE = replace(CASE, required=False)
_PLACE = Role("room", "id", (*usual("room").names, "block", *BLOCK.names), required=True)


def read_pairing_costs(
    source: TableSource, cases: pd.DataFrame, blocks: pd.DataFrame, options: ReadOptions
) -> tuple[Table, Floats]:
    """A row per case and a column per block or room; or the columns case, block and cost."""
    roles = (
        replace(_PLACE, name="block", names=("block", "room"), required=False),
        Role("cost", "number"),
    )
    table, rows = _by_case(source, roles, cases, options, "table of assignment costs")
    costs = np.full((len(cases), len(blocks)), np.nan)
    if table.has("block") and table.has("cost"):
        values = figures(table, "cost", -MOST_COST, MOST_COST)
        _fill(costs, table, "block", rows[:, None] == cases.index.to_numpy(), blocks, values)
        return table, np.nan_to_num(costs)
    check_unique(table, "case")
    headers = [header for header in table.headers if header != table.reading.columns["case"]]
    places = _places(headers, blocks)
    if not places.any():
        raise InputError(
            f"{table.name} has a column for none of the blocks. Head its columns with "
            f"{listing(blocks['block'])}, or give the columns case, block and cost."
        )
    for header, columns in zip(headers, places, strict=True):
        if columns.any():
            costs[np.ix_(rows, columns)] = _numbers(table, header, MOST_COST)[:, None]
        else:
            table = table.noting(f"the column '{header}' is no block or room, and is not used.")
    if missing := int(np.isnan(costs).sum()):
        table = table.noting(f"no cost is given for {missing:,} of the pairings: taken as 0.")
    return table, np.nan_to_num(costs)


def read_covariance(
    source: TableSource, cases: pd.DataFrame, options: ReadOptions
) -> tuple[Table, Floats]:
    """In square minutes, with a row and a column for each case."""
    table, rows = _by_case(source, (), cases, options, "covariance matrix")
    check_unique(table, "case")
    headers = [header for header in table.headers if header != table.reading.columns["case"]]
    columns = positions(headers, cases["case"])
    matrix = np.full((len(cases), len(cases)), np.nan)
    for header, column in zip(headers, columns, strict=True):
        if column >= 0:
            matrix[rows, column] = _numbers(table, header, MOST_MINUTES**2, is_case=True)
    if (missing := ~cases.index.isin(rows) | ~cases.index.isin(columns)).any():
        raise InputError(
            f"{table.name} lacks a row or a column for the cases in rows "
            f"{listing(cases.loc[missing, 'row'])} of the list. Give it one of each for every case."
        )
    typed, diagonal = cases["sd"].to_numpy(), np.sqrt(np.abs(np.diag(matrix)))
    if np.allclose(diagonal, 1) and (abs(typed - 1) > 0.1).any():
        raise InputError(
            f"{table.name} has 1 all down its diagonal, so it holds correlations. Multiply each "
            "entry by the sds of its two cases."
        )
    if differ := int((abs(diagonal - typed) > 0.02 * typed + 0.05).sum()):
        table = table.noting(f"its variances replace a different sd for {differ:,} of the cases.")
    return table, matrix


def read_room_times(
    source: TableSource, cases: pd.DataFrame, blocks: pd.DataFrame, options: ReadOptions
) -> tuple[Table, Floats, Floats]:
    """Means and sds by case and block, from rows of a case or a procedure in a room or block."""
    roles = (_ANY_CASE, usual("procedure"), _PLACE, replace(MEAN, required=True), SD)
    table = read_table(source, roles, options, what="table of times by room")
    named = labels(table, "case").to_numpy()
    procedures = labels(table, "procedure").map(label_key).to_numpy()[:, None]
    by_case = positions(named, cases["case"])[:, None] == cases.index.to_numpy()
    by_procedure = procedures == cases["procedure"].map(label_key).to_numpy()
    by_procedure &= (named == "")[:, None] & (procedures != "")
    if not (used := (by_case | by_procedure).any(axis=1)).any():
        raise InputError(
            f"{table.name} names no case or procedure of the list. Check its spelling."
        )
    means, sds = np.full((2, len(cases), len(blocks)), np.nan)
    for result, role, least in ((means, "mean", SHORTEST), (sds, "sd", 0)):
        for concerns in (by_procedure, by_case):  # a case's own row beats its procedure's
            _fill(
                result, table, "room", concerns, blocks, figures(table, role, least, MOST_MINUTES)
            )
    return table.without(~used, "not on the list"), means, sds


def _by_case(
    source: TableSource,
    roles: tuple[Role, ...],
    cases: pd.DataFrame,
    options: ReadOptions,
    what: str,
) -> tuple[Table, Ints]:
    """The rows about cases on the list, and which each is. The first column may name them."""
    if isinstance(source, pd.DataFrame) and source.index.dtype == object:
        source = source.rename_axis("case").reset_index(allow_duplicates=True)
    table = read_table(source, (_ANY_CASE, *roles), options, what=what)
    if not table.has("case"):
        first = options.replace(columns=options.columns | {"case": table.headers[0]})
        table = read_table(source, (_ANY_CASE, *roles), first, what=what)
    rows = positions(table.frame["case"], cases["case"])
    if (rows < 0).all():
        raise InputError(f"{table.name} names no case of the list. Put them in its first column.")
    return table.without(rows < 0, "not on the list"), rows[rows >= 0]


def _places(named: list[str], blocks: pd.DataFrame) -> Bools:
    """By name and block: the block of that name, or else every block in the room of that name."""
    own = positions(named, blocks["block"])[:, None] == blocks.index.to_numpy()
    keys = np.array([label_key(name) for name in named], object)[:, None]
    in_room = (keys == blocks["room"].map(label_key).to_numpy()) & (keys != "")
    return np.where(own.any(axis=1, keepdims=True), own, in_room)


def _fill(
    result: Floats, table: Table, role: str, concerns: Bools, blocks: pd.DataFrame, values: Floats
) -> None:
    """Put each row's value in the cases that it `concerns` and the blocks that it names."""
    places = _places(labels(table, role).tolist(), blocks)
    if (unknown := concerns.any(axis=1) & ~places.any(axis=1)).any():
        remedy = f"The blocks are {listing(blocks['block'])}."
        raise table.fault(role, unknown, "there is no such block or room", remedy)
    filled = np.zeros(result.shape, bool)
    for row in np.flatnonzero(concerns.any(axis=1)):
        cells = np.ix_(concerns[row], places[row])
        if filled[cells].any():
            twice = np.arange(len(table)) == row
            raise table.fault(role, twice, "an earlier row has this pairing", "Keep one of them.")
        result[cells], filled[cells] = values[row], True


def _numbers(table: Table, header: str, most: float, is_case: bool = False) -> Floats:
    """A header that `is_case` may be a patient's, so a message gives its position instead."""
    try:
        values = table.numbers(header).to_numpy()
    except InputError:
        if not is_case:
            raise
        values = np.array([np.inf])
    if (abs(values) > most).any():
        column = f"number {table.headers.index(header) + 1}" if is_case else f"'{header}'"
        raise InputError(
            f"{table.name}: column {column} has an entry that is not a number up to {most:,.0f}. "
            "Correct it."
        )
    return values
