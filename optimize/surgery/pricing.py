"""Find the slates of least reduced cost by search, where there are too many to list."""

from typing import NamedTuple

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery import knapsack
from careops.optimize.surgery.chords import Dependence, chords, hedges, least_work, room
from careops.optimize.surgery.formulation import Formulation
from careops.optimize.surgery.problem import NONE, SLACK, Problem
from careops.optimize.surgery.standing import Clock, Steps

_CELLS = 512  # into which a table cuts a block's minutes
_TURN = 0.004  # effort between looks at the clock


class _Shape(NamedTuple):
    """One group's items, laid out for `knapsack`."""

    items: Ints
    figures: Floats
    lines: Floats
    block: Floats
    correlation: Floats
    days: Floats


class Pricing:
    def __init__(self, formulation: Formulation, depends: Dependence, clock: Clock) -> None:
        problem = formulation.problem
        self._formulation, self._depends, self._clock = formulation, depends, clock
        self._shapes: dict[int, tuple[_Shape, Ints, int]] = {}
        nothing = np.empty((0, 0))
        self._correlation = nothing if problem.correlation is None else problem.correlation.copy()
        self._days = problem.samples.minutes.T.copy() if problem.samples else nothing
        self._step_effort = 1e-7 + 4e-10 * self._days.shape[1]
        places = problem.cases + len(problem.limits) + 1
        self._values, self._live = np.empty(places), np.empty(places, np.int64)
        self._tables = np.empty(0)

    def cheapest(
        self, group: int, reduced: Floats, caps: Floats, ceiling: float
    ) -> Steps[tuple[Ints, float]]:
        """Some slates whose reduced cost is below `ceiling`, and a bound on the least there is."""
        opening = reduced[self._formulation.openings[group]]
        slates, best = yield from self._search(group, reduced, caps, opening - ceiling, 0.0, None)
        return slates, opening - best

    def within(
        self, group: int, reduced: Floats, caps: Floats, least: float, ceiling: float, most: int
    ) -> Steps[Ints | None]:
        """Every slate below `ceiling`, given that none is below `least`; None if over `most`."""
        floor = reduced[self._formulation.openings[group]] - ceiling
        slates, best = yield from self._search(group, reduced, caps, floor, least - ceiling, most)
        return None if np.isinf(best) else slates

    def _search(
        self,
        group: int,
        reduced: Floats,
        caps: Floats,
        floor: float,
        worst: float,
        most: int | None,
    ) -> Steps[tuple[Ints, float]]:
        """The slates found, and an upper limit on their value: infinite if a listing gave up."""
        shape, sizes, longest = self._shape(group)
        places, lines = sizes.shape[1] + 1, len(sizes)
        if len(self._tables) < (cells := places * lines * (_CELLS + 1)):
            self._tables = np.empty(cells)
        tables = self._tables[:cells].reshape(places, lines, -1)
        prices = self._values, self._live, tables
        call = self._clock.call
        filled = call(knapsack.tabulate, shape.items, sizes, reduced, caps, worst, *prices)
        yield 4e-5 + 3e-7 * filled * lines

        cursor, marks = np.zeros(3, np.int64), np.full(3, floor)
        sums = np.zeros((longest + 2, knapsack.SUMS))
        totals = np.zeros((longest + 2, self._days.shape[1]))
        state = cursor, marks, np.zeros(longest + 2, np.int64), sums, totals
        found = np.empty((places if most is None else most + 1, longest), np.int64)
        steps, turns = int(_TURN / self._step_effort) + 1, 0
        while True:
            left = call(knapsack.search, tuple(shape), prices, state, found, bool(most), steps)
            yield (steps - left) * self._step_effort
            turns, count = turns + 1, cursor[knapsack.FOUND]
            if most is not None and (count > most or turns > 5 + most / 100):
                return found[:0], np.inf
            if left:
                return self._slates(group, found[:count]), marks[knapsack.BEST]
            if most is None and count and turns >= self.patience:
                return self._slates(group, found[:count]), tables[self._live[0], :, -1].max()

    patience = 5

    def _slates(self, group: int, found: Ints) -> Ints:
        slates = np.empty((len(found), found.shape[1] + 1), np.int64)
        slates[:, 0] = self._formulation.openings[group]
        slates[:, 1:] = np.where(found < 0, self._formulation.blank, found)
        return slates

    def _shape(self, group: int) -> tuple[_Shape, Ints, int]:
        """The group's shape, each item's size in cells, and the most items in a slate."""
        if group not in self._shapes:
            problem, block = self._formulation.problem, self._formulation.blocks[group]
            items = _items(self._formulation, group, self._depends)
            figures, lines, numbers, sizes = _measure(problem, block, items, self._depends)
            work = np.sort(figures[knapsack.WORK, :-1][items[knapsack.CASE] != NONE])
            cases = np.count_nonzero(work.cumsum() <= room(problem, block) + SLACK)
            longest = cases + min(cases + 1, np.count_nonzero(items[knapsack.CASE] == NONE))
            shape = _Shape(items, figures, lines, numbers, self._correlation, self._days)
            self._shapes[group] = shape, sizes, max(int(longest), 1)
        return self._shapes[group]


