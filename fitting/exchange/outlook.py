"""Visits to come, from known clients and from new ones, with 95% ranges.

Means and variances are exact. Clients are independent, so both add up, and a range comes from the
gamma distribution that has them. It allows for chance and for what is hidden about each client, and
for the error of a calendar, but takes the rest of the model as true.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from careops.data.arrays import Floats, Ints
from careops.data.display import Displayable
from careops.data.estimate import Estimate
from careops.data.exchange.visits import VisitLog
from careops.data.notes import Note
from careops.fitting.exchange.cautions import cautions
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.known_clients import KnownClients
from careops.fitting.exchange.new_clients import fit_new_clients
from careops.fitting.exchange.renewal import (
    VisitMoments,
    newcomer_moments,
    visits_by_week,
)
from careops.fitting.exchange.return_model import ReturnModel, Traits
from careops.fitting.exchange.steps import SteppedClients, per_step, stepped, steps_ahead
from careops.fitting.exchange.timing import log_likelihoods, timed

_NONE = Estimate(0.0, 0.0, 0.0)
_RECENT = 182  # days
_LATELY = 91  # days
_PAST_WEEKS = 26
_UNLIKE = 0.25  # of the rate of new clients: a difference worth a warning
_NEWCOMER_KINDS = 4_000  # new clients are like a sample of the known, of about so many kinds


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VisitOutlook(Displayable):
    """Visits in the `days` after `as_of`, by `known` clients, by `new` ones and in `total`.

    The total also has the `anonymous` visits, which keep their recent ratio to the others. Each has
    a 95% range. `clients` has a row for each known client, `weeks` for each week ahead, and `past`
    for the last weeks of the log.
    """

    days: int
    as_of: str
    known: Estimate
    new: Estimate
    total: Estimate
    clients: pd.DataFrame
    weeks: pd.DataFrame
    past: pd.DataFrame
    anonymous: Estimate = _NONE
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


@dataclass(frozen=True)
class CoxianPredictor:
    """A return model on histories, in the form in which it is tested beside simpler ones."""

    model: ReturnModel

    def log_likelihoods(self, histories: Histories) -> Floats:
        """Of each client's whole history."""
        return log_likelihoods(self.model, self._seen(histories))

    def forecast(self, histories: Histories, days: int) -> tuple[Floats, Floats]:
        """Each client's expected visits, and their chance of coming at all."""
        mean, chance = np.empty((2, histories.clients))
        for each in stepped(self.model, timed(self.model, self._seen(histories), days), days):
            mean[each.clients], chance[each.clients] = each.visits.mean, each.chance
        return mean, chance

    def _seen(self, histories: Histories) -> Histories:
        return histories if self.model.effects else histories.without_covariates()


def outlook(model: ReturnModel, known: KnownClients, days: int) -> VisitOutlook:
    log = known.log
    clients, periods = visit_ranges(model, known.histories, days, _anonymous(log))
    clients.insert(0, "client", log.client_ids)
    weeks, first_days = periods[1:].rename_axis("week").reset_index(), np.arange(1, days + 1, 7)
    weeks.insert(1, "from", log.dates(log.end + first_days))
    weeks.insert(2, "days", np.minimum(7, days + 1 - first_days))
    notes = (*known.notes, *_about_new_clients(model, log), *cautions(model, known.histories, log))
    if days > (covered := log.end - log.visits["day"].min() + 1):
        notes += (f"The forecast is longer than the log's {covered:,} days. Treat it as rough.",)
    return VisitOutlook(
        days=days,
        as_of=log.as_of,
        **periods.iloc[0].rename({"all": "total"}),
        clients=clients,
        weeks=weeks,
        past=_past_weeks(log),
        notes=notes,
    )


