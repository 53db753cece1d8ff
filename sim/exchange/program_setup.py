"""The clients and the calendar that a program describes. What is typed beats a fitted model."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.errors import InputError, listing
from careops.data.exchange.program import WEEKDAYS, Program
from careops.data.exchange.visits import End, VisitLog, as_survey, as_visit_log
from careops.data.notes import Command, Note, Parameter, Setting
from careops.data.reading.table import Table
from careops.data.reading.values.words import NO, YES
from careops.data.survey import survey_frame
from careops.fitting.exchange import published
from careops.fitting.exchange.fit_check import POOR_FIT
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.known_clients import known_clients
from careops.fitting.exchange.new_clients import NewClients, fit_new_clients
from careops.fitting.exchange.return_model import ReturnModel
from careops.sim.exchange.calendar import ProgramCalendar, day_number
from careops.sim.exchange.events import too_many_visits
from careops.sim.exchange.population import ExistingClients, Population
from careops.sim.exchange.van import with_closed_days

History: TypeAlias = pd.DataFrame | VisitLog | None
Survey: TypeAlias = pd.DataFrame | Table | None
_RECENT_DAYS = 182


class ProgramSetup:
    """A program with its model, log and survey. `notes` gathers what was assumed on the way."""

    def __init__(
        self,
        program: Program,
        model: ReturnModel | None,
        history: History,
        clients: Survey,
        end: End,
    ) -> None:
        for name, given, kind in (("program", program, Program), ("model", model, ReturnModel)):
            if not isinstance(given, kind) and (given is not None or kind is Program):
                raise InputError(f"Give `{name}` as a {kind.__name__}; its `load` reads a file.")
        self.program, self._fitted = with_closed_days(program, model), model
        self.survey = as_survey(clients)
        self.log = None if history is None else as_visit_log(history, end)
        self.notes: list[str] = []

    @cached_property
    def model(self) -> ReturnModel:
        if typed := self.program.returns:
            if self._fitted:
                self.notes.append("The program's own [returns] is used in place of the model's.")
            start = (np.array(typed.start) / sum(typed.start)).tolist()
            return ReturnModel.of(start, typed.rates, typed.exit)
        if self._fitted is None:
            raise InputError(
                "The program does not say how clients return. Add ",
                Setting("returns"),
                " with start, rates and exit, or give ",
                Parameter("model"),
                " from ",
                Command("fit returns"),
                ".",
            )
        if self._fitted.poor_fit and self.log is None:
            self.notes.append(Note(POOR_FIT, kind="poor-fit", warning=True))
        return self._fitted

    def calendar(self, days: int) -> ProgramCalendar:
        program, closed = self.program, self.program.closed or ()
        if program.start == "today":
            log = self._log_for_today()
            calendar = replace(ProgramCalendar.of_log(log, log.end + 1), days=days, closed=closed)
        else:
            warm_up = published.WARM_UP if program.warm_up is None else program.warm_up
            first = day_number(program.first_day) if program.first_day else 0
            calendar = ProgramCalendar(days, warm_up, closed, first, bool(program.first_day))
        if not calendar.dated and any(isinstance(each, dt.date) for each in closed):
            raise InputError(
                Setting("closed"),
                " has dates, but the run has no calendar. Add ",
                Setting("first_day"),
                ", or start from a log that has dates.",
            )
        return self.timed(calendar, self.log if program.start == "today" else None)

    def timed(self, calendar: ProgramCalendar, log: VisitLog | None) -> ProgramCalendar:
        """With the model's own calendar, if it has one."""
        if (own := self.model.calendar) is None:
            return calendar
        if self.program.new_clients:  # a typed number is for an open day in an average season
            own = own.replace(new=own.new.replace(trend=0, scale=1, weekdays=(1.0,) * 7))
        past = log and Histories.of_visits(log.visits, log.end, origin=log.origin)
        return calendar.following(own, past or None)

    def population(self, calendar: ProgramCalendar, at_risk: float | str = 0.0) -> Population:
        """`at_risk` is a share of clients, or the survey's column that says who is."""
        population = Population(self.model, self._new_clients())
        if (columns := self.model.covariates.columns) or isinstance(at_risk, str):
            population = replace(population, survey=self._new_matrix(columns or [str(at_risk)]))
        chances = self._chances(at_risk) if isinstance(at_risk, str) else at_risk
        if np.size(chances) != len(population.survey):
            chances = float(np.mean(chances))
        population = replace(population, at_risk=np.broadcast_to(chances, len(population.survey)))
        if self.program.start == "today":
            population = replace(population, known=self._existing(population, at_risk))
        _check_size(population, calendar)
        return population

    @property
    def anonymous_per_day(self) -> float:
        """Recent visits by people who give no ID. They go on in a run that starts from today."""
        if self.program.start != "today" or self.log is None:
            return 0.0
        rows, end = self.log.every_row.frame, self.log.end
        days = min(_RECENT_DAYS, end + 1 - rows["day"].min())
        return float((rows["client"].isna() & (rows["day"] > end - days)).sum() / days)

    def log_matrix(self, log: VisitLog) -> Floats:
        """The covariates of the log's clients."""
        if not self.model.covariates.columns:
            return np.zeros((len(log.clients), 0))
        known = known_clients(self.model, log, self.survey)
        self.notes += known.notes
        return known.histories.matrix

    def for_each_client(self, log: VisitLog, header: str, values: Iterable[object]) -> pd.Series:
        """`values`, which stand for the survey's answers in this column, by client of the log."""
        survey = self.survey_for([header])
        answers = survey_frame([header], survey, pd.Series(log.clients))[0][header]
        return answers.map(dict(zip(survey.column(header), values, strict=True)), "ignore")

    def survey_for(self, columns: Sequence[str]) -> Table:
        if self.survey is None:
            raise InputError(
                f"This run needs the clients' answers for {listing(map(repr, columns), 20)}. Give "
                "the survey with ",
                Parameter("clients"),
                ".",
            )
        return self.survey

    def _new_clients(self) -> NewClients:
        if typed := self.program.new_clients:
            if typed.per_day > limits.SIMULATED_VISITS:
                raise too_many_visits()
            return NewClients(mean=typed.per_day, size=typed.size)
        fitted, log = self._fitted.new_clients if self._fitted else None, self.log
        if fitted is None and log and (fit := fit_new_clients(log.visits, log.end)):
            self.notes.append(f"New clients a day were fitted to {log.table.name}.")
            fitted = fit.distribution
        if fitted is None:
            raise InputError(
                "The program does not say how many new clients come, and no model or log does. ",
                "Add ",
                Setting("new_clients"),
                " with size and probability, or with a mean.",
            )
        if self.model.calendar:
            return fitted
        # The fit has closed days of its own. Those that the calendar holds must not count twice.
        open_weekdays = len(set(WEEKDAYS) - set(self.program.closed or ()))
        return fitted.replace(open_share=min(1.0, fitted.open_share * 7 / open_weekdays))

    def _new_matrix(self, needed: Sequence[str]) -> Floats:
        """The covariates that new clients draw from: the survey's, or the log's if it has any."""
        columns = self.model.covariates.columns
        surveyed = self.survey and all(map(self.survey.find, columns))
        if not surveyed and columns and self.log and any(map(self.log.table.find, columns)):
            return self.log_matrix(self.log)
        survey = self.survey_for(needed)
        answers = pd.DataFrame({name: survey.column(name) for name in columns}, survey.frame.index)
        return self.model.covariates.matrix(answers)

    def _chances(self, header: str) -> Floats:
        """Whether each row of the survey is at risk. A blank has the chance of the others."""
        survey = self.survey_for([header])
        words = survey.labels(header).str.casefold()
        answers = words.map(dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0))
        if (bad := (words.notna() | words.isna().all()) & answers.isna()).any():
            raise survey.fault(header, bad, "this is not yes or no", "Write yes or no for at_risk.")
        return answers.fillna(answers.mean()).to_numpy(float)

    def _existing(self, population: Population, at_risk: float | str) -> ExistingClients:
        from careops.fitting.exchange.posterior import client_posterior
        from careops.fitting.exchange.timing import timed

        log, model = self._log_for_today(), self.model
        matrix = self.log_matrix(log)
        histories = Histories.of_visits(
            log.visits, log.end, matrix, exact=model.exact_times, origin=log.origin
        )
        histories = timed(model, histories)
        chances = np.full(len(log.clients), population.at_risk.mean())
        if isinstance(at_risk, str):
            surveyed = self._chances(at_risk)
            own = self.for_each_client(log, at_risk, surveyed)
            chances = own.astype(float).fillna(surveyed.mean()).to_numpy()
        away = histories.away.astype(np.int64)
        standing = client_posterior(model, histories)
        return ExistingClients(standing, away, chances, histories.weekly, matrix)

    def _log_for_today(self) -> VisitLog:
        if self.log is None:
            raise InputError(
                Setting("start", '"today"'),
                " needs the visit log. Give it with ",
                Parameter("history"),
                ".",
            )
        return self.log


def _check_size(population: Population, calendar: ProgramCalendar) -> None:
    """Refuse at once a run that is sure to be stopped for its size."""
    traits = population.typical()
    with_time = 1 + calendar.end / 2 / (traits.mean_gap + 0.5)
    visits_each = np.minimum(with_time, 1 + traits.mean_returns).mean()
    # A client takes about the memory of three visits.
    size = population.new_clients.daily_mean * calendar.end * max(visits_each, 3)
    if size > limits.SIMULATED_VISITS:
        raise too_many_visits()
