"""The records and options that fitting and evaluating a return model share, checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, cast

from careops.data import limits
from careops.data.checks import check_choice, check_count, check_number
from careops.data.covariates import Covariates
from careops.data.errors import InputError, listing
from careops.data.exchange.visits import End, VisitLog, read_clients, read_returns_input
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Reading, Table, TableSource
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.links import LINKS, LinkName
from careops.fitting.exchange.search import SearchOptions
from careops.workflows.exchange.known_clients import client_answers, histories_of

Auto = Literal["auto"]


@dataclass(frozen=True, eq=False, repr=False)
class ReturnInputs:
    """`log` is None for a table of gaps."""

    log: VisitLog | None
    histories: Histories
    covariates: Covariates
    request: SearchOptions
    readings: tuple[Reading, ...]
    notes: tuple[str, ...]


def checked_request(
    phases: int | Auto,
    classes: int | Auto,
    pace: bool | None,
    link: str,
    no_exit: bool,
    penalty: float | Auto,
) -> SearchOptions:
    """A number of classes that is given means those classes alone, unless a pace is asked for."""
    check_choice("--link", link, LINKS)
    count = None if phases == "auto" else check_count("--phases", phases, most=limits.PHASES)
    if link == "affine" and count not in (None, 2):
        raise InputError("--link affine is for two phases. Leave out --phases, or use --link log.")
    return SearchOptions(
        2 if link == "affine" else count,
        None if classes == "auto" else check_count("--classes", classes, most=limits.CLASSES),
        pace if classes == "auto" else bool(pace),
        not no_exit,
        cast(LinkName, link),
        None if penalty == "auto" else check_number("--penalty", penalty, least=0, most=1e9),
    )


def read_inputs(
    visits: TableSource,
    clients: TableSource | None,
    names: Sequence[str],
    request: SearchOptions,
    exact: bool,
    end: End,
    read: ReadOptions | None,
) -> ReturnInputs:
    records = read_returns_input(visits, read, end=end)
    log, table = (records, records.table) if isinstance(records, VisitLog) else (None, records)
    survey = None if clients is None else read_clients(clients, read)
    readings = settle(read, table, survey)
    histories, request, notes = _suited(histories_of(records, exact), request, table)
    names = [names] if isinstance(names, str) else list(names)
    if survey and not names:
        filters = {survey.find(each) for each in ("client", *(read.where if read else ()))}
        names = [header for header in survey.headers if header not in filters]
        notes.append(f"Every column of {survey.name} is a covariate. Choose with --covariates.")
    if twice := sorted({name for name in names if names.count(name) > 1}):
        notes.append(
            f"--covariates has duplicates of {listing(map(repr, twice))}: each counts once."
        )
    answers, about_survey = client_answers(list(dict.fromkeys(names)), records, survey)
    covariates, about_terms = Covariates.learn(answers) if names else (Covariates(), ())
    if request.penalty and not covariates.terms:
        notes.append("--penalty acts only on covariates, and there are none.")
    histories = replace(histories, matrix=covariates.matrix(answers))
    all_notes = (*notes, *about_survey, *about_terms)
    return ReturnInputs(log, histories, covariates, request, readings, all_notes)


def _suited(
    histories: Histories, request: SearchOptions, table: Table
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
        notes.append("The gaps are not whole days, so they are taken as exact (--exact-times).")
    if request.leaving and not table.has("day") and histories.ended.all():
        request = replace(request, leaving=False)
        notes.append("No gap is censored, so the chance of leaving is taken to be 0 (--no-exit).")
    if histories.clients == len(histories.length) or histories.clients == 1:
        if request.pace or (request.classes or 1) > 1:
            raise InputError(
                f"{table.name}: classes and pace are told apart by several clients with several "
                "gaps each. Name the client column with --column client=HEADER, or use --classes 1."
            )
        request = replace(request, classes=1, pace=False)
    return histories, request, notes
