"""The boundary to the solvers. Whatever stops one, the caller sees one of four outcomes."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from careops.data.arrays import Floats
from careops.data.errors import CareopsError

if TYPE_CHECKING:
    import cvxpy as cp

Status = Literal["optimal", "feasible", "impossible", "unsolved"]
"""`impossible` is infeasible or unbounded; `unsolved` is stopped with no answer to use."""

_TOLERANCE = 1e-5
_SCS_INTERRUPTED = -5


@dataclass(frozen=True, eq=False)
class Outcome:
    """`values` is empty unless there is an answer that keeps every constraint."""

    status: Status
    values: Floats
    objective: float
    bound: float
    duals: Floats


def solve_linear(
    cost: ArrayLike,
    matrix: Any,
    rows: tuple[ArrayLike, ArrayLike],
    bounds: tuple[ArrayLike, ArrayLike] = (0, np.inf),
    *,
    integer: ArrayLike = False,
    start: Floats | None = None,
    **options: Any,
) -> Outcome:
    """Minimise `cost @ x` with `matrix @ x` within `rows` and `x` within `bounds`, by HiGHS.

    `options` are HiGHS's own, such as `time_limit`, `mip_rel_gap` or `solver="ipm"`.
    """
    matrix = sparse.csc_matrix(matrix)
    height, width = matrix.shape
    row_low, row_high = (np.broadcast_to(np.asarray(end, float), height) for end in rows)
    low, high = (np.broadcast_to(np.asarray(end, float), width) for end in bounds)
    whole = np.broadcast_to(np.asarray(integer, bool), width)

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = height, width
    model.col_cost_, model.col_lower_, model.col_upper_ = np.asarray(cost, float), low, high
    model.row_lower_, model.row_upper_ = row_low, row_high
    entries = model.a_matrix_
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
    if whole.any():
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]

    highs = new_highs(**options)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        return Outcome("unsolved", np.empty(0), np.inf, -np.inf, np.empty(0))
    if start is not None:
        highs.setSolution(width, np.arange(width, dtype=np.int32), start)
    highs.run()

    states, state, info = highspy.HighsModelStatus, highs.getModelStatus(), highs.getInfo()
    nothing = np.empty(0)
    if state in (states.kInfeasible, states.kUnbounded, states.kUnboundedOrInfeasible):
        return Outcome("impossible", nothing, np.inf, np.inf, nothing)
    optimal = state == states.kOptimal
    objective = info.objective_function_value
    bound = info.mip_dual_bound if whole.any() else objective if optimal else -np.inf
    solution = highs.getSolution()
    values = np.array(solution.col_value)
    values[whole] = values[whole].round()
    # A search that is cut short can hand back zeros as if they were an answer.
    size = 1 + abs(matrix) @ abs(values)
    if not (
        solution.value_valid
        and _within(matrix @ values, row_low, row_high, size)
        and _within(values, low, high, 1 + abs(values))
    ):
        return Outcome("unsolved", nothing, np.inf, bound, nothing)
    status: Status = "optimal" if optimal else "feasible"
    return Outcome(status, values, objective, bound, np.array(solution.row_dual))


class Highs(highspy.Highs):
    """A HiGHS whose refusal to run is never mistaken for a search that found nothing."""

    def run(self) -> Any:
        if self._refused(status := super().run()):
            # Its pool of threads belongs to the process, and other code may have sized it first.
            self.setOptionValue("threads", 0)
            if self._refused(status := super().run()):
                raise CareopsError("The solver HiGHS would not run. Please report this.")
        return status

    def _refused(self, status: Any) -> bool:
        unrun = (highspy.HighsModelStatus.kNotset, highspy.HighsModelStatus.kModelError)
        return status == highspy.HighsStatus.kError and self.getModelStatus() in unrun


def new_highs(**options: Any) -> Highs:
    """A quiet HiGHS on one thread, for a model that grows by cuts or columns."""
    highs = Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise CareopsError(f"The solver HiGHS refused {name} = {value}. Please report this.")
    return highs


def solve_convex(problem: cp.Problem, attempts: Sequence[tuple[str, dict[str, Any]]]) -> Status:
    """Try each (solver, options) in turn. The answer is left in the problem's variables."""
    import cvxpy as cp

    status: Status = "unsolved"
    for solver, options in attempts:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                data, chain, inverse = problem.get_problem_data(solver, solver_opts=dict(options))
                raw = chain.solve_via_data(problem, data, solver_opts=dict(options))
                # SCS takes Ctrl-C for itself, and cvxpy would call that a failure.
                if solver == "SCS" and raw["info"]["status_val"] == _SCS_INTERRUPTED:
                    raise KeyboardInterrupt
                problem.unpack_results(raw, chain, inverse)
        except cp.SolverError:
            continue
        if problem.status == cp.OPTIMAL:
            return "optimal"
        if problem.status in (cp.INFEASIBLE, cp.UNBOUNDED):
            return "impossible"
        if problem.status in (cp.INFEASIBLE_INACCURATE, cp.UNBOUNDED_INACCURATE):
            status = "impossible"
        elif problem.status in (cp.OPTIMAL_INACCURATE, cp.USER_LIMIT) and _holds(problem):
            return "feasible"
    return status


def _holds(problem: cp.Problem) -> bool:
    if any(variable.value is None for variable in problem.variables()):
        return False
    return all(np.max(rule.violation()) <= 100 * _TOLERANCE for rule in problem.constraints)


def _within(values: Floats, low: Floats, high: Floats, size: Floats) -> bool:
    slack = _TOLERANCE * size
    return bool(np.all((values >= low - slack) & (values <= high + slack)))
