"""The inner loop of the likelihood: each client's log-likelihood, posterior and exact slopes.

For each group of clients and each *kind* (a class at a level of pace), a table gets a row for each
cell: the log-likelihood, then its slopes in `start`, in the logs of `rates` and in the log odds of
leaving. A client's figures are sums of rows, mixed over kinds.

Rows come from the closed form, a sum of exponentials, while it keeps ten digits. It loses them when
rates are close, and those rows are left to `close_rates`.
"""

import math

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.fitting.exchange.close_rates import compiled, fill_close
from careops.fitting.exchange.histories import Layout
from careops.fitting.exchange.links import NEVER

_CANCELLING = 1e6  # the size of the closed form's terms, against their sum
_NEGLIGIBLE = -30.0  # the log of a kind's posterior, against the likeliest's


@compiled
def mix(
    layout: Layout,
    start: Floats,
    rates: Floats,
    odds: Floats,
    levels: Floats,
    log_prior: Floats,
    exact: bool,
    weights: Floats,
    rows: Ints,
    slopes: Floats,
    posterior: Floats,
) -> Floats:
    """Each client's log-likelihood. Parameters are by group and class.

    A row of `levels` is a pace score, its factor for the rates and its addition to the odds.
    `weights[client]` times the client's figures is added to `slopes[rows[client], class]`: the
    class's posterior, slopes as in the table, and slopes in the pace's spread and exit.
    `posterior[client, kind]` is filled unless it has no rows.
    """
    groups, classes, n = start.shape
    most = 0
    for group in range(groups):
        most = max(most, layout.cells_from[group + 1] - layout.cells_from[group])
    table = np.empty((most, len(log_prior), 2 * n + 2))
    flat, sums = table.reshape(most, -1), np.empty((len(log_prior), 2 * n + 2))
    logs, work = np.empty(len(weights)), np.empty((2 * n + 6, n))
    for group in range(groups):
        low, high = layout.cells_from[group], layout.cells_from[group + 1]
        lengths, ended = layout.lengths[low:high], layout.ended[low:high]
        for k in range(classes):
            own = start[group, k], rates[group, k], odds[group, k]
            _fill_class(*own, levels, lengths, ended, exact, work, table, k * len(levels))
        for member in range(layout.members_from[group], layout.members_from[group + 1]):
            client = layout.members[member]
            _sum_rows(layout, client, low, flat, sums.reshape(-1))
            logs[client] = _weigh(sums, log_prior)
            _add_slopes(sums, levels, weights[client], slopes, rows[client])
            for kind in range(len(log_prior) if len(posterior) else 0):
                posterior[client, kind] = sums[kind, 0]
    return logs


@compiled
def _fill_class(
    start: Floats,
    rates: Floats,
    odds: float,
    levels: Floats,
    lengths: Floats,
    ended: Bools,
    exact: bool,
    work: Floats,
    table: Floats,
    first_kind: int,
) -> None:
    n = len(rates)
    _coefficients(start, rates, work)
    paced = work[2 * n + 2]
    for level in range(len(levels)):
        for i in range(n):
            paced[i] = rates[i] * levels[level, 1]
        rows = table[:, first_kind + level]
        if not _fill_apart(work, lengths, ended, exact, rows):
            fill_close(start, paced, lengths, ended, exact, rows)
        _finish(paced[n - 1], odds + levels[level, 2], lengths, ended, exact, rows)


@compiled
def _coefficients(start: Floats, rates: Floats, work: Floats) -> None:
    """The weight of each exponential (a column) in the closed form; pace does not change them.

    Rows of `work`: `n` for a start in each phase, `n` for the slopes in the log of each rate, one
    for the whole, and one for the size of the terms that may cancel.
    """
    n = len(rates)
    for column in range(n):
        weight, reach, whole, size = 1.0, 1.0, 0.0, 0.0
        for i in range(n):
            if i != column:
                apart = 1 / (rates[i] - rates[column])
                weight *= rates[i] * apart
                reach += abs(rates[column] * apart)
            work[i, column] = weight if i >= column else 0.0
            size += start[i] * abs(work[i, column]) * reach
        own = 0.0
        for i in range(n - 1, -1, -1):
            whole += start[i] * work[i, column]
            if i != column:
                work[n + i, column] = whole * rates[column] / (rates[column] - rates[i])
                own -= work[n + i, column]
        work[n + column, column], work[2 * n, column], work[2 * n + 1, column] = own, whole, size


