"""How many nurses should each ward and float pool employ?"""

import time
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.checks import check_number
from careops.data.notes import Note
from careops.data.period import Day
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.data.wards.admissions import read_admissions
from careops.data.wards.staffing import StaffPlan, Wards, read_pins
from careops.evaluate.comparison import Comparison
from careops.evaluate.split import time_split
from careops.evaluate.wards.staffing import score_staffing
from careops.fitting.wards.needs import nurses_needed, unmatched
from careops.optimize.wards.staffing import (
    STAFF_METHODS,
    StaffingProblem,
    StaffMethod,
    StaffToNeed,
    WorstSurges,
)

TODAY, AVERAGE, PEAK = "today", "average", "peak"
_FEWEST_SHIFTS = 42  # to keep some back for a test


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Staffing(Result):
    """`plans` has the test of the chosen method first. With no `later_shifts`, it is simulated."""

    plan: StaffPlan
    method: str
    objective: float
    problem: StaffingProblem
    comparison: Comparison
    plans: pd.DataFrame
    later_shifts: int

    def to_dict(self) -> dict[str, Any]:
        figures = {
            key: getattr(self, key) for key in ("method", "objective", "plans", "later_shifts")
        }
        return figures | {
            "core": self.plan.core,
            "pools": self.plan.pools,
            "proven": self.plan.proven,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Nurses": self.plan.table, "Test": self.plans}


def staff(
    wards: File | Wards,
    *,
    history: TableSource | None = None,
    method: str | None = None,
    surges: int | None = None,
    pins: TableSource | None = None,
    end: Day = None,
    time_limit: float = 30.0,
    read: ReadOptions | None = None,
    seed: int = 0,
) -> Staffing:
    """Core nurses for each ward and the size of each float pool, for one shift.

    `method` is "sample" with a `history`, and "budget" without one or when `surges` is given.
    `pins` is a table of wards or pools whose numbers are fixed.
    """
    deadline = time.monotonic() + check_number("time_limit", time_limit, least=0)
    settings = Wards.load(wards)
    log = None if history is None else read_admissions(history, read, end=end)
    fixed, table = ({}, None) if pins is None else read_pins(pins, read)
    readings = settle(read, log.table if log else None, table)
    name = method or ("sample" if log and surges is None else "budget")
    chosen = STAFF_METHODS.make(name, surges=surges)
    needs = nurses_needed(settings, log) if log else None
    problem = StaffingProblem(settings, needs, pins=fixed)
    plan = problem.solve(chosen, time_limit=time_limit / 2)

    earlier = later = needs
    if needs is not None and len(needs) >= _FEWEST_SHIFTS:
        earlier, later = (part.set_index("date") for part in time_split(needs.reset_index(), 0.3))
    tested = plan
    if earlier is not needs:
        trained = StaffingProblem(settings, earlier, pins=fixed)
        tested = trained.solve(chosen, time_limit=max(deadline - time.monotonic(), 0) / 2)
    plans = {name: tested} | _rivals(StaffingProblem(settings, earlier), chosen, deadline)
    options = {"surges": chosen.surges} if isinstance(chosen, WorstSurges) else {}
    cards = score_staffing(tested, plans, StaffingProblem(settings, later), seed, **options)
    comparison = Comparison(cards)
    return Staffing(
        plan=plan,
        method=name,
        objective=plan.objective,
        problem=problem,
        comparison=comparison,
        plans=comparison.estimates.reset_index(),
        later_shifts=0 if later is None or later is needs else len(later),
        readings=readings,
        notes=(
            *problem.check(plan),
            *_on_the_agency(comparison, name),
            *(unmatched(problem.wards, log.beds) if log else ()),
        ),
    )


def _on_the_agency(comparison: Comparison, name: str) -> list[Note]:
    share = comparison.cards[name].figures["short"].mean
    said = f"The plan needs the agency on {share:.0%} of shifts. Without it, those are short."
    return [Note(said, warning=True)] * (share > 0.5)


def _rivals(problem: StaffingProblem, chosen: StaffMethod, deadline: float) -> dict[str, StaffPlan]:
    rivals = {TODAY: today} if (today := problem.wards.today) else {}
    rivals |= {AVERAGE: problem.solve(StaffToNeed()), PEAK: problem.solve(StaffToNeed(peak=True))}
    for name, kind in STAFF_METHODS.items():
        if name != chosen.name and problem.needs is not None:
            rivals[name] = problem.solve(kind(), time_limit=max(deadline - time.monotonic(), 0))
    return rivals
