"""Find the slates of least reduced cost by search, where there are too many to list."""

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.search import knapsack
from careops.optimize.surgery.search.incumbent import SearchClock, Steps
from careops.optimize.surgery.search.knapsack_arrays import KnapsackArrays, knapsack_arrays
from careops.optimize.surgery.search.relaxation import VarianceBounds
from careops.optimize.surgery.search.set_partitioning import SetPartitioning

_STEPS = 160_000  # of one search, at a patience of 1
_STEPS_PER_SLATE = 300  # before a listing gives up
_TURN = 0.004  # effort between looks at the clock


class KnapsackPricing:
    def __init__(
        self, formulation: SetPartitioning, variances: VarianceBounds, clock: SearchClock
    ) -> None:
        problem = formulation.problem
        self._formulation, self._depends, self._clock = formulation, variances, clock
        self._layouts: dict[int, KnapsackArrays] = {}
        nothing = np.empty((0, 0))
        self._correlation = nothing if problem.correlation is None else problem.correlation.copy()
        self._days = problem.samples.minutes.T.copy() if problem.samples else nothing
        self._step_effort = 5e-8 + 4e-10 * self._days.shape[1]
        places = problem.cases + len(problem.limits) + 1
        self._values, self._live = np.empty(places), np.empty(places, np.int64)
        self._tables = np.empty(0)

    def cheapest(
        self, group: int, reduced: Floats, caps: Floats, ceiling: float, patience: float
    ) -> Steps[tuple[Ints, float, bool]]:
        """Some slates whose reduced cost is below `ceiling`, and a bound on the least there is.

        The flag says whether the bound is exact, as it is given enough `patience`.
        """
        opening = reduced[self._formulation.openings[group]]
        tables = yield from self._tabulate(group, reduced, caps, 0.0)
        state = self._start(group, opening - ceiling, int(patience * _STEPS / len(tables)) + 20)
        cursor, marks = state[:2]
        found = np.empty((len(tables), self._layout(group).longest), np.int64)
        yield from self._search(group, tables, state, found, every=False, most_steps=np.inf)
        best, exact = marks[knapsack.BEST], not cursor[knapsack.CUT]
        if not exact:
            best = max(best, tables[self._live[0], :, -1].max())
            if not self._layout(group).fine:
                self._layouts[group] = knapsack_arrays(
                    self._formulation, group, self._depends, fine=True
                )
        return self._slates(group, found[: cursor[knapsack.FOUND]]), opening - best, exact

    def within(
        self, group: int, reduced: Floats, caps: Floats, least: float, ceiling: float, most: int
    ) -> Steps[Ints | None]:
        """Every slate below `ceiling`, given that none is below `least`; None if over `most`."""
        tables = yield from self._tabulate(group, reduced, caps, least - ceiling)
        state = self._start(group, reduced[self._formulation.openings[group]] - ceiling, 2**62)
        found = np.empty((most + 1, self._layout(group).longest), np.int64)
        steps = _STEPS + _STEPS_PER_SLATE * most
        ended = yield from self._search(group, tables, state, found, every=True, most_steps=steps)
        count = state[0][knapsack.FOUND]
        return self._slates(group, found[:count]) if ended and count <= most else None

    def _tabulate(self, group: int, reduced: Floats, caps: Floats, least: float) -> Steps[Floats]:
        layout = self._layout(group)
        lines, places = len(layout.sizes), layout.sizes.shape[1] + 1
        if len(self._tables) < (cells := places * lines * (layout.cells + 1)):
            self._tables = np.empty(cells)
        tables = self._tables[:cells].reshape(places, lines, -1)
        prices = self._values, self._live, tables
        call = self._clock.call
        filled = call(knapsack.tabulate, layout.items, layout.sizes, reduced, caps, least, *prices)
        yield 6e-5 + 8e-10 * filled * lines * layout.cells
        return tables

    def _start(self, group: int, floor: float, allowance: int) -> tuple[np.ndarray, ...]:
        depths, cursor = self._layout(group).longest + 2, np.zeros(6, np.int64)
        cursor[knapsack.ALLOWANCE] = min(allowance, 2**62)
        sums, totals = np.zeros((depths, knapsack.SUMS)), np.zeros((depths, self._days.shape[1]))
        return cursor, np.full(3, floor), np.zeros(depths, np.int64), sums, totals

    def _search(
        self,
        group: int,
        tables: Floats,
        state: tuple[np.ndarray, ...],
        found: Ints,
        *,
        every: bool,
        most_steps: float,
    ) -> Steps[bool]:
        """Search in turns. False if it had not ended after `most_steps`."""
        layout, prices = self._layout(group), (self._values, self._live, tables)
        arrays = layout.items, layout.figures, layout.lines, layout.block
        shape = *arrays, self._correlation, self._days
        steps = int(_TURN / self._step_effort) + 1
        while most_steps > 0:
            left = self._clock.call(knapsack.search, shape, prices, state, found, every, steps)
            yield (steps - left) * self._step_effort
            if left:
                return True
            most_steps -= steps
        return False

    def _slates(self, group: int, found: Ints) -> Ints:
        slates = np.empty((len(found), found.shape[1] + 1), np.int64)
        slates[:, 0] = self._formulation.openings[group]
        slates[:, 1:] = np.where(found < 0, self._formulation.blank, found)
        return slates

    def _layout(self, group: int) -> KnapsackArrays:
        if group not in self._layouts:
            self._layouts[group] = knapsack_arrays(
                self._formulation, group, self._depends, fine=False
            )
        return self._layouts[group]
