"""What a planner wants of a schedule, in their own terms."""

from collections.abc import Mapping
from dataclasses import dataclass

from careops.data import limits
from careops.data.checks import check_number
from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.notes import Note, Parameter

_ROUNDING = 1e-9


@dataclass(frozen=True)
class ServiceTarget:
    """The share of days that finish on time, and the most average wait and overtime in minutes.

    >>> print(ServiceTarget(on_time=0.8, most_wait=20))
    80% of days finishing on time and an average wait of at most 20 minutes
    """

    on_time: float | None = None
    most_wait: float | None = None
    most_overtime: float | None = None

    def __post_init__(self) -> None:
        if self.on_time is not None:
            name = Note(Parameter("on_time"), " (a share of days, such as 0.8)")
            check_number(name, self.on_time, above=0, below=1)
        for key in ("most_wait", "most_overtime"):
            if (most := getattr(self, key)) is not None:
                check_number(key, most, least=0, most=limits.SESSION_MINUTES)

    def __bool__(self) -> bool:
        return bool(self._ceilings())

    def __str__(self) -> str:
        wishes = [
            (self.on_time, "{:.4g}% of days finishing on time", 100),
            (self.most_wait, "an average wait of at most {:g} minutes", 1),
            (self.most_overtime, "at most {:g} minutes of overtime on average", 1),
        ]
        return listing(text.format(at * scale) for at, text, scale in wishes if at is not None)

    @property
    def only_waiting(self) -> bool:
        return list(self._ceilings()) == ["wait_per_patient"]

    def missed(self, measures: Mapping[str, Estimate]) -> set[str]:
        """Which side falls short: "waiting", "overtime", both or neither."""
        return {
            "waiting" if name == "wait_per_patient" else "overtime"
            for name, most in self._ceilings().items()
            if measures[name].mean > most + _ROUNDING
        }

    def shortfall(self, measures: Mapping[str, Estimate]) -> float:
        """The misses added up, each as a share of the figure that misses."""
        misses = [(measures[name].mean, most) for name, most in self._ceilings().items()]
        return sum(1 - most / figure for figure, most in misses if figure > most)

    def ceilings(self, measures: Mapping[str, Estimate]) -> list[tuple[Estimate, float]]:
        """Each figure that the target limits, with its limit."""
        return [(measures[name], most + _ROUNDING) for name, most in self._ceilings().items()]

    def _ceilings(self) -> dict[str, float]:
        ceilings = {
            "late": None if self.on_time is None else 1 - self.on_time,
            "wait_per_patient": self.most_wait,
            "overtime": self.most_overtime,
        }
        return {name: most for name, most in ceilings.items() if most is not None}


def in_minutes(measures: Mapping[str, Estimate]) -> str:
    return (
        f"patients wait {measures['wait_per_patient'].mean:.1f} minutes on average, overtime "
        f"averages {measures['overtime'].mean:.1f} minutes and {1 - measures['late'].mean:.0%} of "
        "days finish on time"
    )
