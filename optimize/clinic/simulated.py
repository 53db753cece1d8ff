"""Improve a schedule against the simulator, for days that the exact models cannot describe.

A limit on overtime is met by making late days dearer until it holds. From there on, only moves that
keep it are taken.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.progress import Progress, silent
from careops.optimize.clinic.options import Options
from careops.optimize.clinic.overtime import MISSED, require_reachable
from careops.optimize.clinic.problem import Problem
from careops.optimize.clinic.simulated_diary import Diary, lists_of, step_of
from careops.optimize.clinic.simulated_moves import Draft, steady_first
from careops.optimize.clinic.simulated_search import Search, cvar_of, threshold_of
from careops.optimize.clinic.simulated_start import what_the_model_saw
from careops.sim.clinic.figures import DayFigures
from careops.sim.clinic.scene import Scene, set_scene

_SURCHARGES = (1, 4, 16, 64)  # on a minute past the end, in multiples of all the costs together


@dataclass(frozen=True, eq=False)
class Improved:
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
    overtime_risk: float | None = None,
    overtime_cvar: tuple[float, float] | None = None,
    progress: Progress = silent,
) -> Improved:
    """Search from the best of `starts`, which all book the patients of `draws`.

    If the order is free, the first start has the given one. That is searched as it stands, so a
    chosen order is never the worse of the two.
    """
    limit = Options(cvar=cvar, overtime_risk=overtime_risk, overtime_cvar=overtime_cvar)
    scene, diaries = set_scene(clinic, starts[0], draws), Diary.all_of(clinic)
    play, types, level = partial(_play, scene, clinic.own_lists), starts[0].types, cvar or 0.0
    search = Search(play, diaries, _strides(clinic), level, progress)
    price = partial(_price, clinic.costs, 0.0)

    def cost(draft: Draft) -> float:
        return cvar_of(price(play(draft)), level)

    drafts = [_draft(clinic, diaries, start) for start in starts]
    reorder = clinic.by_count and len(set(types)) > 1
    first = drafts[0] if reorder else min(drafts, key=cost)
    if overtime_risk is not None or overtime_cvar is not None:
        _require_reachable(clinic, scene, draws, _packed(diaries, first), limit)
    best = search.descend(first, price)
    if reorder:
        search = replace(search, swapping=types)
        drafts.append(_placed(diaries, steady_first(best, draws.work, types)))
        best = min(best, search.descend(min(drafts[1:], key=cost), price), key=cost)
    if not _keeps(limit, play(best)):
        best = _tightened(search, clinic.costs, limit, best) or _packed(diaries, first)
        best = search.descend(best, price, partial(_keeps, limit))
    names = tuple(clinic.provider_names[at] for at in best.lists) if clinic.own_lists else ()
    note = _account(clinic, cost(first), cost(best))
    return Improved(Schedule(best.times, types, names), cost(best), (note,))


def _price(costs: Costs, surcharge: float, figures: DayFigures) -> Floats:
    return figures.cost(costs) + surcharge * figures.overrun


def _keeps(limit: Options, figures: DayFigures) -> bool:
    return _excess(figures.overrun, limit) <= MISSED


def _tightened(search: Search, costs: Costs, limit: Options, draft: Draft) -> Draft | None:
    unit = sum(costs.model_dump().values()) or 1.0
    for surcharge in _SURCHARGES:
        draft = search.descend(draft, partial(_price, costs, surcharge * unit))
        if _keeps(limit, search.play(draft, None)):
            return draft
    return None


def _play(scene: Scene, own_lists: bool, draft: Draft, days: int | None = None) -> DayFigures:
    from careops.sim.clinic.compiled import play_scene

    times, lists = scene.times.copy(), scene.lists.copy()
    times[: scene.scheduled] = draft.times
    if own_lists:
        lists[: scene.scheduled] = draft.lists
    return play_scene(scene._replace(times=times, lists=lists), days)


def _draft(clinic: Clinic, diaries: Sequence[Diary], start: Schedule) -> Draft:
    lists = lists_of(clinic, start)
    order = np.argsort(start.times, kind="stable") if clinic.by_count else np.arange(len(lists))
    return _placed(diaries, Draft(np.array(start.times, dtype=float), lists, order))


def _placed(diaries: Sequence[Diary], draft: Draft) -> Draft:
    for at, diary in enumerate(diaries):
        draft = draft.with_times(at, diary.nearest(draft.times[draft.on(at)]))
    return draft


def _packed(diaries: Sequence[Diary], draft: Draft) -> Draft:
    """Everyone as early as the rules allow."""
    return _placed(diaries, Draft(np.zeros_like(draft.times), draft.lists, draft.order))


def _strides(clinic: Clinic) -> list[int]:
    """Halving, from about half of a provider's average slot down to one step of the grid."""
    slot = clinic.minutes * len(clinic.providers) / len(clinic.patient_types)
    doublings = int(np.log2(max(slot / 2 / step_of(clinic), 1)))
    return [2**power for power in range(doublings, -1, -1)]


def _excess(overrun: Floats, limit: Options) -> float:
    """The minutes by which days that end this late miss the limit."""
    missed = [0.0]
    if limit.overtime_risk is not None:
        missed.append(threshold_of(overrun, 1 - limit.overtime_risk))
    if limit.overtime_cvar is not None:
        missed.append(cvar_of(overrun, limit.overtime_cvar[0]) - limit.overtime_cvar[1])
    return max(missed)


def _require_reachable(
    clinic: Clinic, scene: Scene, draws: Draws, packed: Draft, limit: Options
) -> None:
    """A longer session is tried with the same walk-ins, as if they stopped at today's end."""

    def excess(changed: Problem, _earliest: Floats) -> float:
        shows = scene.shows.copy()
        shows[:, changed.patients : scene.scheduled] = False
        trial = scene._replace(minutes=float(changed.minutes), shows=shows)
        return _excess(_play(trial, clinic.own_lists, packed).overrun, limit)

    require_reachable(Problem.from_days(draws, clinic.minutes), limit, excess)


def _account(clinic: Clinic, before: float, after: float) -> str:
    searched = "Its schedule was then adjusted in the simulator, which plays the whole day"
    if after > before:
        outcome = "to keep the limit on overtime"
    else:
        outcome = f"for a cost {1 - after / before if before else 0:.0%} lower on the training days"
    return f"{what_the_model_saw(clinic)} {searched}, {outcome}."
