"""What is known about each client of a log, from its own columns and from a survey."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.arrays import Ints
from careops.data.errors import listing
from careops.data.exchange.visits import VisitLog
from careops.data.reading.table import Table
from careops.data.survey import covariate_frame


def client_answers(
    names: Sequence[str], records: VisitLog | Table, survey: Table | None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """A row for each client. Of a column in the log itself, a client's earliest value counts."""
    if not names:
        return pd.DataFrame(index=range(client_of_row(records).max() + 1)), ()
    table = records.table if isinstance(records, VisitLog) else records
    client = pd.Series(client_of_row(records), table.frame.index)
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


def client_of_row(records: VisitLog | Table) -> Ints:
    if isinstance(records, VisitLog):
        return pd.Index(records.clients).get_indexer(records.table.frame["client"]).astype(np.int64)
    codes = np.full(len(records), -1)
    if records.has("client"):
        codes = pd.factorize(records.frame["client"], sort=True)[0].astype(np.int64)
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)
