"""The Coxian likelihood of a spell and its slopes, by a route that never subtracts rates.

Let `V[i]` be the survival function, density or one-day probability of the sum of stays 0 to `i`.
Its slope in the log of rate `j <= i` is `V[i]` less the same function with stay `j` taken twice.
So one extra phase for each rate, fed by the phases that pass through it, carries every slope: the
`2n` functions solve one triangular linear system with no negative entry off its diagonal. Its
exponential is built from sums and products of positive numbers, and cannot cancel.
"""

import math

import numpy as np
from numba import njit

from careops.data.arrays import Bools, Floats

compiled = njit(cache=True, error_model="numpy", nogil=True)


@compiled
def fill_close(
    start: Floats, rates: Floats, lengths: Floats, ended: Bools, exact: bool, table: Floats
) -> None:
    """Fill the rows of `table` that begin with NaN, as `kernel._fill_apart` does the others."""
    n = len(rates)
    system = _system(start, rates)
    state, spare, first_day = np.zeros(2 * n + 1), np.zeros(2 * n + 1), np.zeros(2 * n + 1)
    if not exact:
        # Row 0 stands for the visit. A day's flow from it starts the one-day probabilities.
        first_day[0] = 1.0
        _advance(system, 0.0, _ladder(system, 0.0, 1.0), 1.0, first_day, spare)
    system[1, 0] = 0.0
    system[0, 0] = -rates[0]
    longest = 0.0
    for cell in range(len(lengths)):
        longest = max(longest, lengths[cell])
    ladder = _ladder(system, rates[n - 1], longest)
    for cell in range(len(lengths)):
        if not math.isnan(table[cell, 0]):
            continue
        _begin(start, rates[0], first_day, ended[cell], exact, state)
        time = lengths[cell] - (ended[cell] and not exact)
        _advance(system, rates[n - 1], ladder, time, state, spare)
        value = 1e-290
        for i in range(n - 1, -1, -1):
            value += start[i] * state[1 + i]
            table[cell, 1 + i] = state[1 + i]
            table[cell, 1 + n + i] = value - state[1 + n + i]
        table[cell, 0] = value


@compiled
def _system(start: Floats, rates: Floats) -> Floats:
    n = len(rates)
    system = np.zeros((2 * n + 1, 2 * n + 1))
    for j in range(n):
        system[1 + j, j] = rates[j]
        system[1 + j, 1 + j] = system[1 + n + j, 1 + n + j] = -rates[j]
        for i in range(j, n):
            system[1 + n + j, 1 + i] = rates[j] * start[i]
    return system


@compiled
def _begin(
    start: Floats, fastest: float, first_day: Floats, ended: bool, exact: bool, state: Floats
) -> None:
    n, passing = len(start), 0.0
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
def _ladder(system: Floats, shift: float, longest: float) -> Floats:
    """The exponentials for one step, two steps, four steps and so on."""
    size, step = len(system), _shortest_step(system)
    ladder = np.zeros((int(math.log2(max(longest / step, 1.0))) + 1, size, size))
    column, spare = np.empty(size), np.empty(size)
    for j in range(size):
        for i in range(size):
            column[i] = i == j
        _short_step(system, shift, step, column, spare)
        for i in range(size):
            ladder[0, i, j] = column[i]
    for rung in range(1, len(ladder)):
        for i in range(size):
            for k in range(i + 1):
                for j in range(k + 1):
                    ladder[rung, i, j] += ladder[rung - 1, i, k] * ladder[rung - 1, k, j]
    return ladder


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
                    total += ladder[rung, i, j] * state[j]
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
