"""A program's records as histories: for fitting a return model, or for applying a saved one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data.arrays import Ints
from careops.data.covariates import Covariates
from careops.data.errors import InputError, listing
from careops.data.exchange.visits import End, VisitLog, read_clients, read_visits
from careops.data.labels import label_key
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.source import File
from careops.data.survey import covariate_frame
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ReturnModel


@dataclass(frozen=True, eq=False, repr=False)
class KnownClients:
    log: VisitLog
    model: ReturnModel
    histories: Histories
    readings: tuple[Reading, ...]
    notes: tuple[str, ...]

    def dates(self, days: Ints) -> pd.Series:
        """Days of the log as its own dates, or as they are if it has day numbers."""
        if self.log.origin is None:
            return pd.Series(days)
        return pd.Series(np.datetime64(self.log.origin, "D") + np.asarray(days))


def read_known(
    visits: TableSource,
    model: File | ReturnModel,
    clients: TableSource | None,
    end: End,
    read: ReadOptions | None,
) -> KnownClients:
    fitted = ReturnModel.load(model)
    log = read_visits(visits, read, end=end)
    survey = None if clients is None else read_clients(clients, read)
    columns = fitted.covariates.columns
    if survey is None and (absent := [name for name in columns if not log.table.find(name)]):
        raise InputError(
            f"The model needs the covariates {listing(map(repr, absent))}, which {log.table.name} "
            "lacks. Give the survey that has them with --clients."
        )
    answers, notes = client_answers(columns, log, survey)
    notes += _unseen_answers(fitted.covariates, answers)
    if survey and not columns:
        notes += (f"The model has no covariates, so {survey.name} makes no difference.",)
    if fitted.exact_times:
        notes += (
            "The model was fitted with --exact-times. On whole days its gaps are rounded up, "
            "which lengthens them by about half a day.",
        )
    histories = Histories.of_visits(log.visits, log.end, fitted.covariates.matrix(answers))
    return KnownClients(log, fitted, histories, settle(read, log.table, survey), notes)


def histories_of(records: VisitLog | Table, exact: bool) -> Histories:
    """Without covariates. Gaps that name no client are each taken as a client's only one."""
    if isinstance(records, VisitLog):
        return Histories.of_visits(records.visits, records.end, exact=exact)
    client, frame = _client_of_row(records), records.frame
    length, ended = frame["gap"].to_numpy(float), frame["event"].to_numpy() == 1
    return Histories(client, length, ended, np.zeros((client.max() + 1, 0)), exact)


def client_answers(
    names: Sequence[str], records: VisitLog | Table, survey: Table | None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """A row for each client. Of a column in the log itself, a client's earliest value counts."""
    if not names:
        return pd.DataFrame(index=range(_client_of_row(records).max() + 1)), ()
    table = records.table if isinstance(records, VisitLog) else records
    client = pd.Series(_client_of_row(records), table.frame.index)
    if table.has("day"):
        client = client.loc[table.frame["day"].sort_values(kind="stable").index]
    if not any(map(table.find, names)):
        client = client.drop_duplicates().sort_index()  # one row each is enough to join a survey
        table = replace(table, frame=table.frame.loc[client.index])
    frame, notes = covariate_frame(names, table, survey)
    by_client = frame.loc[client.index].groupby(client)
    if changing := [
        name for name in frame if table.find(name) and by_client[name].nunique().max() > 1
    ]:
        notes += (
            f"{listing(map(repr, changing))} can change between a client's rows. The model takes "
            "each client's first value.",
        )
    return by_client.first().reset_index(drop=True), notes


def _client_of_row(records: VisitLog | Table) -> Ints:
    if isinstance(records, VisitLog):
        return pd.Index(records.clients).get_indexer(records.table.frame["client"]).astype(np.int64)
    codes = np.full(len(records), -1)
    if records.has("client"):
        codes = pd.factorize(records.frame["client"], sort=True)[0].astype(np.int64)
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)


def _unseen_answers(covariates: Covariates, answers: pd.DataFrame) -> tuple[str, ...]:
    pooled = {term.column for term in covariates.parts if term.kind == "other answers"}
    return tuple(
        f"{count:,} clients have an answer to '{column}' that the model has not seen. They count "
        "as average in that."
        for column, named in covariates.answers.items()
        if column not in pooled
        and (
            count := (~answers[column].dropna().map(label_key).isin([*map(label_key, named)])).sum()
        )
    )
