"""Surgery blocks: chapters 5 and 6, and appendix C.3, of Zhang's dissertation.

Its rooms and costs are random and not printed, so we draw several lists by the same recipe.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from careops.data.arrays import Floats
from careops.workflows import allocate, evaluate_surgery, simulate_surgery
from careops.workflows.papers.claims import (
    FIVE_POINTS,
    SAME_ORDER,
    ZHANG,
    Claim,
    Criterion,
    PublishedTable,
    generators,
    within,
    within_share,
)

_LISTS = 3
_SECONDS = 120  # several times the longest proof, so that no answer depends on the clock
_NAMES = [f"case {number}" for number in range(32)]
_CASES = pd.DataFrame(
    {"case": _NAMES, "mean": [25, 25, 12.5, 12.5] * 8, "sd": [25, 7.5, 12.5, 3.75] * 8}
)

_SAFETY = {"normal": 1.6449, "moments": 4.3589, "uncertain-moments": 6.3246}  # Example 6.1

# Table 5.2, by approach and risk: per cent of days without overtime in each open room.
_ALL_LONG = {
    ("cutting planes", 0.05): (99, 99, 100, 99),
    ("cutting planes", 0.10): (96, 98, 99),
    ("cone program", 0.05): (98, 98, 99),
    ("cone program", 0.10): (81, 81),
    ("sample", 0.05): (81, 82),
    ("sample", 0.10): (81, 82),
}

# Our names for DCBP1, DCBP2, Gaussian and SAA; then Tables 6.1, C.1 and C.2 in that order.
_METHODS = ("moments", "uncertain-moments", "normal", "sample")
_COSTS = (328.99, 366.54, 297.94, 297.94)
_ROOMS = (3, 3, 2, 2)
_TWO_POINT = ((100, 100, 100), (100, 100, 100), (69, 91), (69, 91))
_WRONG_MOMENTS = ((94, 100, 100), (98, 100, 99), (59, 89), (59, 89))
_SAME_SIDE = Criterion("same side of 95", lambda published, ours: (published >= 95) == (ours >= 95))


class _Solved(NamedTuple):
    blocks: pd.DataFrame
    plan: pd.DataFrame
    cost: float


def _solve(minutes: Floats, costs: ArrayLike, pairings: Floats, **options: Any) -> _Solved:
    rooms = [f"room {number}" for number in range(len(minutes))]
    blocks = pd.DataFrame({"block": rooms, "minutes": minutes, "cost": costs})
    prices = pd.DataFrame(pairings, columns=rooms).assign(case=_NAMES)
    made = allocate(_CASES, blocks=blocks, assignment_costs=prices, time_limit=_SECONDS, **options)
    return _Solved(blocks, made.assignments[["case", "block"]], made.objective)


def _on_time(solved: _Solved, cases: pd.DataFrame, **options: Any) -> float:
    """Per cent of days on which an average open room has no overtime, if these are the cases."""
    played = simulate_surgery(solved.plan, cases=cases, blocks=solved.blocks, jobs=1, **options)
    return 100 * (1 - played.risk.mean)


def _safety_factors(seed: int) -> Iterator[ArrayLike]:
    cases = pd.DataFrame({"case": ["a", "b"], "mean": 10})
    covariance = pd.DataFrame({"case": ["a", "b"], "a": [2, 1], "b": [1, 2]})
    blocks = pd.DataFrame({"block": ["room"], "minutes": 480})
    for method in _SAFETY:
        made = allocate(cases, blocks=blocks, covariance=covariance, method=method, seed=seed)
        yield (made.blocks["needed"] - made.blocks["expected"]) / np.sqrt(6)  # the total's sd


@lru_cache(maxsize=1)
def _equal_rooms(seed: int) -> list[list[_Solved]]:
    """By row of Tables 5.1 and 5.2, and by list."""
    lists = [each.uniform(0, 0.1, (32, 6)) for each in generators(seed, _LISTS)]

    def plans(method: str, risk: float, rooms: int, cost: float) -> list[_Solved]:
        options = {"method": method, "risk": risk, "seed": seed}
        return [_solve(np.full(rooms, 480), cost, each[:, :rooms], **options) for each in lists]

    # At gamma 0,1 the paper's two robust approaches are both `moments`.
    robust = [plans("moments", risk, rooms=6, cost=1) for risk in (0.05, 0.1)] * 2
    # `sample` needs two rooms, the fewest possible. Given them, its optimum is quick to prove.
    return robust + [plans("sample", risk, rooms=2, cost=0) for risk in (0.05, 0.1)]


def _rooms_opened(seed: int) -> Iterator[ArrayLike]:
    for plans in _equal_rooms(seed)[:4]:
        yield np.median([each.plan["block"].nunique() for each in plans])


def _all_long(seed: int) -> Iterator[ArrayLike]:
    long = _CASES.assign(mean=25, sd=25)
    for plans in _equal_rooms(seed):
        yield np.mean([_on_time(plan, long, seed=seed) for plan in plans])


@lru_cache(maxsize=1)
def _plans(seed: int) -> list[list[_Solved]]:
    """By method and list. Three tables share them."""
    lists = [
        (each.uniform(420, 540, 6), each.uniform(0, 18, (32, 6)))
        for each in generators(seed, _LISTS)
    ]
    return [
        [
            _solve(minutes, minutes**2 / 3600 + minutes / 20, pairings, method=method, seed=seed)
            for minutes, pairings in lists
        ]
        for method in _METHODS
    ]


def _optima(seed: int) -> Iterator[ArrayLike]:
    costs = [np.mean([each.cost for each in plans]) for plans in _plans(seed)]
    yield from (costs, costs)
    yield [np.median([each.plan["block"].nunique() for each in plans]) for plans in _plans(seed)]


def _two_point(seed: int) -> Iterator[ArrayLike]:
    def on_time(solved: _Solved) -> float:
        scores = evaluate_surgery(
            _CASES,
            blocks=solved.blocks,
            current=solved.plan,
            methods=["normal"],
            tests=["two-point"],
            time_limit=0,
            seed=seed,
            jobs=1,
        ).scores.set_index(["plan", "measure"])["mean"]
        return float(100 * (1 - scores["current", "risk"]))

    shares = [np.mean([on_time(each) for each in plans]) for plans in _plans(seed)]
    yield from shares
    yield shares


def _wrong_moments(seed: int) -> Iterator[ArrayLike]:
    cases = _CASES.assign(mean=25, sd=7.5)
    together = pd.DataFrame(7.5**2, range(32), _NAMES).assign(case=_NAMES)
    shares = [
        np.mean([_on_time(each, cases, covariance=together, seed=seed) for each in plans])
        for plans in _plans(seed)
    ]
    yield from shares
    yield shares


def _reliability_claims(by_room: tuple[tuple[int, ...], ...]) -> list[Claim]:
    means = tuple(float(np.mean(rooms)) for rooms in by_room)
    claims = [Claim(name, mean, FIVE_POINTS) for name, mean in zip(_METHODS, means, strict=True)]
    return [*claims, Claim("which keep the promise", means, _SAME_SIDE)]


_AVERAGED = f"Both are means over the open rooms, and ours also over {_LISTS} lists."

TABLES: tuple[PublishedTable, ...] = (
    PublishedTable(
        "surgery-example-6.1",
        "Example 6.1: safety factors",
        ZHANG,
        "The sds of margin that a block of two correlated cases is given, at a risk of 5%.",
        [
            Claim(
                method, factor, within(0.00005, "equal to 4 decimals"), decimals=4, arithmetic=True
            )
            for method, factor in _SAFETY.items()
        ],
        _safety_factors,
    ),
    PublishedTable(
        "surgery-5.1",
        "Table 5.1: rooms opened",
        ZHANG,
        f"For 32 cases and 6 equal rooms. Ours, by moments, is the median of {_LISTS} lists.",
        [
            Claim(f"{approach}, risk {risk:.0%}", len(rooms), within(0, "equal"), decimals=0)
            for (approach, risk), rooms in list(_ALL_LONG.items())[:4]
        ],
        _rooms_opened,
        dict.fromkeys(
            ("cutting planes, risk 5%", "cutting planes, risk 10%"),
            "At gamma 0,1 the paper's two robust approaches allow the same plans, by its Theorem "
            "6.2, so they cannot differ as published. Ours agrees with its cone program.",
        ),
    ),
    PublishedTable(
        "surgery-5.2",
        "Table 5.2: when every case is long and variable",
        ZHANG,
        "Per cent of days without overtime, when 32 mixed cases all turn out to have a mean and an "
        f"sd of 25 minutes. Ours for both robust approaches is the method moments. {_AVERAGED}",
        [
            Claim(f"{approach}, risk {risk:.0%}", float(np.mean(rooms)), FIVE_POINTS)
            for (approach, risk), rooms in _ALL_LONG.items()
        ],
        _all_long,
        {
            "cutting planes, risk 10%": "At gamma 0,1 the paper's two robust approaches allow the "
            "same plans, by its Theorem 6.2, so they cannot differ as published. Two rooms are "
            "enough at this risk, as its cone program found; its cutting planes opened three.",
            "sample, risk 10%": "The paper's plan has 16 cases in each room. Our pairing costs "
            "give uneven splits too, and the fuller room loses more than the other gains.",
        },
    ),
    PublishedTable(
        "surgery-6.1",
        "Table 6.1: optimal costs",
        ZHANG,
        "For 32 cases and 6 rooms, under moments, uncertain-moments, normal and sample. Ours is "
        f"the mean cost and the median number of rooms over {_LISTS} lists.",
        [
            Claim("cost", _COSTS, within_share(0.1), decimals=0),
            Claim("which cost most", _COSTS, SAME_ORDER, decimals=0),
            Claim("rooms opened", _ROOMS, within(0, "equal"), decimals=0),
        ],
        _optima,
        {
            "cost": "The paper's one list is a cheap draw from its recipe. Even with no limit on "
            "time, fewer than one list in ten can be placed in two rooms for its 298."
        },
    ),
    PublishedTable(
        "surgery-c.1",
        "Table C.1: when durations take one of two values",
        ZHANG,
        "Per cent of days without overtime for the plans of Table 6.1, which promise 95, when a "
        f"room's cases are all short or, 3 times in 10, all long. {_AVERAGED}",
        _reliability_claims(_TWO_POINT),
        _two_point,
        dict.fromkeys(
            ("normal", "sample"),
            "All of a room's cases are long together here, so a full room is on time on 70% of "
            "days. One published room is (69), and the other on 91%: the paper does not say which "
            "of its cases share a draw.",
        ),
    ),
    PublishedTable(
        "surgery-c.2",
        "Table C.2: when the moments are wrong",
        ZHANG,
        "As Table C.1, when every case has a mean of 25 minutes and an sd of 7.5, and all run long "
        f"together. Our durations are lognormal and the paper's normal. {_AVERAGED}",
        _reliability_claims(_WRONG_MOMENTS),
        _wrong_moments,
        dict.fromkeys(
            ("normal", "sample"),
            "These plans fill two rooms, and one case more or less in a room moves its figure by "
            "several points. So the level depends on the lists drawn.",
        ),
    ),
)