def visit_ranges(
    model: ReturnModel, histories: Histories, days: int, anonymous: tuple[float, float]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each client; and one for the whole period, followed by one for each week."""
    (mean, variance, chance), weekly = np.empty((3, histories.clients)), []
    for each in stepped(model, histories, days):
        ahead, at = each.visits, each.clients
        mean[at], variance[at], chance[at] = ahead.mean, ahead.variance, each.chance
        weekly.append(_by_week(each, ahead.mean.sum()))
    known = np.column_stack([[mean.sum(), variance.sum()], np.sum(weekly, 0)])
    new = _new_clients(model, histories, days)
    moments = {"known": known, "new": new, "all": known + new}
    if model.calendar:
        spans = np.append(days, np.diff(_week_ends(days)))
        returning, joining = (
            a.doubt(spans) for a in (model.calendar.returning, model.calendar.new)
        )
        for name, pair in moments.items():
            pair[1] += returning * pair[0] ** 2 + joining * new[0] ** 2 * (name != "known")
    (ratio, doubt), (named, spread) = anonymous, moments["all"]
    own = ratio * named + doubt * named**2
    moments["anonymous"] = np.array([ratio * named, ratio**2 * spread + own])
    moments["all"] = np.array([(1 + ratio) * named, (1 + ratio) ** 2 * spread + own])
    periods = pd.DataFrame(
        {name: _estimates(VisitMoments(*pair)) for name, pair in moments.items()}
    )
    low, high = _own_ranges(VisitMoments(mean, variance), chance)
    clients = {"expected_visits": mean, "low": low, "high": high, "chance_of_visit": chance}
    return pd.DataFrame(clients), periods


def _anonymous(log: VisitLog) -> tuple[float, float]:
    """Recent visits with no client for each one with, and the variance of that ratio."""
    rows, since = log.every_row.frame, log.visits["day"].max() - _RECENT
    named = (log.visits["day"] > since).sum()
    ratio = (rows["client"].isna() & (rows["day"] > since)).sum() / named
    return ratio, ratio * (1 + ratio) / named


def _week_ends(days: int) -> Ints:
    return np.append(np.arange(0, days, 7), days)


def _by_week(clients: SteppedClients, total: float) -> Floats:
    """Means and variances. Weeks of steps are shared out among the calendar's."""
    steps, length = max(1, int(np.ceil(clients.passed[-1]))), max(1, round(7 / clients.step))
    found = visits_by_week(clients.posterior, steps, length)
    edges = np.append(np.arange(0, steps, length), steps)
    ends = clients.passed[_week_ends(len(clients.passed) - 1)]
    sums = (np.append(0, np.cumsum(each)) for each in (found.mean, found.variance))
    weeks = np.diff([np.interp(ends, edges, each) for each in sums])
    return weeks * total / max(weeks[0].sum(), 1e-300)


def _past_weeks(log: VisitLog) -> pd.DataFrame:
    rows = log.every_row.frame
    ago = log.end - np.append(log.visits["day"], rows["day"][rows["client"].isna()])
    weeks = np.arange(min(_PAST_WEEKS, (ago.max() + 1) // 7))[::-1]
    first_days = log.dates(log.end - 7 * weeks - 6)
    return pd.DataFrame({"from": first_days, "visits": np.bincount(ago // 7)[weeks]})


def _about_new_clients(model: ReturnModel, log: VisitLog) -> Iterator[str]:
    """New clients are the model's, even when the log is of one site or of another program."""
    if (modelled := model.new_clients) is None:
        yield "The model says nothing of new clients, so their visits are not counted."
    elif logged := fit_new_clients(log.visits, log.end):
        theirs, ours = modelled.daily_mean, logged.distribution.daily_mean
        chance = 3 * np.sqrt(modelled.daily_variance / logged.open_days)
        if abs(ours - theirs) > max(_UNLIKE * theirs, chance):
            yield Note(
                f"The forecast takes the model's {7 * theirs:,.1f} new clients a week, but these "
                f"records have {7 * ours:,.1f}. If the model is of other sites, clients or times, "
                "fit one to these same records.",
                kind="other-new-clients",
                warning=True,
            )
        elif log.end - log.visits["day"].min() >= logged.skipped_days + _LATELY:
            days = log.end - np.arange(_LATELY)
            season = model.calendar.new.slow(log.day_zero + days).mean() if model.calendar else 1
            due = season * theirs * _LATELY
            came = (log.visits.groupby("client")["day"].min() >= days[-1]).sum()
            chance = 3 * np.sqrt(max(season, 1) * modelled.daily_variance * _LATELY)
            if abs(came - due) > max(_UNLIKE * due, chance):
                yield Note(
                    f"Far {'fewer' if came < due else 'more'} new clients came in the last "
                    f"{_LATELY} days than the {due:,.0f} that the model expects. If that goes on, "
                    f"the forecast of their visits is too {'high' if came < due else 'low'}.",
                    kind="recent-new-clients",
                    warning=True,
                )


def _new_clients(model: ReturnModel, histories: Histories, days: int) -> Floats:
    """Means and variances. Each day's arrivals bring a random sum of visits."""
    ends, arrivals, matrix = np.arange(7, days + 1, 7), model.new_clients, histories.matrix
    if arrivals is None or not arrivals.mean:
        return np.zeros((2, 1 + -(-days // 7)))
    rows = max(20, _NEWCOMER_KINDS // model.kinds(matrix[:1])[1].size) if model.effects else 1
    sample = np.linspace(0, len(matrix) - 1, min(rows, len(matrix))).astype(int)
    traits, shares = model.kinds(matrix[sample])

    def by_end_day(window: int) -> Floats:
        mean, square = newcomer_moments(traits, shares / len(sample), days, window).T
        variance = arrivals.daily_mean * (square - mean**2) + arrivals.daily_variance * mean**2
        return np.cumsum([arrivals.daily_mean * mean, variance], 1)

    short_week = [by_end_day(days % 7)[:, -1]] if days % 7 else []
    flat = np.column_stack([by_end_day(days)[:, -1], by_end_day(7)[:, ends - 1], *short_week])
    if not (model.calendar and histories.timing):
        return flat
    clock, today = histories.timing.clock, histories.visits_by_day[0][-1]
    calendar = model.calendar.suited_to(histories.dated)
    daily = arrivals.daily_mean * calendar.arrivals(clock, today + np.arange(1, days + 1))
    share = clock.rhythm.share if clock.rhythm else 0.0
    means = np.zeros(flat.shape[1])
    for weekly, part in ((False, 1 - share), (True, share))[: 1 + bool(share)]:
        step, passed = steps_ahead(histories, days, weekly)
        own = per_step(traits, histories, step, weekly)
        means += part * _joining(daily, own, shares / len(sample), passed)
    return flat * means / flat[0]  # the calendar leaves the variance per visit much as it is


def _joining(daily: Floats, traits: Traits, shares: Floats, passed: Floats) -> Floats:
    """The mean visits of so many new clients on each day: in all, and by week."""
    steps, ends = int(passed[-1]) + 2, _week_ends(len(daily))
    each = newcomer_moments(traits, shares, steps, steps)[:, 0]
    since = passed[ends, None] - passed[1:]
    joined = np.arange(len(daily)) < ends[:, None]
    totals = (np.interp(since, np.arange(steps), each) * joined) @ daily
    return np.append(totals[-1], np.diff(totals))


def _estimates(visits: VisitMoments) -> list[Estimate]:
    low, high = (_gamma_quantile(visits, level) for level in (0.025, 0.975))
    low, high = np.minimum(np.rint(low), visits.mean), np.maximum(np.rint(high), visits.mean)
    return [Estimate(*each) for each in np.column_stack([visits.mean, low, high]).tolist()]


def _own_ranges(visits: VisitMoments, chance: Floats) -> list[np.ndarray]:
    """Many clients will not come at all, so the gamma stands only for visits after the first."""
    chance = np.maximum(chance, 1e-12)
    mean = visits.mean / chance
    further = VisitMoments(mean - 1, (visits.variance + visits.mean**2) / chance - mean**2)
    levels = (np.maximum(1 - above / chance, 0) for above in (0.975, 0.025))
    return [((at > 0) * (1 + np.rint(_gamma_quantile(further, at)))).astype(int) for at in levels]


def _gamma_quantile(visits: VisitMoments, level: Floats | float) -> Floats:
    mean, variance = np.maximum(visits.mean, 1e-12), np.maximum(visits.variance, 1e-12)
    return gammaincinv(mean**2 / variance, level) * variance / mean
