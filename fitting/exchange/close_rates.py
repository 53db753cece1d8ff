"""The Coxian likelihood of a spell and its slopes, by a route that never subtracts rates.

Let `V[i]` be the survival function, density or one-day probability of the sum of stays 0 to `i`.
Its slope in the log of rate `j <= i` is `V[i]` less the same function with stay `j` taken twice.
So one extra phase for each rate, fed by the phases that pass through it, carries every slope: the
`2n` functions solve one triangular linear system with no negative entry off its diagonal. Its
exponential is built from sums and products of positive numbers, and cannot cancel.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from careops.data.arrays import Bools, Floats

# Compiling is quicker for functions that Python never calls, and that allocate nothing.
compiled: Any = register_jitable(_nrt=False, error_model="numpy")

_RUNGS = 200  # doublings from the shortest step to the longest spell; a fit needs under 100


class KernelWorkspace(NamedTuple):
    """The arrays that `fill_close` works in."""

    system: Floats
    rungs: Floats
    state: Floats
    spare: Floats
    first_day: Floats


def workspace_for(phases: int) -> KernelWorkspace:
    size = 2 * phases + 1
    return KernelWorkspace(
        np.zeros((size, size)), np.empty((_RUNGS, size, size)), *np.zeros((3, size))
    )


@compiled
def fill_close(
    start: Floats,
    rates: Floats,
    spells: tuple[Floats, Floats, Bools],
    width: float,
    exact: bool,
    table: Floats,
    workspace: KernelWorkspace,
) -> None:
    """Fill the rows of this `width` that begin with NaN, as `_fill_apart` does the others."""
    lengths, widths, ended = spells
    n, (system, rungs, state, spare, first_day) = len(rates), workspace
    _fill_system(start, rates, system)
    if not exact:
        # Row 0 stands for the visit. A day's flow from it starts the one-day probabilities.
        for i in range(len(first_day)):
            first_day[i] = i == 0
        ladder = rungs[: _ladder(system, 0.0, width, rungs, spare)]
        _advance(system, 0.0, ladder, width, first_day, spare)
    system[1, 0] = 0.0
    system[0, 0] = -rates[0]
    longest = 0.0
    for cell in range(len(lengths)):
        longest = max(longest, lengths[cell])
    ladder = rungs[: _ladder(system, rates[n - 1], longest, rungs, spare)]
    for gap in (False, True):
        now = math.inf
        for cell in range(len(lengths)):
            if ended[cell] != gap or widths[cell] != width or not math.isnan(table[cell, 0]):
                continue
            time = lengths[cell] - width * (gap and not exact)
            if time < now:  # cells mostly come in order of length, so each goes on from the last
                _begin(start, rates[0], first_day, gap, exact, state)
                now = 0.0
            _advance(system, rates[n - 1], ladder, time - now, state, spare)
            now, value = time, 1e-290
            for i in range(n - 1, -1, -1):
                value += start[i] * state[1 + i]
                table[cell, 1 + i] = state[1 + i]
                table[cell, 1 + n + i] = value - state[1 + n + i]
            table[cell, 0] = value


@compiled
def _fill_system(start: Floats, rates: Floats, system: Floats) -> None:
    n, system[0, 0] = len(rates), 0.0
    for j in range(n):
        system[1 + j, j] = rates[j]
        system[1 + j, 1 + j] = system[1 + n + j, 1 + n + j] = -rates[j]
        for i in range(j, n):
            system[1 + n + j, 1 + i] = rates[j] * start[i]


@compiled
def _begin(
    start: Floats, fastest: float, first_day: Floats, ended: bool, exact: bool, state: Floats
) -> None:
    n, passing, state[0] = len(start), 0.0, 0.0
    for i in range(n - 1, -1, -1):
        passing += start[i]
        state[1 + i] = first_day[1 + i] if ended else 1.0
        state[1 + n + i] = first_day[1 + n + i] if ended else passing
    if ended and exact:
        state[1] = fastest


@compiled
def _shortest_step(system: Floats) -> float:
    """A power of two, so that whole days are whole numbers of steps."""
    return 2.0 ** min(0, math.floor(-math.log2(-8 * system[1, 1])))


@compiled
def _ladder(system: Floats, shift: float, longest: float, rungs: Floats, spare: Floats) -> int:
    """Fill in the transposed exponentials for one step, two, four and so on. Returns how many."""
    size, step = len(system), _shortest_step(system)
    for j in range(size):
        for i in range(size):
            rungs[0, j, i] = i == j
        _short_step(system, shift, step, rungs[0, j], spare)
    rung = 1
    while rung < len(rungs) and 2 * step <= longest:
        for j in range(size):
            for i in range(j, size):
                total = 0.0
                for k in range(j, i + 1):
                    total += rungs[rung - 1, k, i] * rungs[rung - 1, j, k]
                rungs[rung, j, i] = total
        rung, step = rung + 1, 2 * step
    return rung


@compiled
def _advance(
    system: Floats, shift: float, ladder: Floats, time: float, state: Floats, spare: Floats
) -> None:
    span = _shortest_step(system) * 2.0 ** (len(ladder) - 1)
    for rung in range(len(ladder) - 1, -1, -1):
        if time >= span:
            time -= span
            for i in range(len(state) - 1, -1, -1):
                total = 0.0
                for j in range(i + 1):
                    total += ladder[rung, j, i] * state[j]
                state[i] = total
        span /= 2
    if time > 0:
        _short_step(system, shift, time, state, spare)


@compiled
def _short_step(system: Floats, shift: float, time: float, state: Floats, term: Floats) -> None:
    """Taylor's series, with the diagonal raised until no term is negative."""
    fastest = -system[1, 1]
    decay = math.exp((shift - fastest) * time)
    for i in range(len(state)):
        state[i] *= decay
        term[i] = state[i]
    for order in range(1, 40):
        settled = True
        for i in range(len(state) - 1, -1, -1):
            total = fastest * term[i]
            for j in range(i + 1):
                total += system[i, j] * term[j]
            term[i] = total * time / order
            state[i] += term[i]
            settled &= term[i] <= 1e-16 * state[i]
        if settled:
            break
