"""Improve a schedule against the simulator, for days that the exact models cannot describe.

A limit on overtime is met by making late days dearer until it holds. From there on, only moves that
keep it are taken.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.bookable_times import BookableTimes, lists_of, step_of
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.progress import Progress, silent
from careops.optimize.clinic.overtime import MISSED, NO_LIMIT, OvertimeLimit, require_reachable
from careops.optimize.clinic.session import PlainSession
from careops.optimize.clinic.simulated_moves import DraftSchedule, steady_first
from careops.optimize.clinic.simulated_search import LocalSearch, cvar_of, threshold_of
from careops.optimize.clinic.simulated_start import what_the_model_saw
from careops.sim.clinic.arrays import DayArrays, day_arrays
from careops.sim.clinic.figures import DayFigures

_SURCHARGES = (1, 4, 16, 64)  # on a minute past the end, in multiples of all the costs together


@dataclass(frozen=True, eq=False)
class ImprovedSchedule:
    """`cost` is the mean on the training days, or the CVaR if that was the aim."""

    schedule: Schedule
    cost: float
    notes: tuple[str, ...]


def improve(
    clinic: Clinic,
    starts: Sequence[Schedule],
    draws: Draws,
    *,
    cvar: float | None = None,
    limit: OvertimeLimit = NO_LIMIT,
    keep_lists: bool = False,
    progress: Progress = silent,
) -> ImprovedSchedule:
    """Search from the best of `starts`, which all book the patients of `draws`.

    If the order is free, the first start has the given one. That is searched as it stands, so a
    chosen order is never the worse of the two.
    """
    arrays, bookable = day_arrays(clinic, starts[0], draws), BookableTimes.all_of(clinic)
    play, types, level = partial(_play, arrays, clinic.own_lists), starts[0].types, cvar or 0.0
    search = LocalSearch(play, bookable, _strides(clinic), level, progress, keep_lists)
    price = partial(_price, clinic.costs, 0.0)

    def cost(draft: DraftSchedule) -> float:
        return cvar_of(price(play(draft)), level)

    drafts = [_draft(clinic, bookable, start) for start in starts]
    reorder = clinic.order_is_free
    first = drafts[0] if reorder else min(drafts, key=cost)
    if limit:
        _require_reachable(clinic, arrays, draws, _packed(bookable, first), limit)
    best = search.descend(first, price)
    if reorder:
        search = replace(search, swapping=types)
        drafts.append(_placed(bookable, steady_first(best, draws.work, types)))
        best = min(best, search.descend(min(drafts[1:], key=cost), price), key=cost)
    if not _keeps(limit, play(best)):
        best = _tightened(search, clinic.costs, limit, best) or _packed(bookable, first)
        best = search.descend(best, price, partial(_keeps, limit))
    names = tuple(clinic.provider_names[at] for at in best.lists) if clinic.own_lists else ()
    note = _account(clinic, cost(first), cost(best))
    return ImprovedSchedule(Schedule(best.times, types, names), cost(best), (note,))


def _price(costs: Costs, surcharge: float, figures: DayFigures) -> Floats:
    return figures.cost(costs) + surcharge * figures.overrun


def _keeps(limit: OvertimeLimit, figures: DayFigures) -> bool:
    return _excess(figures.overrun, limit) <= MISSED


def _tightened(
    search: LocalSearch, costs: Costs, limit: OvertimeLimit, draft: DraftSchedule
) -> DraftSchedule | None:
    unit = sum(costs.model_dump().values()) or 1.0
    for surcharge in _SURCHARGES:
        draft = search.descend(draft, partial(_price, costs, surcharge * unit))
        if _keeps(limit, search.play(draft, None)):
            return draft
    return None


def _play(
    arrays: DayArrays, own_lists: bool, draft: DraftSchedule, days: int | None = None
) -> DayFigures:
    from careops.sim.clinic.compiled_day import play_compiled

    times, lists = arrays.times.copy(), arrays.lists.copy()
    times[: arrays.scheduled] = draft.times
    if own_lists:
        lists[: arrays.scheduled] = draft.lists
    return play_compiled(arrays._replace(times=times, lists=lists), days)


def _draft(clinic: Clinic, bookable: Sequence[BookableTimes], start: Schedule) -> DraftSchedule:
    lists = lists_of(clinic, start)
    order = np.argsort(start.times, kind="stable") if clinic.by_count else np.arange(len(lists))
    return _placed(bookable, DraftSchedule(np.array(start.times, dtype=float), lists, order))


def _placed(bookable: Sequence[BookableTimes], draft: DraftSchedule) -> DraftSchedule:
    for at, openings in enumerate(bookable):
        draft = draft.with_times(at, openings.nearest(draft.times[draft.on(at)]))
    return draft


def _packed(bookable: Sequence[BookableTimes], draft: DraftSchedule) -> DraftSchedule:
    """Everyone as early as the rules allow."""
    return _placed(bookable, DraftSchedule(np.zeros_like(draft.times), draft.lists, draft.order))


def _strides(clinic: Clinic) -> list[int]:
    """Halving, from about half of a provider's average slot down to one step of the grid."""
    slot = clinic.minutes * len(clinic.providers) / len(clinic.patient_types)
    doublings = int(np.log2(max(slot / 2 / step_of(clinic), 1)))
    return [2**power for power in range(doublings, -1, -1)]


def _excess(overrun: Floats, limit: OvertimeLimit) -> float:
    """The minutes by which days that end this late miss the limit."""
    missed = [0.0]
    if limit.risk is not None:
        missed.append(threshold_of(overrun, 1 - limit.risk))
    if limit.cvar is not None:
        missed.append(cvar_of(overrun, limit.cvar[0]) - limit.cvar[1])
    return max(missed)


def _require_reachable(
    clinic: Clinic, arrays: DayArrays, draws: Draws, packed: DraftSchedule, limit: OvertimeLimit
) -> None:
    """A longer session is tried with the same walk-ins, as if they stopped at today's end."""

    def excess(changed: PlainSession, _earliest: Floats) -> float:
        shows = arrays.shows.copy()
        shows[:, changed.patients : arrays.scheduled] = False
        trial = arrays._replace(minutes=float(changed.minutes), shows=shows)
        return _excess(_play(trial, clinic.own_lists, packed).overrun, limit)

    require_reachable(PlainSession.from_days(draws, clinic.minutes), limit, excess)


def _account(clinic: Clinic, before: float, after: float) -> str:
    searched = "They were then adjusted by simulating the whole day"
    if after > before:
        outcome = "to keep the limit on overtime"
    else:
        outcome = f"for a cost {1 - after / before if before else 0:.0%} lower on the training days"
    return f"{what_the_model_saw(clinic)} {searched}, {outcome}."
