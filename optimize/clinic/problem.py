"""From a clinic and its model to a plan, by any method, for plain and real days alike."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from careops.data.arrays import Ints
from careops.data.checks import check_seed
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.mix import matching, mix
from careops.data.clinic.rules import BookingRules
from careops.data.clinic.schedule import Schedule
from careops.data.errors import InputError
from careops.data.progress import Progress, silent
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.sampler import VisitSampler
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.linear_methods import Robust, SampleAverage
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.own_rule import OwnRule
from careops.optimize.clinic.rules import SlotRule
from careops.optimize.clinic.session import PlainSession
from careops.optimize.clinic.simulated import improve
from careops.optimize.clinic.simulated_start import schedule_lists, what_the_model_saw
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.play import play
from careops.sim.clinic.scenarios import ClinicScenarios, RandomStream

_Found = tuple[Schedule, float, tuple[str, ...]]  # with its objective, and notes


@dataclass(frozen=True, eq=False, repr=False)
class AppointmentProblem:
    """When should this clinic's patients be booked? Every method plans from the same `days`.

    With no model, the figures typed in the clinic are used. Where providers have their own lists,
    `providers` may say whom each patient must see.

    >>> problem = AppointmentProblem(Clinic(minutes=45, patients=3), ClinicModel(durations=15))
    >>> problem.solve(SampleAverage()).minutes.tolist()
    [0.0, 15.0, 30.0]
    >>> problem.solve(lambda problem: 10 * np.arange(len(problem.patients))).minutes.tolist()
    [0.0, 10.0, 20.0]
    """

    clinic: Clinic
    model: ClinicModel = field(default_factory=ClinicModel)
    _: KW_ONLY
    seed: int = 0
    days: int = 2_000
    providers: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.clinic, Clinic):
            raise InputError(f"A Clinic is needed here, not a {type(self.clinic).__name__}.")
        object.__setattr__(self, "seed", check_seed(self.seed))
        if len(self.providers):
            AppointmentPlan(self.clinic, np.zeros(len(self.types)), providers=self.providers)
        self.sampler.visits  # noqa: B018 - a type that has no figures is refused now

    @property
    def minutes(self) -> float:
        """The planned length of the session."""
        return self.clinic.minutes

    @property
    def types(self) -> tuple[str, ...]:
        return self.clinic.patient_types

    @property
    def patients(self) -> pd.DataFrame:
        """A row for each patient, with their type, show, mean, sd, low and high."""
        return self.sampler.table(self.types)[["type", "show", "mean", "sd", "low", "high"]]

    @property
    def notes(self) -> tuple[str, ...]:
        """What had to be assumed, whichever method is used."""
        faults = (visit.range_fault for visit in self.sampler.visits.values())
        return (*self.sampler.notes, *filter(None, faults))

    def changed(self, **keys: Any) -> Self:
        """With other values for some keys of the clinic."""
        return replace(self, clinic=self.clinic.replace(**keys))

    def solve(
        self,
        method: Any = "robust",
        *,
        start: AppointmentPlan | None = None,
        progress: Progress = silent,
    ) -> AppointmentPlan:
        """`method` is a method, its name, or a function from a problem to its patients' minutes.

        `start` is a plan for the same patients, which shortens the search on a real day.
        """
        method = as_method(method)
        method = method.solving(self) if isinstance(method, OwnRule) else method
        # The exact models know one provider, punctual patients and no pause. Breaks, walk-ins and
        # the like are `features`: such a day starts from their answer, and is simulated.
        if not self._with_arrivals.features:
            found = self._solved_exactly(method)
        elif method.improved_by_simulation:
            found = self._improved_by_simulation(method, start, progress)
        else:
            found = self._laid_over_the_day(method)
        schedule, objective, notes = found
        plan = AppointmentPlan(self.clinic, schedule.times, schedule.types, schedule.providers)
        notes = (*self.notes, *notes, *(plan.check() if isinstance(method, OwnRule) else ()))
        return replace(plan, model=self.model, method=method.name, objective=objective, notes=notes)

    @cached_property
    def sampler(self) -> VisitSampler:
        return VisitSampler(self.model, self.clinic)

    @cached_property
    def session(self) -> PlainSession:
        """As the methods take it. A typed range is stretched if it misses the mean."""
        clinic, types = self.clinic, self.types
        show, mean, sd, low, high = self.patients.iloc[:, 1:].to_numpy(float).T
        training = ClinicScenarios(self.model, self.seed, RandomStream.TRAINING, self.days)
        return PlainSession(
            *(show, mean, sd, np.minimum(low, mean), np.maximum(high, mean)),
            minutes=clinic.minutes,
            days=training.draw(clinic, types),
            grid=clinic.grid,
            costs=clinic.costs,
            rules=clinic.rules,
            covariance=self.sampler.covariance(types),
            names=types,
        )

    @cached_property
    def _with_arrivals(self) -> Clinic:
        return self.model.with_arrivals(self.clinic)

    @property
    def _usual_order(self) -> Ints:
        """Counts are spread evenly: all of the long visits in a row would make a rule look bad."""
        return matching(mix(self.types, len(self.types), self.clinic.by_count), self.types)

    def _solved_exactly(self, method: AppointmentMethod) -> _Found:
        order = self._usual_order
        if self.clinic.order_is_free and method.chooses_order:
            order, found = method.in_best_order(self.session, order)
        else:
            found = method.solve(self.session.reordered(order))
        types = tuple(self.types[patient] for patient in order)
        return Schedule(found.times, types), found.objective, found.notes

    def _laid_over_the_day(self, method: AppointmentMethod) -> _Found:
        clinic, layouts = self._with_arrivals, self._layouts(method)
        costs = [
            play(clinic, each, self.session.days).cost(clinic.costs).mean() for each in layouts
        ]
        note = f"{what_the_model_saw(clinic)} Only robust and sample go on to the simulator."
        notes = () if isinstance(method, SlotRule) else (note,)
        return layouts[int(np.argmin(costs))], float(min(costs)), notes

    def _improved_by_simulation(
        self, method: AppointmentMethod, start: AppointmentPlan | None, progress: Progress
    ) -> _Found:
        # The simulator enforces the limits, since it has the last word.
        unlimited: Any = dict.fromkeys(method.options() & set(method.limit.OPTIONS))
        starts = self._layouts(replace(method, **unlimited))
        if start is not None:
            places = matching(self.types, start.types)
            providers = tuple(start.providers[at] for at in places) if start.providers else ()
            starts.append(Schedule(start.minutes[places], self.types, providers))
        best = improve(
            self._with_arrivals,
            starts,
            self.session.days,
            cvar=getattr(method, "cvar", None),
            limit=method.limit,
            keep_lists=bool(len(self.providers)),
            progress=progress,
        )
        notes = best.notes
        if isinstance(method, Robust) and method.changes_the_worst_case:
            notes += (
                "On such a day the worst case shapes only the schedule that is started from.",
            )
        return best.schedule, best.cost, notes

    def _layouts(self, method: AppointmentMethod) -> list[Schedule]:
        """A real day's schedule for each order that is worth trying."""
        rule, session = isinstance(method, SlotRule), self.session
        given = method.chooses_order and not rule
        orders = [np.arange(session.patients) if given else self._usual_order]
        if self.clinic.order_is_free and method.chooses_order:
            minutes = self.minutes * len(self.clinic.providers)
            plain = replace(session, minutes=minutes, rules=BookingRules())
            orders.append((method if rule else SampleAverage()).in_best_order(plain, orders[0])[0])
        return [self._laid_out(method, order) for order in orders]

    def _laid_out(self, method: AppointmentMethod, order: Ints) -> Schedule:
        """The schedule for this order, with the patients in their own places."""
        clinic, ordered, back = self._with_arrivals, self.session.reordered(order), order.argsort()
        lists = np.array([clinic.provider_index(name) for name in self.providers], dtype=np.int64)
        lists = lists[order] if len(lists) else lists
        if isinstance(method, OwnRule):
            times = method.times(ordered)
            turns = times.argsort(kind="stable").argsort() % len(clinic.providers)
            lists = lists if len(lists) else turns
        else:
            times, lists = schedule_lists(clinic, ordered, method.solve, lists)
        names = tuple(clinic.provider_names[at] for at in lists[back]) if clinic.own_lists else ()
        return Schedule(times[back], self.types, names)
