"""A plan put through the simulation, on days and emergencies that are the same for every plan."""

from dataclasses import dataclass

from careops.data.progress import Progress, silent
from careops.data.surgery.worklist import Plan
from careops.evaluate.surgery.planner import Planner
from careops.sim.surgery.emergencies import Arrivals, Emergencies
from careops.sim.surgery.outcomes import Outcomes, Practice, run_days, theatre_days

AS_PLANNED = "as planned"
ASSUMPTIONS = ("emergencies as they come", "only average emergencies", "no emergencies")


@dataclass(frozen=True, eq=False)
class Choice:
    """A plan, and the blocks that are open beside it for emergencies alone."""

    name: str
    plan: Plan
    kept_empty: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Trial:
    """Everything that one run of the simulation needs, but the plan."""

    planner: Planner
    practice: Practice
    emergencies: Emergencies
    runs: int

    def run(
        self, choice: Choice, assumption: str = ASSUMPTIONS[0], progress: Progress = silent
    ) -> Outcomes:
        planner, worklist = self.planner, self.planner.worklist
        drawn = planner.days("test", self.runs)
        minutes = drawn.minutes(planner.testing, choice.plan.blocks)
        days = theatre_days(worklist, choice.plan, self.practice, choice.kept_empty)
        return run_days(
            days,
            len(worklist.blocks),
            minutes,
            drawn.turnovers(),
            self._arrivals(assumption),
            progress,
        )

    def _arrivals(self, assumption: str) -> list[list[Arrivals]]:
        days = self.planner.worklist.blocks["day_code"].max() + 1
        if assumption == ASSUMPTIONS[0]:
            return self.emergencies.draw(self.runs, days, self.planner.stream("emergencies"))
        every_day = self.emergencies.average_day() if assumption == ASSUMPTIONS[1] else []
        return [[every_day] * days] * self.runs
