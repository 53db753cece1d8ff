"""Which extra sessions should we buy, and when?"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.estimate import Estimate
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.waiting.records import LastDay
from careops.data.waiting.sessions import read_pins, read_sale
from careops.data.waiting.setup import WaitingSetup
from careops.evaluate.comparison import Comparison
from careops.evaluate.waiting.recovery import RUNS, play_recovery
from careops.optimize.waiting.methods import RECOVERY_METHODS
from careops.optimize.waiting.problem import RecoveryPlan, RecoveryProblem
from careops.workflows.waiting.inputs import ListInputs, ListSource, list_inputs, open_setup

NOTHING = "no extra sessions"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recovery(Result):
    """`plans` has each plan's expected cost, `objective`, and its result in the simulator.

    The first is the `plan`. `weeks` is its simulated list, and `weeks_without` the list with no
    sessions. `savings` is what it saved against each other plan, paired run by run.
    """

    plan: RecoveryPlan
    plans: pd.DataFrame
    savings: dict[str, Estimate]
    weeks: pd.DataFrame
    weeks_without: pd.DataFrame

    @property
    def objective(self) -> float:
        return self.plan.objective

    @property
    def sessions(self) -> pd.DataFrame:
        return self.plan.sessions

    def to_dict(self) -> dict[str, Any]:
        return {
            "objective": self.objective,
            "sessions": self.sessions,
            "optimal": self.plan.optimal,
            "target_size": self.plan.problem.sale.target,
            "plans": self.plans,
            "responses": self.plan.responses,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        sheets = {"Sessions": self.sessions, "Plans": self.plans, "Weeks": self.weeks}
        return sheets | ({"If it comes": rows} if len(rows := self.plan.responses) else {})


def recover(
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
    sessions: TableSource | None = None,
    late_price: float | None = None,
    chance: float | None = None,
    first: int | None = None,
    last: int | None = None,
    lasts: Sequence[int] | None = None,
    loss: Sequence[float] | None = None,
    surge: Sequence[float] | None = None,
    pins: TableSource | None = None,
    method: str = "disruption",
    time_limit: float = 30,
    end: LastDay = None,
    runs: int = RUNS,
    seed: int = 0,
    read: ReadOptions | None = None,
) -> Recovery:
    """`file` is a waiting file, and any option given goes before it. See `WaitingSetup`.

    `sessions` is a table of the kinds on sale, and `pins` one of those that are settled. The
    options from `chance` to `surge` describe the disruption, which `lasts` one of these weeks.
    """
    chosen = RECOVERY_METHODS.make(method, time_limit=time_limit)
    setup, history = open_setup(file, history)
    sale, extra = (None, None) if sessions is None else read_sale(sessions, read)
    settled = None if pins is None else read_pins(pins, read)
    disruption = _disruption(
        setup, chance=chance, first=first, last=last, weeks=lasts, loss=loss, surge=surge
    )
    inputs = list_inputs(
        setup, history, read, end,
        weeks=weeks, target_weeks=target_weeks, target_share=target_share, waiting=waiting,
        referrals=referrals, capacity=capacity, missed=missed, follow_ups=follow_ups,
        leaving=leaving, holidays=holidays, extra=extra, late_price=late_price,
        disruption=disruption,
    )  # fmt: skip
    model, readings = inputs.model, settle(read, inputs.table, sale, settled)
    _check_one_list(inputs)

    problem = RecoveryProblem(model, settled and settled.frame)
    deadline = time.monotonic() + time_limit
    plan = problem.solve(chosen)
    plans = {chosen.label if len(problem.scenarios) > 1 else "planned": plan}
    for name, rival in RECOVERY_METHODS.items():
        if name != method and len(problem.scenarios) > 1:
            plans[rival.label] = problem.solve(rival(max(deadline - time.monotonic(), 1)))
    plans[NOTHING] = RecoveryPlan(problem, np.zeros_like(plan.bought))
    played = {name: play_recovery(each, model, runs, seed) for name, each in plans.items()}
    comparison = Comparison({name: card for name, (_, card) in played.items()})
    ours = next(iter(plans))
    table = pd.DataFrame([_expected(name, each) for name, each in plans.items()])
    more = comparison.differences(ours)["cost"]
    return Recovery(
        plan=plan,
        plans=table.join(comparison.estimates, on="name"),
        savings={name: Estimate(-e.mean, -e.high, -e.low) for name, e in more.items()},
        weeks=played[ours][0].weeks,
        weeks_without=played[NOTHING][0].weeks,
        readings=readings,
        notes=(*inputs.notes, *_notes(plan)),
    )


def _check_one_list(inputs: ListInputs) -> None:
    if inputs.table and len(names := [one.name for one in inputs.model.lists]) > 1:
        header = inputs.table.reading.columns["specialty"]
        raise InputError(
            f"{inputs.table.name} has lists for {listing(map(repr, names))}, and one's spare slots "
            "do not clear another's backlog. Plan each in turn, with its own sessions: choose it "
            "with ",
            Parameter("where", {header: names[0]}),
            ".",
            kind="several-lists",
        )


def _disruption(setup: WaitingSetup, **options: Any) -> dict[str, Any] | None:
    given = {key: value for key, value in options.items() if value is not None}
    return (setup.disruption.model_dump() if setup.disruption else {}) | given or None


def _expected(name: str, plan: RecoveryPlan) -> dict[str, Any]:
    outcomes = plan.outcomes
    return {
        "name": name,
        "objective": plan.objective,
        **{key: outcomes["chance"] @ outcomes[key] for key in ("spends", "late")},
    }


def _notes(plan: RecoveryPlan) -> list[str]:
    problem, notes = plan.problem, []
    if short := problem.shortfall()[0]:
        said = f"Even with every session on sale, the list ends {math.ceil(short):,} over its "
        notes.append(Note(said, "target size. ", problem.remedy(slice(1)), warning=True))
    if not plan.optimal:
        said = "The search was cut short, so a cheaper plan may exist. Raise "
        notes.append(Note(said, Parameter("time_limit"), ".", warning=True))
    return list(notes)
