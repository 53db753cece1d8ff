"""Other ways to solve the appointment models, to time ours against."""

import time
from collections.abc import Iterator
from itertools import count

import clarabel
import numpy as np
from scipy import sparse

from careops.data.arrays import Floats
from careops.optimize.clinic.session import PlainSession
from careops.optimize.solvers import new_highs, solve_linear

Terms = list[tuple[int, float]]
Constraint = tuple[Terms, float, float]  # columns with their weights, the least and the most


def plain_sample(problem: PlainSession) -> float:
    """The sample model with a variable for every wait, passed straight to Clarabel."""
    costs, work = problem.costs, problem.days.work
    days, patients = work.shape
    rates = np.full(work.shape, costs.overtime + costs.idle)
    rates[:, :-1] = costs.slot_waiting + costs.waiting * problem.days.shows[:, 1:]
    cost = np.concatenate([np.zeros(patients), rates.ravel() / days])
    one = sparse.eye(patients)
    carried = sparse.kron(sparse.eye(days), sparse.eye(patients, k=-1) - one)
    backlog = sparse.hstack([-sparse.vstack([one] * days), carried])
    total = sparse.csr_matrix([np.arange(len(cost)) < patients], dtype=float)
    matrix = sparse.vstack([total, backlog, -sparse.eye(len(cost))], format="csc")
    sides = np.concatenate([[problem.minutes], -work.ravel(), np.zeros(len(cost))])
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(len(sides) - 1)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    squares = sparse.csc_matrix((len(cost), len(cost)))
    answer = clarabel.DefaultSolver(squares, cost, matrix, sides, cones, settings).solve()
    return answer.obj_val + costs.idle * (problem.minutes - work.sum() / days)


def rsome_mean_variance(problem: PlainSession) -> float:
    """The mean-variance model in RSOME, with each wait affine in the durations and their squares.

    Everyone comes, and idle time is free. Clarabel solves the cone program that RSOME writes.
    """
    import rsome
    from rsome import dro

    size, costs = problem.patients, problem.costs
    model = dro.Model()
    durations, squares = model.rvar(size), model.rvar(size)
    spread = durations - problem.mean
    known = model.ambiguity()
    known.suppset(durations >= 0, rsome.square(spread) <= squares)
    known.exptset(rsome.E(durations) == problem.mean, rsome.E(squares) <= problem.sd**2)
    allowed, waits = model.dvar(size), model.dvar(size + 1)
    waits.adapt(durations)
    waits.adapt(squares)
    model.minsup(rsome.E(costs.waiting * waits[:size].sum() + costs.overtime * waits[size]), known)
    model.st(waits[1:] >= waits[:-1] + durations - allowed, waits >= 0)
    model.st(allowed >= 0, allowed.sum() == problem.minutes)
    return _solve_cones(model.do_math())


def _solve_cones(form: object) -> float:
    parts = vars(form)
    linear, equal = sparse.csr_matrix(parts["linear"]), parts["sense"] == 1
    one = sparse.eye(linear.shape[1], format="csr")
    low, high = np.isfinite(parts["lb"]), np.isfinite(parts["ub"])
    blocks = [linear[equal], linear[~equal], -one[low], one[high]]
    sides = [parts["const"][equal], parts["const"][~equal], -parts["lb"][low], parts["ub"][high]]
    cones = [clarabel.ZeroConeT(len(sides[0])), clarabel.NonnegativeConeT(sum(map(len, sides[1:])))]
    for columns in parts["qmat"]:
        blocks.append(-one[list(columns)])
        sides.append(np.zeros(len(columns)))
        cones.append(clarabel.SecondOrderConeT(len(columns)))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    rows = sparse.vstack(blocks, format="csc"), np.concatenate(sides), cones
    squares = sparse.csc_matrix(one.shape)
    return clarabel.DefaultSolver(squares, np.ravel(parts["obj"]), *rows, settings).solve().obj_val


def cutting_planes(problem: PlainSession, run: int, seconds: float) -> float | None:
    """Zhang's Algorithm 4.1 with the valid inequalities of Proposition 3, in HiGHS.

    The master program keeps its basis from one cut to the next. Only slot waiting is costed.
    Returns None if it has not finished after `seconds`.
    """
    size, costs, separation = problem.patients, problem.costs, _Separation(problem, run)
    # The multipliers need bounds until there are enough cuts. These are far from any optimum.
    steepest = 2.0 * (costs.overtime + costs.idle + size * costs.slot_waiting)
    most = np.repeat([problem.minutes, steepest, steepest * problem.high.max()], size)
    master, columns = new_highs(), np.arange(3 * size + 1, dtype=np.int32)
    master.addVars(len(columns), np.r_[np.zeros(size), -most[size:], -1e9], np.r_[most, np.inf])
    master.changeColsCost(
        len(columns), columns, np.r_[np.zeros(size), problem.mean, problem.show, 1]
    )
    master.addRow(problem.minutes, problem.minutes, size, columns[:size], np.ones(size))
    deadline = time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        master.run()
        answer, lower = np.array(master.getSolution().col_value), master.getObjectiveValue()
        prices, durations, shows = separation.worst(*answer[:-1].reshape(3, size))
        weights, least = np.r_[prices, durations, shows, 1], prices @ (shows * durations)
        if least - weights @ answer <= 1e-5 * abs(lower):
            return lower
        master.addRow(least, np.inf, len(columns), columns, weights)
    return None


