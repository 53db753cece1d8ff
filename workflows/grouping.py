"""The column by which a fit groups a log's rows."""

import pandas as pd

from careops.data.reading.table import Table


def grouping(log: Table, by: str | None, *roles: str) -> tuple[pd.Series | None, str | None]:
    """The labels and header of the column `by`, or else of the first of `roles` in the log."""
    if by is not None:
        return log.labels(by), log.find(by) or by
    for role in roles:
        if log.has(role):
            return log.frame[role], log.reading.columns[role]
    return None, None
