"""The columns of a log that count something: supplies out, syringes in, referrals and the like."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.exchange.program import LARGEST
from careops.data.exchange.visits import VisitLog
from careops.data.identifying import why_identifying
from careops.data.labels import find_label
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import offer_headers, words_of
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table
from careops.data.reading.values.context import Context
from careops.data.reading.values.numbers import numeric_share, read_numbers
from careops.data.reading.values.words import NO, YES, read_flags, read_labels
from careops.data.reading.visit_roles import ITEM

Kind = Literal["supply", "taken in", "count", "yes"]
_MOST_ITEMS = 60
_SUPPLY = re.compile(
    r"\b(?:syringe|needle|naloxone|narcan|condom|kit|strip|cooker|pipe|foil|filter|water|swab|"
    r"wipe|tourniquet|container|bin|pack|dose|lube|cotton|spoon)(?:e?s)?\b"
)
_TAKEN_IN = re.compile(r"\b(?:in|returned|returns|collected|disposed|back|used|received)\b")
_NO_COUNT = re.compile(
    r"\b(?:id|age|zip|zipcode|postcode|code|year|month|week|day|days|date|time|hour|hours|minutes|"
    r"lat|latitude|lon|lng|longitude|phone|dob|score|weight|height|price|cost|row|index|unnamed|"
    r"consent|gender|sex|race)\b|"
    r"\b(?:staff|worker|employee|volunteer|badge|van|room|site|card|record|batch|lot) number$"
)
_REFERRAL = re.compile(r"referrals?(?: to| type| made)?|referred to")
_NO_REFERRAL = r"(?:no|not|none|nil|declined|refused)\b.*"


class Items(NamedTuple):
    """`amounts` has a column for each item, and a row for each of the log's. A blank is NaN."""

    amounts: pd.DataFrame
    kinds: dict[str, Kind]
    notes: tuple[str, ...]


def counted_items(log: VisitLog, named: Sequence[str] = ()) -> Items:
    """Every column that counts something or says yes, with those `named` first, as supplies."""
    table, notes = log.every_row, list[str]()
    found = _quantities(table)
    kinds: dict[str, Kind] = dict.fromkeys(found, "supply")
    wanted = [
        _header(table, name, found) for name in ([named] if isinstance(named, str) else named)
    ]
    spare = [h for h in table.headers if h not in table.reading.columns.values()]
    for header in dict.fromkeys([*wanted, *spare]):
        if header not in found and (kind := _kind(table, header, header in wanted)):
            found[header], kinds[header] = _amounts(table, header, kind, notes), kind
    if len(found) > _MOST_ITEMS:
        kept = [*dict.fromkeys([*wanted, *found])][: max(_MOST_ITEMS, len(wanted))]
        notes.append(
            Note(f"Only {len(kept)} items are counted. Choose with ", Parameter("items"), ".")
        )
        found = {name: found[name] for name in kept}
    order = list(dict.fromkeys([*wanted, *found]))
    kinds = {
        name: "supply" if name in wanted and kinds[name] == "count" else kinds[name]
        for name in order
    }
    return Items(pd.DataFrame(found, table.frame.index, order), kinds, tuple(notes))


def supply_items(log: VisitLog, named: Sequence[str] = ()) -> Items:
    """Those `named`, or else the log's supplies. In a table of totals, any count is one."""
    reading = log.every_row.reading
    before = set(reading.consulted)
    amounts, kinds, notes = counted_items(log, named)
    chosen = [name for name, kind in kinds.items() if kind == "supply"]
    if named:
        chosen = list(kinds)[: len({_header(log.every_row, n, amounts) for n in _listed(named)})]
    elif log.grain and not chosen:
        chosen = [name for name, kind in kinds.items() if kind == "count"]
    reading.consulted.intersection_update(
        {*before, *chosen, *ITEM.candidates(reading.sheet.headers)}
    )
    amounts, first = amounts[chosen], reading.columns.get("quantity")
    # Beside other items, a column that never says 0 is left blank when none was given.
    sparse = [n for n in chosen if (amounts[n] != 0).all() and amounts[n].isna().mean() > 0.2]
    sparse = [n for n in sparse if len(chosen) > 1 or n != first]
    notes = tuple(note for note in notes if Note(note).column in (None, *chosen))
    notes += (f"A blank counts as none for {listing(sparse, 12)}.",) * bool(sparse)
    return Items(amounts.fillna(dict.fromkeys(sparse, 0)), {n: kinds[n] for n in chosen}, notes)


