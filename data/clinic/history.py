"""A log of past appointments, as a clinic's model is fitted from it."""

import calendar
from dataclasses import replace

import pandas as pd

from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.notes import Parameter
from careops.data.reading.table import Table
from careops.data.survey import covariate_frame

_WEEKDAY_HEADERS = ("weekday", "dayofweek", "dow")


def as_history(log: Table) -> Table:
    """The log less any undated rows, if most have dates. It must give durations or attendance."""
    if not any(
        log.has(role) and log.frame[role].notna().any() for role in ("duration", "attended")
    ):
        raise InputError(
            f"{log.name} has no column that says how long visits took or who came. Name one with ",
            Parameter("columns", {"duration": "HEADER"}),
            " or ",
            Parameter("columns", {"status": "HEADER"}),
            ".",
            kind="missing-column",
        )
    if log.has("day") and 0 < (undated := log.frame["day"] < 0).mean() < 0.5:
        log = log.without(undated, "no date, so neither earlier nor later")
    return log if log.has("date") else _with_weekday(log)


def survey_labels(header: str, log: Table, survey: Table) -> pd.Series:
    """Each row's group, from its client's answer. A column that may name people is refused."""
    survey.labels(header)
    answers = covariate_frame([header], log, survey)[0].iloc[:, 0]
    return answers.map(lambda each: each if isinstance(each, str) else f"{each:g}", "ignore")


def _with_weekday(log: Table) -> Table:
    """A log without dates may still name its days of the week."""
    for header in log.headers:
        if "".join(filter(str.isalpha, label_key(header))) in _WEEKDAY_HEADERS:
            numbers = {name.casefold(): at for at, name in enumerate(calendar.day_abbr)}
            names = log.labels(header).astype(str).str[:3].str.casefold()
            return replace(log, frame=log.frame.assign(weekday=names.map(numbers).astype(float)))
    return log
