"""The first steps of every question about schedules: read, check, split, and settle the options."""

from dataclasses import dataclass, replace
from typing import Any, Self

from careops.data import limits
from careops.data.checks import check_choice, check_count, check_seed
from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.schedule import Schedule
from careops.data.clinic.schedule_table import read_schedule
from careops.data.errors import CareopsError
from careops.data.progress import Progress
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.source import File
from careops.evaluate.clinic.frontier import Frontier
from careops.evaluate.clinic.planning import CURRENT, RULES, Plan, Request, make_plans
from careops.evaluate.clinic.setting import Setting
from careops.optimize.clinic.methods import METHODS, refuse_unused
from careops.optimize.clinic.options import Options
from careops.workflows.clinic.caution import is_auto, tuned
from careops.workflows.clinic.inputs import History, Inputs, Models, read_inputs
from careops.workflows.clinic.periods import Periods, Stream


@dataclass(frozen=True)
class Running:
    seed: int
    jobs: int | None
    progress: Progress

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", check_seed(self.seed))
        if self.jobs is not None:
            check_count("--jobs", self.jobs, most=limits.JOBS)

    def request(self, setting: Setting, options: Options) -> Request:
        return Request(setting, options, Stream.TRAINING.of(self.seed))

    def plans(
        self, requests: dict[str, Request], needed: bool = False
    ) -> tuple[dict[str, Plan], list[str]]:
        """The plans that could be made, and a note for each that could not.

        If some plan is `needed` and there is none, the first reason is raised.
        """
        made = make_plans(list(requests.values()), self.jobs, self.progress, "Making schedules")
        if (
            needed
            and isinstance(made[0], CareopsError)
            and not any(isinstance(m, Plan) for m in made)
        ):
            raise made[0]
        answers = dict(zip(requests, made, strict=True))
        notes = [
            f"'{name}' is left out of the comparison. {answer}"
            for name, answer in answers.items()
            if isinstance(answer, CareopsError)
        ]
        return {name: plan for name, plan in answers.items() if isinstance(plan, Plan)}, notes

    def rules(self, setting: Setting) -> dict[str, Request]:
        return {name: self.request(setting, Options(name)) for name in RULES}

    def frontiers(
        self, periods: Periods, options: Options, *others: Schedule
    ) -> tuple[Frontier, Frontier]:
        """One to choose on, and one that scores the choice. Only real days can be kept back."""
        seeds = Stream.TRAINING.of(self.seed), Stream.TESTING.of(self.seed)
        testing = Frontier(periods.earlier, periods.later, options, *seeds, others)
        if not periods.basis.real_days:
            return testing, testing
        seed = Stream.CHOOSING.of(self.seed)
        return replace(testing, played=periods.choosing, playing_seed=seed), testing


@dataclass(frozen=True)
class Asked:
    """A method's options as they were given: the caution may be left to a test."""

    options: Options
    auto: bool

    @classmethod
    def of(cls, method: str, caution: float | str | None, **others: Any) -> Self:
        auto = is_auto(caution)
        check_choice("--method", method, METHODS)
        return cls(Options(method, 0.0 if auto else caution, **others), auto)  # type: ignore[arg-type]

    def checked(self) -> Self:
        """Refuse an option that the method would ignore, before any work is done."""
        refuse_unused(self.options, [self.options.method])
        return self

    def settled(self, inputs: Inputs, earlier: Setting, run: Running) -> tuple[Options, list[str]]:
        if not self.auto:
            return self.options, []
        options, note = tuned(inputs, earlier, self.options, run.seed, run.progress)
        return options, [note]


@dataclass(frozen=True, eq=False)
class Given:
    """The inputs, with today's template in `today` if there is one."""

    inputs: Inputs
    today: dict[str, Schedule]
    tables: tuple[Table, ...]
    notes: tuple[str, ...]

    @classmethod
    def read(
        cls,
        clinic: File | Clinic,
        history: History,
        model: Models,
        current: TableSource | None,
        read: ReadOptions | None,
    ) -> Self:
        typed = Clinic.load(clinic)
        if current is None:
            inputs = read_inputs(typed, history, model, read)
            return cls(inputs, {}, (), inputs.notes)
        today, table, notes = read_schedule(current, typed, read or ReadOptions())
        if set(typed.patient_types) == {ANY_TYPE} != set(today.types):
            today = replace(today, types=(ANY_TYPE,) * len(today.types))
            notes += (f"The clinic file has no types, so those of {table.name} are not used.",)
        inputs = read_inputs(typed, history, model, read, other_types=today.types)
        return cls(inputs, {CURRENT: today}, (table,), (*inputs.notes, *notes))

    def readings(self) -> tuple[Reading, ...]:
        return self.inputs.readings(*self.tables)
