"""When clients come back, and whether they have left.

After each visit a client leaves for good with probability `exit`; otherwise the next gap is Coxian.
Three things set a client's parameters for life: a hidden class, the covariates, and a hidden pace
that multiplies every rate. A calendar makes time run faster on busy days, and stop on closed ones.
With one class, no pace and no calendar this is the model of Yang, "Decomposing Optimization
Problems Under Stochastic Disruptions", chapter 4.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_count, check_number
from careops.data.covariates import Covariates
from careops.data.exchange.visits import End, VisitLog, warn
from careops.data.period import Day
from careops.data.progress import Progress, silent
from careops.data.reading.table import Table
from careops.data.saved import SavedModel
from careops.data.settings import Settings
from careops.fitting.exchange.coxian import Coxian, draw_choices
from careops.fitting.exchange.links import LINKS, LinkName, chance_of, log_odds
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_calendar import ReturnCalendar

if TYPE_CHECKING:  # these are built on the model, so its methods import them when called
    from careops.fitting.exchange.estimates import ReturnEstimates
    from careops.fitting.exchange.fit_check import ReturnFitCheck
    from careops.fitting.exchange.outlook import VisitOutlook
    from careops.fitting.exchange.overdue import ClientAbsences

Visits: TypeAlias = pd.DataFrame | VisitLog
Survey: TypeAlias = pd.DataFrame | Table | None

PACE_REACH = 3.5  # standard deviations either side of the usual pace
PACE_LEVELS = 25
_EXIT_LEVELS = 4  # for a client whose returns are known; three times as many for a new one


class ClientClass(Coxian):
    """The gaps and the chance of leaving of a class's client with average covariates and pace."""

    share: float = Field(default=1.0, ge=0, le=1)
    exit: float = Field(ge=0, le=1)


class Pace(Settings):
    """Each client has a standard normal score for life.

    It adds `spread` times itself to the log of every rate, and `exit` times itself to the log odds
    of leaving. With `loyalty`, a client's own chance of leaving is then drawn from a beta
    distribution around that, such that after `j` returns its mean is divided by `1 + loyalty * j`.
    Whether to come back at all is a decision apart: `first_visit` adds to its log odds of leaving.
    """

    spread: float = Field(ge=0, le=10)
    exit: float = Field(default=0.0, ge=-100, le=100)
    loyalty: float = Field(default=0.0, ge=0, le=1e6)
    first_visit: float = Field(default=0.0, ge=-100, le=100)


def pace_levels(count: int) -> tuple[Floats, Floats]:
    """Evenly spaced scores that stand for the normal distribution, and their probabilities."""
    scores = np.linspace(-PACE_REACH, PACE_REACH, count) if count > 1 else np.zeros(1)
    weights = np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()


@dataclass(frozen=True, eq=False, repr=False)
class Traits:
    """Lasting parameters: `start[..., phase]`, `rates[..., phase]`, and two chances of leaving.

    `exit[...]` is that after a return, and `first_exit[...]` that after the first visit.
    """

    start: Floats
    rates: Floats
    exit: Floats
    first_exit: Floats

    @classmethod
    def joined(cls, parts: Iterable[Traits]) -> Traits:
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, fields))

    def __getitem__(self, index: Any) -> Traits:
        return Traits(*(each[index] for each in vars(self).values()))

    @property
    def mean_gap(self) -> Floats:
        return (self.start * np.cumsum(1 / self.rates, -1)).sum(-1)

    @property
    def mean_returns(self) -> Floats:
        """In a whole life. For a client who never leaves, a very large number."""
        return (1 - self.first_exit) / np.maximum(self.exit, 1e-12)


