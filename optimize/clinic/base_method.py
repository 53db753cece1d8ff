"""What every way of choosing appointment times is, and the range of each option."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.checks import check_count, check_number
from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.optimize.clinic.ordering import choose_order
from careops.optimize.clinic.overtime import OvertimeLimit
from careops.optimize.clinic.session import PlainSession, SolvedTimes
from careops.optimize.method import Method

_RAREST = 0.001  # share of days; beyond it the solvers' tolerances decide the answer


@dataclass(frozen=True)
class AppointmentMethod(Method):
    """A way to time one provider's unbroken session. Real days are laid out from such sessions.

    A subclass writes `optimise`; for a rule of thumb, `SlotRule` is shorter. `heading` is its name
    in a table, and `about` a line of help. Where the clinic gives counts by type, it gets the best
    order found for it unless `chooses_order` is off. One that aims at the mean cost can be
    `improved_by_simulation` on real days. Beyond `most_patients` it is compared only if named.

    >>> class AllAtOnce(AppointmentMethod):
    ...     name, label = "block", "everyone at the start"
    ...     def optimise(self, session):
    ...         return SolvedTimes(0 * session.mean, float("nan"))
    >>> from careops.data import Clinic
    >>> from careops.optimize.clinic.problem import AppointmentProblem, ClinicModel
    >>> problem = AppointmentProblem(Clinic(minutes=30, patients=2), ClinicModel(durations=10))
    >>> AllAtOnce().solve(problem.session).times.tolist()
    [0.0, 0.0]
    """

    heading: ClassVar[str] = ""
    about: ClassVar[str] = ""
    chooses_order: ClassVar[bool] = True
    improved_by_simulation: ClassVar[bool] = False
    most_patients: ClassVar[float] = math.inf

    def __post_init__(self) -> None:
        for name in sorted(self.options() & _CHECKS.keys()):
            if (value := getattr(self, name)) is not None or getattr(
                type(self), name, 0
            ) is not None:
                object.__setattr__(self, name, _CHECKS[name](value))

    def optimise(self, session: PlainSession) -> SolvedTimes:
        """Times that keep the session's grid and booking rules, and what they cost."""
        raise NotImplementedError

    def solve(self, session: PlainSession) -> SolvedTimes:
        """`optimise`, at a scale that suits the solvers."""
        scaled, unit = session.rescaled()
        found = self.optimise(scaled)
        notes = found.notes
        if not any(session.costs.model_dump().values()):
            notes += ("Every cost is zero, so no schedule is better than another.",)
        return SolvedTimes(found.times, max(found.objective, 0.0) * unit, notes)

    def in_best_order(self, session: PlainSession, usual: Ints) -> tuple[Ints, SolvedTimes]:
        """An order, and the times for `session.reordered(order)`. `usual` spreads the types."""
        return choose_order(session, self.solve)

    @property
    def limit(self) -> OvertimeLimit:
        """Its limit on overtime, which is empty unless it takes one and was given one."""
        return OvertimeLimit(*(getattr(self, key, None) for key in OvertimeLimit.OPTIONS))


def _run(value: Any) -> Any:
    if isinstance(value, str):
        if value in ("any", "auto"):
            return value
        if not (value.isdecimal() and len(value) < 10):
            wanted = f" is '{value:.40}'. Give a whole number, 'any' or 'auto'."
            raise InputError(Parameter("max_no_show_run"), wanted, kind="bad-option")
        value = int(value)
    return check_count("max_no_show_run", value, least=0, most=limits.PATIENTS)


def _pair(name: str, value: Any, example: str, **parts: tuple[float, float]) -> tuple[float, ...]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        wanted = f" is {value!s:.40}. Give two numbers, such as {example}."
        raise InputError(Parameter(name), wanted, kind="bad-option")
    return tuple(
        check_number(Note(f"The {part} of ", Parameter(name)), each, least=least, most=most)
        for each, (part, (least, most)) in zip(value, parts.items(), strict=True)
    )


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "caution": lambda value: check_number("caution", value, least=0, most=1),
    "cvar": lambda value: check_number("cvar", value, least=0, most=1 - _RAREST),
    "overtime_risk": lambda value: check_number("overtime_risk", value, least=_RAREST, below=1),
    "max_no_show_run": _run,
    "overtime_cvar": lambda value: _pair(
        "overtime_cvar", value, "0.9,30", level=(0, 1 - _RAREST), limit=(0, 1e6)
    ),
    "gamma": lambda value: _pair("gamma", value, "1,2", first=(0, 100), second=(1, 100)),
}