def _items(formulation: Formulation, group: int, depends: Dependence) -> Ints:
    """Surgeon by surgeon, and the most variable cases first: they prune the most."""
    problem, block = formulation.problem, formulation.blocks[group]
    kinds = np.flatnonzero(formulation.possible[group])
    leaders, hedging = formulation.cases[kinds], hedges(problem, block, depends)
    surgeons = problem.surgeons[leaders]
    order = np.lexsort((-problem.means[leaders, block], -problem.sds[leaders, block], surgeons))
    rows: list[tuple[int, ...]] = []
    for surgeon in np.unique(surgeons).tolist():
        theirs = kinds[order][surgeons[order] == surgeon]
        if surgeon != NONE and formulation.contested[group, surgeon]:
            end = len(rows) + 1 + sum(len(formulation.kinds[kind]) for kind in theirs)
            rows.append((formulation.presences[group, surgeon], NONE, end, 0, surgeon, 0))
        for kind in theirs:
            feature, cases = formulation.pairings[group, kind], formulation.kinds[kind].tolist()
            end = len(rows) + len(cases)
            rows += [(feature, at, end, n, surgeon, hedging[at]) for n, at in enumerate(cases)]
    return np.array(rows, np.int64).T.copy()


def _measure(
    problem: Problem, block: int, items: Ints, depends: Dependence
) -> tuple[Floats, Floats, Floats, Ints]:
    places = np.flatnonzero(items[knapsack.CASE] != NONE)
    cases, samples = items[knapsack.CASE, places], problem.samples
    sds, surgeons = problem.sds[cases, block], problem.surgeons[cases]
    limits = np.append(problem.limits[:, problem.days[block]], np.inf)
    added, deficits, own = _added_variances(problem, cases, sds, depends)

    figures = np.zeros((6, items.shape[1] + 1))
    figures[knapsack.WORK, places] = work = least_work(problem, block, cases)
    figures[knapsack.SD, places] = sds
    figures[knapsack.MEAN, places] = problem.means[cases, block]
    figures[knapsack.LIMIT, places] = limits[surgeons] + SLACK
    figures[knapsack.PACE, places] = samples.pace[cases, block] if samples else 0
    figures[knapsack.DEFICIT, places] = deficits
    figures[knapsack.DEFICIT] = figures[knapsack.DEFICIT, ::-1].cumsum()[::-1]

    slopes, minutes, anchors = chords(problem, block, cases, depends)
    lowest = (deficits.sum() if own < 0 else 0) - depends.common * anchors**2
    cells = _CELLS / np.maximum(minutes - slopes * lowest, SLACK)
    weights = work + slopes[:, None] * (added + 2 * depends.common * np.outer(anchors, sds))
    sizes = np.zeros((len(slopes), items.shape[1]), np.int64)
    sizes[:, places] = np.minimum(weights * cells[:, None], _CELLS + 1)

    overruns = samples.overruns[block] if samples else 0
    numbers = [room(problem, block), problem.safety[block], problem.turnover, overruns]
    numbers += [depends.common, own, items[knapsack.HEDGE].any()]
    return figures, np.array([slopes, minutes, anchors, cells]), np.array(numbers, float), sizes


def _added_variances(
    problem: Problem, cases: Ints, sds: Floats, depends: Dependence
) -> tuple[Floats, Floats, float]:
    """The variance that the tables charge each case, and by how much that may be too much.

    With negative correlations there are two sound charges: the smallest eigenvalue's share, or
    the variance less every negative covariance with an earlier case. The last value returned is
    that share, or -1 if the other charge is the larger.
    """
    by_share = depends.own * sds**2
    if problem.correlation is None or not depends.offset.any():
        return by_share, np.zeros(len(cases)), depends.own
    against = np.tril(np.minimum(problem.correlation[np.ix_(cases, cases)], 0))
    by_order = sds * (sds + 2 * against @ sds)
    if by_order.sum() > 0.9 * by_share.sum():
        return np.maximum(by_order, 0), np.minimum(by_order, 0), -1.0
    return by_share, np.minimum(by_order - by_share, 0), depends.own
