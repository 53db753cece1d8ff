"""Join a log to a survey of its clients: whom a filter keeps, and what each of them answered."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import find_header, offer_headers
from careops.data.reading.table import Table
from careops.data.reading.values.context import Context
from careops.data.reading.values.words import read_identifiers

DUPLICATE = "duplicate of an earlier row"
_NAME_THE_COLUMN = Parameter("columns", {"client": "HEADER"})


def is_filtered(table: Table | None) -> bool:
    return table is not None and any(find_header(h, table.headers) for h in table.options.where)


def matching_rows(table: Table, survey: Table | None) -> Table:
    """The rows of the clients whom a filter on the survey keeps; all of them if it has none.

    A client who is not in the survey, like a row with no client, has not been shown to match.
    """
    if survey is None or not is_filtered(survey):
        return table
    _need_clients(table, survey)
    kept = _keys(table.frame["client"], survey).isin(_keys(survey.frame["client"], survey))
    if not kept.any():
        raise _no_client_in_common(survey)
    return table.without(~kept, f"the client is not among those kept in {survey.name}")


def without_half_matches(survey: Table) -> Table:
    """A client with one row that matches a filter, and one that does not, may have said no."""
    if not is_filtered(survey):
        return survey
    sheet, header = survey.reading.sheet, survey.reading.columns["client"]
    everyone = read_identifiers(Context(sheet, survey.options), header)
    matched = np.isin(sheet.rows, survey.frame.index)
    matched |= np.isin(sheet.rows, survey.reading.aside.get(DUPLICATE, []))
    unsure = _keys(survey.frame["client"], survey).isin(_keys(everyone[~matched], survey))
    return survey.without(unsure, "another row about the same client does not match")


def read_client_ids(context: Context, header: str) -> np.ndarray:
    """Under `ignore_case`, each client has one spelling."""
    ids = read_identifiers(context, header)
    return commonest_spellings(ids) if context.options.ignore_case else ids


def commonest_spellings(ids: np.ndarray) -> np.ndarray:
    """Each identifier as it is most often written, among those that differ only in case."""
    codes, spellings = pd.factorize(ids)
    by_use = spellings[np.argsort(np.bincount(codes[codes >= 0]), kind="stable")]
    commonest = {each.casefold(): each for each in by_use}
    return np.array([*(commonest[each.casefold()] for each in spellings), None], object)[codes]


def survey_frame(
    names: Sequence[str], clients: Table, identifiers: Sequence[str] | pd.Series
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The survey's answers, in a row for each identifier: blank for a client that it lacks."""
    answers = pd.DataFrame({name: clients.column(name) for name in names})
    answers.insert(0, None, _keys(clients.frame["client"], clients))
    answers = answers.drop_duplicates()
    if (twice := answers[None].duplicated(keep=False)).any():
        rows = pd.Series(clients.frame.index.isin(answers.index[twice]), clients.frame.index)
        problem = "a client has several rows, with different answers"
        raise clients.fault("client", rows, problem, "Keep one row for each client.")
    wanted = _keys(identifiers, clients)
    answers = answers.set_index(pd.Index(answers.pop(None)))
    known = wanted.dropna().unique()
    absent = int((~known.isin(answers.index)).sum())
    if absent == len(known):
        raise _no_client_in_common(clients)
    note = (
        f"{absent:,} of {len(known):,} clients are missing from the survey, {clients.name}. They "
        "are kept, with their answers counted as missing."
    )
    answers = answers.reindex(wanted).reset_index(drop=True)
    return answers, (note,) * bool(absent) + _blank_columns(answers)


def covariate_frame(
    names: Sequence[str], table: Table, clients: Table | None = None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """These columns for each row of `table`: its own if it has them, or else the survey's."""
    own = [name for name in names if clients is None or table.find(name)]
    frame = pd.DataFrame({n: table.column(n) for n in own}, table.frame.index)
    if clients is None or len(own) == len(names):
        return frame, _blank_columns(frame)
    asked = [name for name in names if name not in own]
    if unknown := [name for name in asked if not clients.find(name)]:
        headers = (each for t in (table, clients) for each in t.reading.sheet.quotable_headers)
        raise InputError(
            f"Neither {table.name} nor {clients.name} has a column '{unknown[0]}'. "
            + offer_headers(headers, unknown[0])
        )
    _need_clients(table, clients)
    answers, notes = survey_frame(asked, clients, table.frame["client"])
    return frame.join(answers.set_axis(frame.index))[list(names)], notes + _blank_columns(frame)


def _blank_columns(frame: pd.DataFrame) -> tuple[str, ...]:
    said = "The covariate '{}' is blank for everyone, so it makes no difference. Fill it in."
    return tuple(
        Note(said.format(name), kind="blank-covariate", column=str(name), warning=True)
        for name in frame.columns[frame.isna().all()]
    )


def _keys(identifiers: Sequence[str] | pd.Series | np.ndarray, survey: Table) -> pd.Index:
    """What two files must share to be about the same client."""
    keys = pd.Index(identifiers, dtype=object)
    return keys.map(str.casefold, na_action="ignore") if survey.options.ignore_case else keys


def _need_clients(table: Table, survey: Table) -> None:
    if not table.has("client"):
        raise InputError(
            f"{table.name} has no column of clients to match with {survey.name}. Name it with ",
            _NAME_THE_COLUMN,
            ".",
        )


def _no_client_in_common(survey: Table) -> InputError:
    return InputError(
        f"{survey.name} has none of the log's clients",
        Note(" among the rows that match ", Parameter("where")) if is_filtered(survey) else "",
        ". Check that both files use the same identifiers, leading zeros included, or name the "
        "column with ",
        _NAME_THE_COLUMN,
        ".",
    )