class ReturnModel(SavedModel):
    """When clients return and whether they leave: `classes` are Coxians with a share and an exit.

    `effects` has a row for each standardised covariate term, a column for each predictor. For
    effects in days, with intervals, use `estimate` in place of `fit`.

    `visits` always has the columns `client` and `date`, which may hold day numbers. `clients` is a
    survey, with `client` and the covariates. `end` is the last day observed: by default, the log's.

    >>> model = ReturnModel.of(start=[0.8, 0.2], rates=[0.05, 0.004], exit=0.1)
    >>> visits = pd.DataFrame({"client": np.arange(600) % 40, "date": np.arange(600) ** 2 % 367})
    >>> model.outlook(visits, days=91).weeks.shape[0], len(model.absences(visits).clients)
    (13, 40)
    """

    KIND: ClassVar[str] = "returns"
    VERSION: ClassVar[int] = 2  # adds `calendar` and `poor_fit`, so version 1 is valid as it is

    classes: tuple[ClientClass, ...] = Field(min_length=1, max_length=limits.CLASSES)
    pace: Pace | None = None
    link: LinkName = "log"
    covariates: Covariates = Field(default_factory=Covariates)
    effects: tuple[tuple[float, ...], ...] = ()
    exact_times: bool = False
    new_clients: NewClients | None = None
    calendar: ReturnCalendar | None = None
    poor_fit: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(each.phases != self.phases for each in self.classes) or self.phases > limits.PHASES:
            raise ValueError(f"give every class the same number of phases, {limits.PHASES} at most")
        if abs(sum(each.share for each in self.classes) - 1) > 1e-3:
            raise ValueError("the shares of the classes should add up to 1")
        if self.link == "affine" and self.phases != 2:
            raise ValueError("the affine link needs two phases")
        if [len(row) for row in self.effects] != [2 * self.phases] * len(self.covariates.terms):
            raise ValueError("effects needs a row for each term, with two figures for each phase")
        return self

    @classmethod
    def of(cls, start: Sequence[float], rates: Sequence[float], exit: float) -> Self:
        """One class of clients, all alike."""
        return cls(classes=(ClientClass(start=tuple(start), rates=tuple(rates), exit=exit),))

    @classmethod
    def fit(
        cls,
        visits: Visits | Table,
        *,
        clients: Survey = None,
        covariates: Sequence[str] = (),
        phases: int | Literal["auto"] = "auto",
        classes: int | Literal["auto"] = "auto",
        pace: bool | None = None,
        calendar: bool | None = None,
        method: str = "careops",
        link: str = "log",
        no_exit: bool = False,
        exact_times: bool = False,
        penalty: float | Literal["auto"] = "auto",
        end: End = None,
        seed: int = 0,
    ) -> ReturnModel:
        """Fit visits, or a table with `gap` and perhaps `event` and `client`.

        `covariates` are columns of either table; all of the survey's by default. `method="yang"`
        is Yang's plain model. If `classes` is "auto", `pace=None` gives each client a pace of their
        own where that helps, and `calendar=None` fits closed days, weekdays, seasons and a trend.

        >>> gaps = pd.DataFrame({"gap": Coxian(start=[1], rates=[0.05]).sample(500)})
        >>> ReturnModel.fit(gaps).phases
        1
        """
        from careops.fitting.exchange.estimates import TrainedModel
        from careops.fitting.exchange.training import training_set

        training = training_set(
            visits, clients=clients, covariates=covariates, phases=phases, classes=classes,
            pace=pace, link=link, no_exit=no_exit, exact_times=exact_times, penalty=penalty,
            end=end, calendar=calendar, method=method,
        )  # fmt: skip
        trained = TrainedModel.of(training, seed, silent)
        warn(trained.notes)
        return trained.model

    @classmethod
    def estimate(
        cls, visits: Visits | Table, *, seed: int = 0, progress: Progress = silent, **options: Any
    ) -> ReturnEstimates:
        """As `fit`, with its `options`, but the model comes with intervals, effects and a check."""
        from careops.fitting.exchange.estimates import TrainedModel
        from careops.fitting.exchange.training import training_set

        return TrainedModel.of(training_set(visits, **options), seed, progress).estimates()

    def check(
        self, visits: Visits, *, clients: Survey = None, end: End = None, seed: int = 0
    ) -> ReturnFitCheck:
        """Whether the model gives gaps like these: see its `fits_well`, `summary` and `plot()`."""
        from careops.fitting.exchange.fit_check import check_fit
        from careops.fitting.exchange.known_clients import known_clients

        return check_fit(self, known_clients(self, visits, clients, end).histories, True, seed)

    def forecast(
        self, visits: Visits, *, days: int, clients: Survey = None, end: End = None
    ) -> pd.DataFrame:
        """Each known client's `expected_visits` in the next `days`, with a 95% range."""
        found = self.outlook(visits, days=days, clients=clients, end=end)
        warn(found.notes)
        return found.clients

    def outlook(
        self,
        visits: Visits,
        *,
        days: int,
        clients: Survey = None,
        end: End = None,
        closed: Sequence[Day] = (),
    ) -> VisitOutlook:
        """As `forecast`, with the totals, the weeks, and the visits of clients yet to join.

        `closed` has dates on which the program will be shut, or spans: "2026-08-03 to 2026-08-14".
        """
        from careops.fitting.exchange.known_clients import known_clients
        from careops.fitting.exchange.outlook import outlook

        days = check_count("days", days, most=limits.FORECAST_DAYS)
        return outlook(self, known_clients(self, visits, clients, end, days, closed), days)

    def overdue(self, visits: Visits, **options: Any) -> pd.DataFrame:
        """The clients who are overdue, first things first. `options` are those of `absences`."""
        found = self.absences(visits, **options)
        warn(found.notes)
        return found.overdue

    def absences(
        self,
        visits: Visits,
        *,
        clients: Survey = None,
        end: End = None,
        days: int = 30,
        level: float = 0.9,
        most_gone: float = 0.5,
    ) -> ClientAbsences:
        """Whether each client is not yet due, overdue or probably gone.

        An absence is unusual once it outlasts the share `level` of that client's active gaps. Those
        whose chance of having left is over `most_gone` are passed over. First come those likeliest
        to be still a client and yet stay away for the next `days`.
        """
        from careops.fitting.exchange.known_clients import known_clients
        from careops.fitting.exchange.overdue import absences

        days = check_count("days", days, most=limits.FORECAST_DAYS)
        level = check_number("level", level, least=0.5, most=0.9999)
        most_gone = check_number("most_gone", most_gone, above=0, most=1)
        known = known_clients(self, visits, clients, end, days)
        return absences(self, known, days, level, most_gone)

    @property
    def phases(self) -> int:
        return self.classes[0].phases

    @property
    def active_phases(self) -> int:
        """A client in the slowest of several phases is passive; in any other, active."""
        return max(1, self.phases - 1)

    @property
    def shares(self) -> Floats:
        shares = np.array([each.share for each in self.classes])
        return shares / shares.sum()

    @property
    def baselines(self) -> Floats:
        """The predictors of each class's average client."""
        start, rates, leaving = (
            np.array([getattr(each, name) for each in self.classes])
            for name in ("start", "rates", "exit")
        )
        return np.column_stack([LINKS[self.link].predictors(start, rates), log_odds(leaving)])

    def traits(self, matrix: Floats, classes: ArrayLike, scores: ArrayLike = 0.0) -> Traits:
        """The parameters of clients with these rows of `covariates.matrix`, classes and paces.

        The three broadcast. Without covariates `matrix` has no columns. Under loyalty, `exit` is
        the mean that the beta distribution has before any return.
        """
        effects = np.reshape(self.effects, (-1, 2 * self.phases))
        predictors = self.baselines[np.asarray(classes)] + matrix @ effects
        start, rates = LINKS[self.link].parameters(predictors)
        pace, score = self.pace or Pace(spread=0), np.asarray(scores, float)
        rates = rates * np.exp(pace.spread * score)[..., None]
        odds = predictors[..., -1] + pace.exit * score
        start = np.broadcast_to(start, rates.shape)
        return Traits(start, rates, chance_of(odds), chance_of(odds + pace.first_visit))

    def kinds(self, matrix: Floats, returns: Floats | None = None) -> tuple[Traits, Floats]:
        """Traits and prior probabilities by client and kind: a class, a pace and a level of exit.

        Given each client's number of `returns`, the levels of exit allow for them. They
        apply after a return, so they allow for one at least.
        """
        scores, weights = pace_levels(PACE_LEVELS if self.pace else 1)
        classes = np.repeat(np.arange(len(self.classes)), len(scores))
        traits = self.traits(matrix[:, None], classes, np.tile(scores, len(self.classes)))
        prior = np.broadcast_to(np.outer(self.shares, weights).ravel(), traits.exit.shape)
        if not (self.pace and self.pace.loyalty):
            return traits, prior
        count = _EXIT_LEVELS * (3 if returns is None else 1)
        made = np.ones(len(matrix)) if returns is None else np.maximum(returns, 1)
        levels, chances = _beta_levels(traits.exit, self.pace.loyalty, made[:, None], count)
        prior = (prior[..., None] * chances).reshape(len(matrix), -1)
        traits = traits[:, np.repeat(np.arange(len(classes)), count)]
        return replace(traits, exit=levels.reshape(prior.shape)), prior

    def draw_traits(self, matrix: Floats, random: np.random.Generator) -> Traits:
        """The lasting parameters of a new client for each row of `matrix`."""
        scores, weights = pace_levels(PACE_LEVELS if self.pace else 1)
        classes, levels = (
            draw_choices(np.broadcast_to(chances, (len(matrix), len(chances))), random)
            for chances in (self.shares, weights)
        )
        traits = self.traits(matrix, classes, scores[levels])
        if not (self.pace and self.pace.loyalty):
            return traits
        leaving, staying = np.maximum([traits.exit, 1 - traits.exit], 1e-100) / self.pace.loyalty
        return replace(traits, exit=random.beta(leaving, staying + 1))  # given one return


def _beta_levels(
    mean: Floats, loyalty: float, returns: Floats, count: int
) -> tuple[Floats, Floats]:
    """Gauss's quadrature for the chance of leaving after so many returns: levels, probabilities."""
    matrix = np.zeros((*mean.shape, count, count))
    even_term = even = np.zeros(mean.shape)
    for k in range(count):
        # The beta distribution's canonical moments give its orthogonal polynomials.
        odd = (mean + loyalty * k) / (1 + loyalty * (returns + 2 * k))
        odd_term = (1 - even) * odd
        matrix[..., k, k] = even_term + odd_term
        even = loyalty * (k + 1) / (1 + loyalty * (returns + 2 * k + 1))
        even_term = (1 - odd) * even
        if k + 1 < count:
            matrix[..., k + 1, k] = np.sqrt(np.maximum(odd_term * even_term, 0))
    levels, vectors = np.linalg.eigh(matrix)
    return np.clip(levels, 0, 1), vectors[..., 0, :] ** 2
