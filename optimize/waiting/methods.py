"""The ways to plan a recovery. Each differs in the future that it plans for."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from careops.data import limits
from careops.data.checks import check_number
from careops.optimize.method import Method, Registry
from careops.optimize.waiting.program import ScenarioTree


@dataclass(frozen=True)
class RecoveryMethod(Method):
    """`time_limit` is in seconds."""

    time_limit: float = 30

    def __post_init__(self) -> None:
        check_number("time_limit", self.time_limit, above=0, most=limits.SECONDS)

    def future(self, tree: ScenarioTree) -> ScenarioTree:
        return tree


@dataclass(frozen=True)
class ForDisruption(RecoveryMethod):
    """The least expected cost over every disruption, with a new plan once one has begun.

    >>> ForDisruption(time_limit=5).label
    'planned for the disruption'
    """

    name: ClassVar[str] = "disruption"
    label: ClassVar[str] = "planned for the disruption"


@dataclass(frozen=True)
class AverageDisruption(RecoveryMethod):
    """Plan as if each week lost its average share of capacity, and had its average referrals.

    >>> AverageDisruption().name
    'average'
    """

    name: ClassVar[str] = "average"
    label: ClassVar[str] = "planned for its average effect"

    def future(self, tree: ScenarioTree) -> ScenarioTree:
        growth, opened = (
            (tree.chances @ each).round(12)[None] for each in (tree.growth, tree.open)
        )
        return ScenarioTree(np.ones(1), tree.shared[:1], growth, opened)


@dataclass(frozen=True)
class NoDisruption(RecoveryMethod):
    """Plan as if no disruption could come.

    >>> NoDisruption().name
    'none'
    """

    name: ClassVar[str] = "none"
    label: ClassVar[str] = "planned as if none could come"

    def future(self, tree: ScenarioTree) -> ScenarioTree:
        return ScenarioTree(np.ones(1), tree.shared[:1], tree.growth[:1], tree.open[:1])


RECOVERY_METHODS = Registry[RecoveryMethod](ForDisruption, AverageDisruption, NoDisruption)
