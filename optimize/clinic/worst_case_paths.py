"""The worst case over show rates, means and ranges, for any limit on runs of no-shows.

By duality it is the least, over a charge on each duration and each show, of the longest path in
the graph once every arc has paid for how far it strays from the means. As a linear program each
node has a potential and each arc a row. Few arcs matter, so rows are added as one pass over the
graph finds them: for each patient, the longest path through an arc that has no row yet. Paths that
cross then combine, which cuts of whole paths cannot do.
"""

from dataclasses import replace

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.optimize.clinic.cutting_planes import SLACK, CuttingPlaneProgram
from careops.optimize.clinic.days import WeightedDays
from careops.optimize.clinic.graph import FREE, build_graph, too_large
from careops.optimize.clinic.no_show_runs import spread_shows
from careops.optimize.clinic.session import PlainSession

GAP = 2e-6
_MOST_ARCS = 2_000_000
_MOST_PATIENTS = 100


class WorstCost:
    """The worst mean cost, or with a `level` above 0 the worst CVaR."""

    def __init__(
        self,
        program: CuttingPlaneProgram,
        session: PlainSession,
        costs: Costs,
        run: int | None,
        level: float,
    ) -> None:
        if session.patients > _MOST_PATIENTS:
            raise too_large(session.patients, costs, run)
        self._program, self._session, self._costs = program, session, costs
        charges = program.add_columns(2 * session.patients).reshape(2, -1)
        self._paths = [(1.0, _PathRows(program, session, costs, run, charges))]
        if level:
            # The days outside the tail cost nothing, but must make up the means.
            self._paths.append(
                (level / (1 - level), _PathRows(program, session, FREE, run, charges))
            )
        self.column = int(program.add_columns(1)[0])
        columns = np.array([[self.column, *(paths.sink for _, paths in self._paths)]])
        program.add_rows(columns, [1, *(-weight for weight, _ in self._paths)], 0)
        self._met: list[WeightedDays] = []

    def tighten(self, point: Floats, answer: Floats) -> float:
        return sum(weight * paths.tighten(point, answer) for weight, paths in self._paths)

    def price(self, times: Floats) -> float:
        cost = self._program.minimise([(1, self)], times, (times, times), GAP)[0].cost
        draws, chances = self.worst_draws()
        draws = replace(draws, weights=self._session.wait_weights)
        self._met.append(WeightedDays.of(draws, self._session.minutes, self._costs, chances))
        return max(cost, 0)

    def bound(self, schedules: Floats) -> Floats:
        return np.max([days.mean(schedules) for days in self._met[-4:]], axis=0)

    def worst_draws(self) -> tuple[Draws, Floats]:
        """The days that cost the most under the schedule last priced, and their chances."""
        return self._paths[0][1].flow()


class _PathRows:
    """One graph in a program. Row 0 of `charges` is on durations, and row 1 on shows."""

    def __init__(
        self,
        program: CuttingPlaneProgram,
        session: PlainSession,
        costs: Costs,
        run: int | None,
        charges: Ints,
    ) -> None:
        self._program, self._session, self._charges = program, session, charges
        self._graph = graph = build_graph(session, costs, run, _MOST_ARCS)
        self._ends = np.column_stack([session.low, session.high])
        self._rows = np.full((len(graph.tail), 2), -1)  # for a short visit and a long one
        self._potentials = np.full(graph.nodes, -1)
        self._potentials[0] = program.add_columns(1, 0, 0)[0]
        self._potentials[-1] = self.sink = int(program.add_columns(1)[0])
        # Paths that can meet the means keep the first program bounded.
        arcs = graph.arcs_of(spread_shows(session.show))
        self._add(np.repeat(arcs, 2), np.tile([0, 1], len(arcs)))

    def tighten(self, point: Floats, answer: Floats) -> float:
        graph, session = self._graph, self._session
        patient, comes, price = graph.kinds
        on_duration, on_show = point[self._charges][:, patient]
        allowed = np.diff(point[: session.patients + 1])[patient]
        slope = comes * price - on_duration
        long = (slope > 0).astype(np.int64)
        gain = slope * self._ends[patient, long] + on_duration * session.mean[patient]
        gain -= allowed * price + on_show * (comes - session.show[patient])
        gain, long = gain[graph.kind], long[graph.kind]
        longest = graph.longest(gain)
        through = longest.through
        through[np.where(long, self._rows[:, 1], self._rows[:, 0]) >= 0] = -np.inf
        arcs = np.array([layer.start + through[layer].argmax() for layer in graph.layers])
        arcs = longest.complete(arcs[through[arcs] > answer[self.sink] + SLACK / 10])
        self._add(arcs, long[arcs])
        return longest.length

    def _add(self, arcs: Ints, long: Ints) -> None:
        graph, session = self._graph, self._session
        new = self._rows[arcs, long] < 0
        arcs, long = arcs[new], long[new]
        nodes = np.unique([graph.tail[arcs], graph.head[arcs]])
        nodes = nodes[self._potentials[nodes] < 0]
        self._potentials[nodes] = self._program.add_columns(len(nodes))
        patient, comes, price = graph.choices(arcs)
        duration, one = self._ends[patient, long], np.ones(len(arcs))
        entries = [
            (self._potentials[graph.head[arcs]], one),
            (self._potentials[graph.tail[arcs]], -one),
            (patient + 1, price),
            (patient, -price),
            (self._charges[0, patient], duration - session.mean[patient]),
            (self._charges[1, patient], comes - session.show[patient]),
        ]
        columns, weights = map(np.column_stack, zip(*entries, strict=True))
        self._rows[arcs, long] = self._program.add_rows(columns, weights, comes * duration * price)

    def flow(self) -> tuple[Draws, Floats]:
        """The rows' duals are a flow of one through the graph. Split it into days."""
        graph, duals = self._graph, self._program.duals
        arcs, long = np.nonzero((self._rows >= 0) & (self._rows < len(duals)))
        left = duals[self._rows[arcs, long]]
        leaving: dict[int, list[int]] = {}
        for each in np.flatnonzero(left > 0).tolist():
            leaving.setdefault(graph.tail[arcs[each]], []).append(each)
        paths, chances = [], []
        while True:
            path, node = [], 0
            while node in leaving:
                path.append(max(leaving[node], key=left.__getitem__))
                node = graph.head[arcs[path[-1]]]
            if len(path) < len(graph.layers) or (chance := left[path].min()) < 1e-9:
                break
            left[path] -= chance
            paths.append(path[::-1])
            chances.append(chance)
        patient, comes, _ = graph.choices(arcs[paths])
        return Draws(comes > 0, self._ends[patient, long[paths]]), np.array(chances)
