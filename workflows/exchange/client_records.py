"""Read a program's records together with the survey of its clients."""

from collections.abc import Callable
from typing import TypeVar

from careops.data.exchange.visits import End, VisitLog, read_clients
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.survey import matching_rows

Records = TypeVar("Records", VisitLog, VisitLog | Table)


def read_with_survey(
    reader: Callable[..., Records],
    visits: TableSource,
    clients: TableSource | None,
    end: End,
    read: ReadOptions | None,
) -> tuple[Records, Table | None, tuple[Reading, ...]]:
    """A filter on the survey takes the other clients out of the records too."""
    records = reader(visits, read, end=end)
    survey = None if clients is None else read_clients(clients, read)
    if isinstance(records, VisitLog):
        log = records.matching(survey)
        return log, survey, settle(read, log.table, survey)
    gaps = matching_rows(records, survey)
    return gaps, survey, settle(read, gaps, survey)
