"""A published figure, and what it takes for ours to agree with it.

The papers' random draws are unknown, so most figures can only come near, or in the same order. Each
claim therefore carries its own criterion, which does not depend on what we compute.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from careops.data.arrays import Floats

ZHANG = (
    'Yiling Zhang, "Convex Nonlinear and Integer Programming Approaches for Distributionally '
    'Robust Optimization of Complex Systems", 2019'
)
YANG = 'Haoxiang Yang, "Decomposing Optimization Problems Under Stochastic Disruptions", 2019'
UNEXPLAINED = "No cause is on record. If it agrees under other seeds, the cause is chance."


@dataclass(frozen=True)
class Criterion:
    """`holds(published, ours)` says, figure by figure, whether `words` are met."""

    words: str
    holds: Callable[[Floats, Floats], ArrayLike]


def within(margin: float | Sequence[float], words: str) -> Criterion:
    return Criterion(words, lambda published, ours: abs(ours - published) <= np.array(margin))


def within_share(share: float) -> Criterion:
    return Criterion(
        f"within {share:.0%}",
        lambda published, ours: abs(ours - published) <= share * abs(published),
    )


def _same_order(published: Floats, ours: Floats) -> ArrayLike:
    """Figures that are published as equal may come in either order."""
    return np.greater.outer(ours, ours)[np.greater.outer(published, published)]


SAME_ORDER = Criterion("same order", _same_order)
RECOMPUTED, ORDER, ARITHMETIC = "recomputed", "order only", "arithmetic"
FIVE_POINTS = within(5, "within 5 points")


@dataclass(frozen=True)
class Claim:
    """One published figure, or a row of them that must all meet the criterion."""

    name: str
    published: float | tuple[float, ...]
    criterion: Criterion
    decimals: int = 1
    arithmetic: bool = False  # it follows from printed constants, with no solver or simulation

    @property
    def evidence(self) -> str:
        if self.arithmetic:
            return ARITHMETIC
        return ORDER if self.criterion.words.startswith("same ") else RECOMPUTED


@dataclass(frozen=True)
class Check:
    """A claim beside our figures. `why` is empty when they agree."""

    table: str
    name: str
    published: float | list[float]
    ours: float | list[float]
    agrees: bool
    criterion: str
    why: str
    decimals: int
    evidence: str


@dataclass(frozen=True)
class PublishedTable:
    """`compute(seed)` gives our figures for each claim in turn.

    `name` starts with the subject. `reasons` explains the known disagreements, by claim.
    """

    name: str
    title: str
    source: str
    setup: str
    claims: Sequence[Claim]
    compute: Callable[[int], Iterable[ArrayLike]]
    reasons: Mapping[str, str] = field(default_factory=dict)

    @property
    def subject(self) -> str:
        return self.name.partition("-")[0]

    def checks(self, seed: int) -> list[Check]:
        pairs = zip(self.claims, self.compute(seed), strict=True)
        return [self.judge(claim, figures) for claim, figures in pairs]

    def judge(self, claim: Claim, figures: ArrayLike) -> Check:
        published = np.array(claim.published, dtype=float)
        ours = np.array(figures, dtype=float).reshape(published.shape)
        agrees = bool(np.all(claim.criterion.holds(published, ours)))
        return Check(
            table=self.name,
            name=claim.name,
            published=published.tolist(),
            ours=ours.tolist(),
            agrees=agrees,
            criterion=claim.criterion.words,
            why="" if agrees else self.reasons.get(claim.name, UNEXPLAINED),
            decimals=claim.decimals,
            evidence=claim.evidence,
        )


def generators(seed: int, count: int) -> list[np.random.Generator]:
    return [np.random.default_rng(each) for each in np.random.SeedSequence(seed).spawn(count)]
