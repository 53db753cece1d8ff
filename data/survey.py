"""Covariates gathered from a log's own columns and from a survey of clients."""

from collections.abc import Sequence

import pandas as pd

from careops.data.errors import InputError
from careops.data.reading.headers import offer_headers
from careops.data.reading.table import Table


def survey_frame(
    names: Sequence[str], clients: Table, identifiers: Sequence[str] | pd.Series
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The survey's answers, in a row for each identifier: blank for a client that it lacks."""
    answers = pd.DataFrame({name: clients.column(name) for name in names})
    answers.insert(0, None, clients.frame["client"].astype(object))
    answers = answers.drop_duplicates()
    if (twice := answers[None].duplicated(keep=False)).any():
        rows = pd.Series(clients.frame.index.isin(answers.index[twice]), clients.frame.index)
        problem = "a client has several rows, with different answers"
        raise clients.fault("client", rows, problem, "Keep one row for each client.")
    wanted = pd.Index(identifiers, dtype=object)
    answers = answers.set_index(pd.Index(answers.pop(None)))
    known = wanted.dropna().unique()
    absent = int((~known.isin(answers.index)).sum())
    if absent == len(known):
        raise InputError(
            f"{clients.name} has none of the log's clients. Check that both files use the same "
            "identifiers, leading zeros included, or name the column with --column client=HEADER."
        )
    note = (
        f"{absent:,} of {len(known):,} clients are missing from the survey, {clients.name}. They "
        "are kept, with their answers counted as missing."
    )
    return answers.reindex(wanted).reset_index(drop=True), (note,) * bool(absent)


def covariate_frame(
    names: Sequence[str], table: Table, clients: Table | None = None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """These columns for each row of `table`: its own if it has them, or else the survey's."""
    own = [name for name in names if clients is None or table.find(name)]
    frame = pd.DataFrame({n: table.column(n) for n in own}, table.frame.index)
    if clients is None or len(own) == len(names):
        return frame, ()
    asked = [name for name in names if name not in own]
    if unknown := [name for name in asked if not clients.find(name)]:
        headers = (each for t in (table, clients) for each in t.reading.sheet.quotable_headers)
        raise InputError(
            f"Neither {table.name} nor {clients.name} has a column '{unknown[0]}'. "
            + offer_headers(headers, unknown[0])
        )
    if not table.has("client"):
        raise InputError(
            f"{table.name} has no column of clients to match with {clients.name}. Name it with "
            "--column client=HEADER."
        )
    answers, notes = survey_frame(asked, clients, table.frame["client"])
    return frame.join(answers.set_axis(frame.index))[list(names)], notes
