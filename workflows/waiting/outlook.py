"""When does the backlog clear, and what would clear it sooner?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_number
from careops.data.errors import InputError, listing
from careops.data.labels import find_label
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.waiting.capacity import PlannedCapacity, PlanSource, planned_capacity
from careops.data.waiting.records import LastDay
from careops.data.waiting.slips import ONE_LIST
from careops.evaluate.comparison import Comparison
from careops.evaluate.waiting.backtest import past_forecasts, track_record
from careops.evaluate.waiting.what_ifs import ListOutlook, estimate_of, fewest_slots, play_what_ifs
from careops.fitting.waiting.model import WaitingModel
from careops.fitting.waiting.waits import measured_waits
from careops.sim.waiting.run import RUNS, WaitingRuns, WhatIf, run_waiting_list
from careops.workflows.waiting.inputs import ListSource, list_inputs, open_setup

TODAY, PROPOSED, LEAN = "today's capacity", "proposed", "just enough extra slots"
POOLED = "one pooled list, if each specialty could treat the others' patients"
LIKELY = 0.9  # a list with this chance of meeting its target needs nothing more


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WaitingOutlook(Result):
    """`weeks` is the list as things stand, and `proposed_weeks` the list with the `proposal`.

    `lists` has the formulas' figures by specialty, `waits` the measured waits by specialty and
    priority, and `what_ifs` each change in the last week. `source` says whose the proposal is:
    "formula", "typed" or "plan". `backtest` is empty if the records are too short for one.
    """

    fitted: WaitingModel
    proposal: WhatIf
    source: str
    lists: pd.DataFrame
    waits: pd.DataFrame
    weeks: pd.DataFrame
    proposed_weeks: pd.DataFrame
    what_ifs: pd.DataFrame
    past: pd.DataFrame
    backtest: dict[str, float]

    @property
    def extra(self) -> float:
        """The proposal's slots a week, over all the lists."""
        return sum(self.proposal.slots(self.fitted))

    def to_dict(self) -> dict[str, Any]:
        setup = self.fitted.setup
        return {
            **self.fitted.figures().iloc[-1].drop(["leavers", "sure_capacity"]),
            "extra": self.extra,
            "as_of": self.fitted.as_of,
            "target_weeks": setup.target_weeks,
            "target_share": setup.target_share,
            "weeks": _estimates(self.weeks),
            "proposed_weeks": _estimates(self.proposed_weeks),
            "lists": self.lists,
            "waits": self.waits,
            "what_ifs": self.what_ifs,
            "backtest": self.backtest or None,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        proposed = self.proposed_weeks.drop(columns=["week", "date"], errors="ignore")
        sheets = {
            "Weeks": self.weeks.join(proposed.add_prefix("proposed_")),
            "Lists": self.lists,
            "What-ifs": self.what_ifs,
            "Waits": self.waits,
        }
        return {name: table for name, table in sheets.items() if len(table)}


def forecast_waiting(
    file: ListSource | None = None,
    *,
    history: TableSource | None = None,
    weeks: int | None = None,
    target_weeks: float | None = None,
    target_share: float | None = None,
    waiting: float | None = None,
    referrals: float | None = None,
    capacity: float | None = None,
    missed: float | None = None,
    follow_ups: float | None = None,
    leaving: float | None = None,
    holidays: Sequence[int] | None = None,
    extra: float | None = None,
    fewer: float = 0.1,
    capacity_from: PlanSource | None = None,
    block_cases: float | None = None,
    end: LastDay = None,
    runs: int = RUNS,
    seed: int = 0,
    read: ReadOptions | None = None,
) -> WaitingOutlook:
    """`file` is a waiting file, a list of patients or totals. See `WaitingSetup` for the figures.

    The proposal is the capacity that the formulas ask for, unless you give `extra` slots a week,
    or take the `capacity_from` a result of templates or of a timetable, whose blocks may each be
    given `block_cases`.
    """
    inputs = list_inputs(
        *open_setup(file, history), read, end,
        weeks=weeks, target_weeks=target_weeks, target_share=target_share, waiting=waiting,
        referrals=referrals, capacity=capacity, missed=missed, follow_ups=follow_ups,
        leaving=leaving, holidays=holidays,
    )  # fmt: skip
    model, records, readings = inputs.model, inputs.records, settle(read, inputs.table)
    if capacity_from is None and block_cases is not None:
        raise InputError(Parameter("block_cases"), " needs ", Parameter("capacity_from"), " too.")
    planned = None if capacity_from is None else planned_capacity(capacity_from, block_cases)
    today = run_waiting_list(model, runs=runs, seed=seed)
    needs, enough = _needs(today, runs, seed)
    shares = enough if extra is not None and extra <= enough.sum() else needs
    source, proposal, notes = _proposal(model, shares, extra, planned)
    changes = _what_ifs(model, proposal, enough, fewer)
    played = play_what_ifs(changes, today, runs=runs, seed=seed)
    what_ifs = Comparison({name: each.card for name, each in played.items()}).estimates
    what_ifs.insert(0, "extra", [sum(each.slots(model)) for each in changes.values()])
    lists = model.figures().iloc[: len(model.lists)].assign(extra=proposal.slots(model))
    for name, prefix in ((TODAY, ""), (PROPOSED, "proposed_")):
        ends = pd.DataFrame([played[name].figures(one) for one in lists.index], lists.index)
        lists = lists.join(ends[["size", "chance_met", "met_week"]].add_prefix(prefix))
    tested = past_forecasts(records, dates=24) if records else pd.DataFrame()
    sizes = [each["waiting"].ffill() for each in records.totals.values()] if records else []
    return WaitingOutlook(
        fitted=model,
        proposal=proposal,
        source=source,
        lists=lists.drop(columns=["leavers", "sure_capacity"]).reset_index(),
        waits=measured_waits(records, model.setup.target_weeks) if records else pd.DataFrame(),
        weeks=_dated(model, played[TODAY].weeks),
        proposed_weeks=_dated(model, played[PROPOSED].weeks),
        what_ifs=what_ifs.assign(met_date=what_ifs["met_week"].map(model.date_of)).reset_index(),
        past=pd.DataFrame({"size": sum(sizes) if sizes else []}).dropna(),
        backtest=track_record(tested) if len(tested) else {},
        readings=readings,
        notes=(*inputs.notes, *notes, *_left_behind(lists, played[PROPOSED]), *_overload(model)),
    )


def _needs(today: WaitingRuns, runs: int, seed: int) -> tuple[pd.Series, pd.Series]:
    """By list, the extra slots to propose, and the fewest with which the target is likely."""
    table = today.model.figures().iloc[: len(today.lists)]
    short = np.array([np.isfinite(today.met(name)).mean() < LIKELY for name in table.index])
    most = np.ceil(np.maximum(2 * table["extra"], table["capacity"] / 2 + 2)) * short
    enough = fewest_slots(today, most, LIKELY, runs=runs, seed=seed).fillna(table["extra"]) * short
    return np.maximum(table["extra"] * short, enough), enough


def _proposal(
    model: WaitingModel, needs: pd.Series, extra: float | None, plan: PlannedCapacity | None
) -> tuple[str, WhatIf, list[str]]:
    if extra is not None and plan is not None:
        raise InputError(
            "Give ", Parameter("extra"), " or ", Parameter("capacity_from"), ", not both."
        )
    if plan is not None:
        return "plan", *_from_plan(model, plan)
    if extra is None:
        return "formula", WhatIf(extra=needs.to_dict()), []
    check_number("extra", extra, least=-limits.WAITING_PATIENTS, most=limits.WAITING_PATIENTS)
    shared = (needs * extra / needs.sum()).to_dict() if extra > 0 and needs.any() else extra
    return "typed", WhatIf(extra=shared), []


def _from_plan(model: WaitingModel, plan: PlannedCapacity) -> tuple[WhatIf, list[str]]:
    today = {one.name: one.capacity for one in model.lists}
    slots = plan.slots
    notes: list[str] = []
    if plan.returns and not model.setup.follow_ups:
        slots = {"": slots[""] - plan.returns}
        said = f"The templates' {plan.returns:,} return visits a week take nobody off the list, so "
        rest = f"only the other {slots['']:,.0f} slots count. To count them all, give "
        notes.append(Note(said, rest, Parameter("follow_ups"), ".", warning=True))
    if "" in slots or list(today) == [ONE_LIST]:
        shared = model.scaled(capacity=sum(slots.values()))
        planned = {one.name: one.capacity for one in shared.lists}
        if len(today) > 1:
            said = "The plan names no specialty, so its slots are shared among the lists as today's"
            rest = " are. If it serves only one of them, choose that one with "
            notes.append(Note(said, rest, Parameter("where"), ".", warning=True))
    else:
        planned = {name: count for name in today if (count := find_label(name, slots)) is not None}
        if not planned:
            raise InputError(
                f"The plan has {listing(map(repr, slots))}, and the waiting lists are "
                f"{listing(map(repr, today))}. Give a specialty the same name in both."
            )
        if others := [repr(name) for name in today if name not in planned]:
            notes.append(f"The plan says nothing of {listing(others)}, so today's capacity stays.")
    before, after = sum(today[name] for name in planned), sum(planned.values())
    if not 0.7 * before <= after <= 1.3 * before:
        notes.append(
            Note(
                f"The plan has {after:,.0f} slots a week, against {before:,.0f} today. If some are "
                "missed or go to follow-ups, say so with ",
                Parameter("missed"),
                " and ",
                Parameter("follow_ups"),
                ", and check that the plan serves only this list.",
                warning=True,
            )
        )
    return WhatIf(extra={name: planned[name] - today[name] for name in planned}), notes


def _what_ifs(
    model: WaitingModel, proposal: WhatIf, enough: pd.Series, fewer: float
) -> dict[str, WhatIf]:
    changes = {TODAY: WhatIf(), PROPOSED: proposal}
    if enough.any() and abs(enough.sum() - sum(proposal.slots(model))) > 0.5:
        changes[LEAN] = WhatIf(extra=enough.to_dict())
    if check_number("fewer", fewer, least=0, most=1):
        changes[f"{100 * fewer:.3g}% fewer referrals"] = WhatIf(fewer=fewer)
    if len(model.priorities) > 1:
        changes["longest wait first, within each priority"] = WhatIf(in_turn=True)
        changes["longest wait first, even before urgent patients"] = WhatIf(longest_first=True)
    else:
        changes["longest wait first"] = WhatIf(in_turn=True)
    if len(model.lists) > 1:
        changes[POOLED] = WhatIf(pooled=True)
    return changes


def _left_behind(lists: pd.DataFrame, proposed: ListOutlook) -> list[str]:
    """A long list that does well can hide a short one that does not."""
    missed = lists.index[lists["proposed_met_week"].isna()]
    if missed.empty or proposed.figures()["met_week"] is None:
        return []
    said = f"The target is met over all the lists together, but not in {listing(missed, 3)}."
    return [Note(said, kind="list-left-behind", warning=True)]


def _overload(model: WaitingModel) -> list[str]:
    table = model.figures().iloc[: len(model.lists)]
    cleared = table["capacity"] / model.setup.slots_each + table["leaving"]
    over = table.index[table["referrals"] > 1.02 * cleared]
    if over.empty:
        return []
    where = f" in {listing(over, 3)}" * (len(table) > 1)
    said = f"More are referred than come off the list{where}, so a one-off push will not last."
    return [Note(said, kind="overloaded", warning=True)]


def _dated(model: WaitingModel, weeks: pd.DataFrame) -> pd.DataFrame:
    dated = weeks.copy()
    if model.as_of:
        dated.insert(1, "date", pd.to_datetime(weeks["week"].map(model.date_of)))
    return dated


def _estimates(weeks: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {key: row[key] for key in ("week", "date") if key in row}
        | {key: estimate_of(row, key) for key in ("size", "within", "seen_within")}
        for row in weeks.to_dict("records")
    ]
