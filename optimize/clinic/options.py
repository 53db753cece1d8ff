"""What a planner can ask of a scheduling method."""

from dataclasses import dataclass, fields
from typing import Any, Literal

from careops.data import limits
from careops.data.checks import check_count, check_number
from careops.data.errors import InputError

DEFAULT_CAUTION = 0.1
DEFAULT_GAMMA = (0.0, 1.0)
_RAREST = 0.001  # share of days; beyond it the solvers' tolerances decide the answer


@dataclass(frozen=True)
class Options:
    """A method and its options, named as the flags. None leaves an option at its default."""

    method: str = "robust"
    caution: float | None = None
    max_no_show_run: int | Literal["any", "auto"] = "any"
    cvar: float | None = None
    overtime_cvar: tuple[float, float] | None = None  # level, minutes
    gamma: tuple[float, float] | None = None
    overtime_risk: float | None = None

    def __post_init__(self) -> None:
        if self.caution is not None:
            check_number("--caution", self.caution, least=0, most=1)
        if self.cvar is not None:
            check_number("--cvar", self.cvar, least=0, most=1 - _RAREST)
        if self.overtime_risk is not None:
            check_number("--overtime-risk", self.overtime_risk, least=_RAREST, below=1)
        object.__setattr__(self, "max_no_show_run", _run(self.max_no_show_run))
        if self.overtime_cvar is not None:
            level, minutes = _pair("--overtime-cvar", self.overtime_cvar, "0.9,30")
            level = check_number("The level of --overtime-cvar", level, least=0, most=1 - _RAREST)
            minutes = check_number("The limit of --overtime-cvar", minutes, least=0, most=1e6)
            object.__setattr__(self, "overtime_cvar", (level, minutes))
        if self.gamma is not None:
            first, second = _pair("--gamma", self.gamma, "1,2")
            first = check_number("The first number of --gamma", first, least=0, most=100)
            second = check_number("The second number of --gamma", second, least=1, most=100)
            object.__setattr__(self, "gamma", (first, second))

    @property
    def given(self) -> list[str]:
        """The names of the options that are not at their defaults."""
        return [each.name for each in fields(self)[1:] if getattr(self, each.name) != each.default]


def _run(value: Any) -> Any:
    if isinstance(value, str):
        if value in ("any", "auto"):
            return value
        if not (value.isdecimal() and len(value) < 10):
            raise InputError(
                f"--max-no-show-run is '{value:.40}'. Give a whole number, 'any' or 'auto'."
            )
        value = int(value)
    return check_count("--max-no-show-run", value, least=0, most=limits.PATIENTS)


def _pair(flag: str, value: Any, example: str) -> tuple[Any, Any]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{flag} is {value!s:.40}. Give two numbers, such as {example}.")
    return value[0], value[1]