class _Separation:
    """The mixed-integer program (4.19). A last, dummy patient comes and takes no time."""

    def __init__(self, problem: PlainSession, run: int) -> None:
        self.size = size = problem.patients
        self.low, self.high = np.append(problem.low, 0), np.append(problem.high, 0)
        everyone, column = range(size + 1), count()
        self.shows = [next(column) for _ in everyone]
        self.spans = {(k, j): next(column) for k in everyone for j in everyone[k:]}
        self.whole = len(self.shows) + len(self.spans)
        self.durations = [next(column) for _ in everyone]
        self.present = {(i, k, j): next(column) for k, j in self.spans for i in range(k, j + 1)}
        self.work = {key: next(column) for key in self.present}
        self.width = next(column)
        self.prices = np.zeros((size, self.width))
        costs = problem.costs
        for i, k, j in (key for key in self.present if key[0] < size):
            end = costs.overtime if j == size else -costs.idle
            self.prices[i, self.spans[k, j]] = end + costs.slot_waiting * (min(j, size - 1) - i)
        rows = [*self._products(), *self._patients(), *self._runs(run + 1)]
        entries = [(row, at, by) for row, (terms, _, _) in enumerate(rows) for at, by in terms]
        row, at, by = zip(*entries, strict=True)
        self.matrix = sparse.csc_matrix((by, (row, at)), (len(rows), self.width))
        self.sides = [each[1] for each in rows], [each[2] for each in rows]

    def worst(self, allowed: Floats, on_duration: Floats, on_show: Floats) -> list[Floats]:
        cost, low, high = allowed @ self.prices, np.zeros(self.width), np.ones(self.width)
        cost[self.durations[:-1]], cost[self.shows[:-1]] = on_duration, on_show
        for (i, k, j), column in self.work.items():
            cost[column] = -self.prices[i, self.spans[k, j]] if i < self.size else 0
            high[column] = self.high[i]
        low[self.durations], high[self.durations], low[self.shows[-1]] = self.low, self.high, 1
        whole = np.arange(self.width) < self.whole
        found = solve_linear(cost, self.matrix, self.sides, (low, high), integer=whole).values
        return [self.prices @ found, found[self.durations[:-1]], found[self.shows[:-1]]]

    def _products(self) -> Iterator[Constraint]:
        """McCormick's inequalities (4.18)."""
        for (i, k, j), present in self.present.items():
            span, show, duration = self.spans[k, j], self.shows[i], self.durations[i]
            work, low, high = self.work[i, k, j], self.low[i], self.high[i]
            yield [(present, 1), (span, -1)], -np.inf, 0
            yield [(present, 1), (show, -1)], -np.inf, 0
            yield [(present, 1), (show, -1), (span, -1)], -1, np.inf
            yield [(work, 1), (present, -low)], 0, np.inf
            yield [(work, 1), (present, -high)], -np.inf, 0
            yield [(work, 1), (duration, -1), (present, -low)], -np.inf, -low
            yield [(work, 1), (duration, -1), (present, -high)], -high, np.inf

    def _patients(self) -> Iterator[Constraint]:
        """The partition (4.17b), and inequalities (4.20a) to (4.20c)."""
        for i in range(self.size + 1):
            own = [key for key in self.present if key[0] == i]
            yield [(self.spans[key[1:]], 1) for key in own], 1, 1
            yield [(self.shows[i], -1), *((self.present[key], 1) for key in own)], 0, 0
            rest: Terms = [(self.durations[i], 1), *((self.work[key], -1) for key in own)]
            yield rest + [(self.present[key], self.low[i]) for key in own], self.low[i], np.inf
            yield rest + [(self.present[key], self.high[i]) for key in own], -np.inf, self.high[i]

    def _runs(self, window: int) -> Iterator[Constraint]:
        """One of every `window` neighbours comes, and inequalities (4.20d) to (4.20f)."""
        everyone = range(self.size + 1)

        def covers(present: list[tuple[int, int, int]], spans: list[tuple[int, int]]) -> Constraint:
            terms: Terms = [(self.present[key], 1) for key in present]
            return terms + [(self.spans[key], -1) for key in spans], 0, np.inf

        for first in range(self.size + 2 - window):
            last = first + window - 1
            near, before, after = range(first, last + 1), everyone[: first + 1], everyone[last:]
            yield [(self.shows[i], 1) for i in near], 1, np.inf
            for span in ((k, j) for k in before for j in after):
                yield covers([(i, *span) for i in near], [span])
            ending = [(k, last - 1) for k in before]
            inside = [(i, *span) for span in ending for i in near[:-1]]
            yield covers(inside + [(last, last, j) for j in after], ending)
            starting = [(first + 1, j) for j in after]
            inside = [(i, *span) for span in starting for i in near[1:]]
            yield covers(inside + [(first, k, first) for k in before], starting)