def with_quantity(log: VisitLog, amounts: pd.Series) -> VisitLog:
    """The log with this item as its quantity."""
    table = log.every_row
    reading = replace(
        table.reading, columns={**table.reading.columns, "quantity": str(amounts.name)}
    )
    return replace(
        log, every_row=replace(table, frame=table.frame.assign(quantity=amounts), reading=reading)
    )


def _listed(named: Sequence[str]) -> Sequence[str]:
    return [named] if isinstance(named, str) else named


def _quantities(table: Table) -> dict[str, pd.Series]:
    """The log's quantity, split by its column of items if it has one."""
    if not (table.has("quantity") and table.frame["quantity"].count()):
        return {}
    quantity, sheet = table.frame["quantity"], table.reading.sheet
    for header in ITEM.candidates(sheet.headers):
        if (
            header not in table.reading.columns.values()
            and numeric_share(sheet.columns[header].sample) < 0.5
        ):
            labels = pd.Series(_rows(table, read_labels(sheet.columns[header])), quantity.index)
            if why_identifying(header, labels, table.frame["client"]):
                continue
            table.reading.consulted.add(header)
            labels = labels.fillna("(no item)")
            names = labels[quantity.notna()].value_counts().index[: 4 * _MOST_ITEMS]
            return {name: quantity.where(labels == name, 0) for name in names}
    return {table.reading.columns["quantity"]: quantity}


def _header(table: Table, name: str, known: pd.DataFrame | dict[str, pd.Series]) -> str:
    header = find_label(name, {str(each): str(each) for each in known}) or table.find(name)
    if header is None or (header in table.reading.columns.values() and header not in known):
        offer = offer_headers([*map(str, known), *table.reading.sheet.quotable_headers], name)
        raise InputError(Parameter("items"), f": {table.name} has no item '{name}'. {offer}")
    return header


def _kind(table: Table, header: str, wanted: bool) -> Kind | None:
    column, words = table.reading.sheet.columns[header], " ".join(words_of(header))
    if not wanted and (
        column.valueless.all() or (_NO_COUNT.search(words) and not _SUPPLY.search(words))
    ):
        return None
    flags = column.share(column.among(YES + NO)) > 0.9 * column.share(~column.valueless)
    if not flags and numeric_share(column.sample) <= 0.8:
        if _REFERRAL.fullmatch(words):
            return "yes"
        if wanted:
            said = f": '{header}' in {table.name} holds neither numbers nor yes and no."
            raise InputError(Parameter("items"), said)
        return None
    rows = len(table.reading.sheet.rows)
    numbering = rows > 20 and len(column.values) > 0.95 * rows and table.frame["client"].count()
    if not (wanted or flags) and (numbering or column.matches(r"0\d+|\d{7,}|-\d.*").mean() > 0.5):
        return None
    if _SUPPLY.search(words) and not re.search(r"revers|refer|train|shar|reus", words):
        return "taken in" if _TAKEN_IN.search(words) else "supply"
    return (
        "yes" if flags and not (column.matches(r"\d+") & ~column.among(YES + NO)).any() else "count"
    )


def _amounts(table: Table, header: str, kind: Kind, notes: list[str]) -> pd.Series:
    sheet = table.reading.sheet
    table.reading.consulted.add(header)
    column = sheet.columns[header]
    values = read_flags(column)
    if kind == "yes" and _REFERRAL.fullmatch(" ".join(words_of(header))):
        none = column.valueless | column.among(NO) | column.matches(_NO_REFERRAL)
        values = column.rows_of(~none).astype(float)
    elif kind != "yes":
        numbers = read_numbers(Context(sheet, table.options), header)
        values = np.where(np.isfinite(numbers), numbers, values)
    values, given = _rows(table, values), _rows(table, column.rows_of(~column.valueless))
    if (bad := given & ~((values >= 0) & (values <= LARGEST))).any():
        rows = table.frame.index[bad].to_numpy()
        said = f"{table.name}, column '{header}', {rows_text(rows)}: this is no count."
        notes.append(
            Note(said, " It is left out. Correct the file.", column=header, rows=rows, warning=True)
        )
    return pd.Series(np.where(bad, np.nan, values), table.frame.index)


def _rows(table: Table, values: np.ndarray) -> np.ndarray:
    """Of the whole sheet's values, those of the rows in use."""
    return values[np.searchsorted(table.reading.sheet.rows, table.frame.index)]
