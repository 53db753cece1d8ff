"""What a planner wants of a schedule, in their own terms."""

from collections.abc import Mapping
from dataclasses import dataclass

from careops.data import limits
from careops.data.checks import check_number
from careops.data.errors import listing
from careops.data.estimate import Estimate

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Target:
    """The share of days that finish on time, and the most average wait and overtime in minutes."""

    on_time: float | None = None
    most_wait: float | None = None
    most_overtime: float | None = None

    def __post_init__(self) -> None:
        if self.on_time is not None:
            check_number("--on-time (a share of days, such as 0.8)", self.on_time, above=0, below=1)
        for flag, most in (
            ("--most-wait", self.most_wait),
            ("--most-overtime", self.most_overtime),
        ):
            if most is not None:
                check_number(flag, most, least=0, most=limits.SESSION_MINUTES)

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

    def verdict(self, measures: Mapping[str, Estimate]) -> str:
        """A sentence on the test of a plan that was chosen to meet it; empty if it surely does."""
        ceilings = [(measures[name], most + _ROUNDING) for name, most in self._ceilings().items()]
        if any(figure.low > most for figure, most in ceilings):
            return (
                "It met the target on the earlier days that chose it, but clearly misses it on "
                "these. If practice has changed, plan from recent records alone."
            )
        if self.missed(measures):
            return (
                "It met the target on the earlier days that chose it, and the miss on these could "
                "be chance."
            )
        if all(figure.high <= most for figure, most in ceilings):
            return ""
        return "The margin is within chance, so the target may be missed a little."

    def _ceilings(self) -> dict[str, float]:
        ceilings = {
            "late": None if self.on_time is None else 1 - self.on_time,
            "wait_per_patient": self.most_wait,
            "overtime": self.most_overtime,
        }
        return {name: most for name, most in ceilings.items() if most is not None}