@compiled
def _fill_apart(work: Floats, lengths: Floats, ended: Bools, exact: bool, table: Floats) -> bool:
    """Likelihoods and slopes, short of a factor `exp(-slowest * time)`. False if any is NaN."""
    n = work.shape[1]
    whole, size, rate, factor, by_factor, term = (
        2 * n,
        2 * n + 1,
        2 * n + 2,
        2 * n + 3,
        2 * n + 4,
        2 * n + 5,
    )
    for i in range(n):
        speed = work[rate, i]
        work[factor, i] = speed if exact else -math.expm1(-speed)
        work[by_factor, i] = 1.0 if exact else speed * (1 / work[factor, i] - 1)
    sound = True
    for cell in range(len(lengths)):
        gap = ended[cell]
        time = lengths[cell] - (gap and not exact)
        value = bulk = 0.0
        for i in range(n):
            power = (work[rate, n - 1] - work[rate, i]) * time
            each = 1.0 if i == n - 1 else math.exp(power) if power > NEVER else 0.0
            work[term, i] = each = each * work[factor, i] if gap else each
            value += work[whole, i] * each
            bulk += work[size, i] * each
        for i in range(n):
            by_start = 0.0
            by_rate = (gap * work[by_factor, i] - work[rate, i] * time) * work[whole, i]
            by_rate *= work[term, i]
            for j in range(n):
                by_start += work[i, j] * work[term, j]
                by_rate += work[n + i, j] * work[term, j]
            table[cell, 1 + i], table[cell, 1 + n + i] = by_start, by_rate
        kept = bulk < _CANCELLING * value and value > 1e-290
        table[cell, 0] = value if kept else math.nan
        sound &= kept
    return sound


@compiled
def _finish(
    slowest: float, odds: float, lengths: Floats, ended: Bools, exact: bool, table: Floats
) -> None:
    """Take logs, and bring in the chance of leaving."""
    last = table.shape[1] - 1
    log_stay = -max(odds, 0.0) - math.log1p(math.exp(-abs(odds)))
    log_leave = odds + log_stay if odds > NEVER else -math.inf
    leave = math.exp(log_leave)
    for cell in range(len(lengths)):
        value, staying = table[cell, 0], 1.0
        log = math.log(value) - slowest * (lengths[cell] - (ended[cell] and not exact)) + log_stay
        if not ended[cell]:
            ratio = math.exp(-abs(log - log_leave))
            staying = (1.0 if log > log_leave else ratio) / (1 + ratio)
            log = max(log, log_leave) + math.log1p(ratio)
        scale = staying / value
        for column in range(1, last):
            table[cell, column] *= scale
        table[cell, 0], table[cell, last] = log, 1 - staying - leave


@compiled
def _sum_rows(layout: Layout, client: int, first_cell: int, table: Floats, sums: Floats) -> None:
    for column in range(len(sums)):
        sums[column] = 0.0
    for pair in range(layout.counts_from[client], layout.counts_from[client + 1]):
        row, count = layout.cells[pair] - first_cell, layout.counts[pair]
        for column in range(len(sums)):
            sums[column] += count * table[row, column]


@compiled
def _weigh(sums: Floats, log_prior: Floats) -> float:
    """Replace each kind's log-likelihood by its posterior, and return that of the mixture."""
    best, total = -math.inf, 0.0
    for kind in range(len(sums)):
        best = max(best, sums[kind, 0] + log_prior[kind])
    for kind in range(len(sums)):
        behind = sums[kind, 0] + log_prior[kind] - best
        sums[kind, 0] = math.exp(behind) if behind > _NEGLIGIBLE else 0.0
        total += sums[kind, 0]
    for kind in range(len(sums)):
        sums[kind, 0] /= total
    return best + math.log(total)


@compiled
def _add_slopes(sums: Floats, levels: Floats, weight: float, slopes: Floats, row: int) -> None:
    width = sums.shape[1]
    for k in range(slopes.shape[1]):
        for level in range(len(levels)):
            kind = k * len(levels) + level
            share = weight * sums[kind, 0]
            if share == 0:
                continue
            slopes[row, k, 0] += share
            by_pace = 0.0
            for column in range(1, width):
                slopes[row, k, column] += share * sums[kind, column]
            for column in range(width // 2, width - 1):
                by_pace += sums[kind, column]
            slopes[row, k, width] += share * levels[level, 0] * by_pace
            slopes[row, k, width + 1] += share * levels[level, 0] * sums[kind, width - 1]
