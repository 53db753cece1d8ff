"""The records and options from which a return model is fitted, checked against each other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_choice, check_count, check_number
from careops.data.covariates import Covariates
from careops.data.errors import InputError, listing
from careops.data.exchange.answers import client_answers, client_of_row
from careops.data.exchange.visits import End, VisitLog, as_returns_input, as_survey
from careops.data.notes import Note, Parameter
from careops.data.reading.table import Table
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.links import LINKS, LinkName
from careops.fitting.exchange.search import SearchOptions

Auto = Literal["auto"]
METHODS = ("careops", "yang")


@dataclass(frozen=True, eq=False, repr=False)
class TrainingSet:
    """`log` is None for a table of gaps."""

    name: str
    log: VisitLog | None
    histories: Histories
    covariates: Covariates
    options: SearchOptions
    notes: tuple[str, ...]


def training_set(
    visits: pd.DataFrame | VisitLog | Table,
    *,
    clients: pd.DataFrame | Table | None = None,
    covariates: Sequence[str] = (),
    phases: int | Auto = "auto",
    classes: int | Auto = "auto",
    pace: bool | None = None,
    calendar: bool | None = None,
    method: str = "careops",
    link: str = "log",
    no_exit: bool = False,
    exact_times: bool = False,
    penalty: float | Auto = "auto",
    end: End = None,
) -> TrainingSet:
    """The arguments are those of `ReturnModel.fit`."""
    if check_choice("method", method, METHODS) == "yang":
        if phases not in ("auto", 2) or classes not in ("auto", 1) or pace or calendar:
            plain = " has two phases, one class, no pace and no calendar. Leave those options out."
            raise InputError(Parameter("method", "yang"), plain, kind="bad-option")
        phases, classes = 2, 1
    options = _checked(phases, classes, pace, link, no_exit, penalty)
    records, survey = as_returns_input(visits, end), as_survey(clients)
    log, table = (records, records.table) if isinstance(records, VisitLog) else (None, records)
    histories, options, notes = _suited(_histories(records, exact_times), options, table)
    possible = log is not None and not histories.exact
    if calendar and not possible:
        raise InputError(Parameter("calendar"), " needs a log of whole days. Leave it out.")
    options = replace(
        options, calendar=possible and (calendar or (calendar, classes) == (None, "auto"))
    )
    names = [covariates] if isinstance(covariates, str) else list(covariates)
    if survey and not names:
        filters = {survey.find(each) for each in ("client", *survey.options.where)}
        if names := [header for header in survey.headers if header not in filters]:
            every = f"Every column of {survey.name} is a covariate. Choose with "
            notes.append(Note(every, Parameter("covariates"), "."))
    if twice := listing(repr(name) for name in sorted(set(names)) if names.count(name) > 1):
        notes.append(
            Note(Parameter("covariates"), f" has duplicates of {twice}: each counts once.")
        )
    answers, about_survey = client_answers(list(dict.fromkeys(names)), records, survey)
    terms, about_terms = Covariates.learn(answers) if names else (Covariates(), ())
    if options.penalty and not terms.terms:
        notes.append(Note(Parameter("penalty"), " acts only on covariates, and there are none."))
    histories = replace(histories, matrix=terms.matrix(answers))
    # A blank column is among the terms that were left out, and once is enough.
    notes += [each for each in about_survey if Note(each).kind != "blank-covariate"]
    all_notes = (*notes, *about_terms)
    return TrainingSet(table.name, log, histories, terms, options, all_notes)


def _checked(
    phases: int | Auto,
    classes: int | Auto,
    pace: bool | None,
    link: str,
    no_exit: bool,
    penalty: float | Auto,
) -> SearchOptions:
    """A number of classes that is given means those classes alone, unless a pace is asked for."""
    check_choice("link", link, LINKS)
    count = None if phases == "auto" else check_count("phases", phases, most=limits.PHASES)
    if link == "affine" and count not in (None, 2):
        remedy = "Leave out ", Parameter("phases"), ", or use ", Parameter("link", "log"), "."
        raise InputError(Parameter("link", "affine"), " is for two phases. ", *remedy)
    return SearchOptions(
        2 if link == "affine" else count,
        None if classes == "auto" else check_count("classes", classes, most=limits.CLASSES),
        pace if classes == "auto" else bool(pace),
        not no_exit,
        cast(LinkName, link),
        None if penalty == "auto" else check_number("penalty", penalty, least=0, most=1e9),
    )


def _histories(records: VisitLog | Table, exact: bool) -> Histories:
    """Without covariates. Gaps that name no client are each taken as a client's only one."""
    if isinstance(records, VisitLog):
        return Histories.of_visits(records.visits, records.end, exact=exact, origin=records.origin)
    client, frame = client_of_row(records), records.frame
    length, ended = frame["gap"].to_numpy(float), frame["event"].to_numpy() == 1
    return Histories(client, length, ended, np.zeros((client.max() + 1, 0)), exact)


def _suited(
    histories: Histories, options: SearchOptions, table: Table
) -> tuple[Histories, SearchOptions, list[str]]:
    """Refuse what these records cannot support, and settle what they leave no choice about."""
    notes = []
    if not histories.ended.any():
        raise InputError(
            f"{table.name}: nobody returns. No client has a second visit on a later day, so there "
            "is no gap to learn from. Use a longer log, and check that the client column holds the "
            "same identifier at each of a client's visits."
        )
    if not histories.exact and (histories.gaps % 1).any():
        histories = replace(histories, exact=True)
        notes.append("The gaps are not whole days, so they are taken as exact times.")
    if options.leaving and not table.has("day") and histories.ended.all():
        options = replace(options, leaving=False)
        notes.append("No gap is censored, so the chance of leaving is taken to be 0.")
    if histories.clients == len(histories.length) or histories.clients == 1:
        if options.pace or (options.classes or 1) > 1:
            raise InputError(
                f"{table.name}: classes and pace are told apart by several clients with several "
                "gaps each. Name the client column with ",
                Parameter("columns", {"client": "HEADER"}),
                ", or use ",
                Parameter("classes", 1),
                ".",
            )
        options = replace(options, classes=1, pace=False)
    return histories, options, notes
