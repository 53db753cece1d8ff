"""The inner loop of the likelihood: each client's log-likelihood, posterior and exact slopes.

For each group of clients and each *kind* (a class at a level of pace), a table gets a row for each
cell: the log-likelihood, then its slopes in `start`, in the logs of `rates`, in the log odds of
leaving, in the log of loyalty and in what a first visit adds to those odds. A client's figures are
sums of rows, mixed over kinds.

Rows come from the closed form, a sum of exponentials, while it keeps ten digits. It loses them when
rates are close, and those rows are left to `close_rates`.
"""

import math
from typing import NamedTuple

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.compiling import njit
from careops.fitting.exchange.close_rates import (
    KernelWorkspace,
    compiled,
    fill_close,
    workspace_for,
)
from careops.fitting.exchange.histories import SpellLayout
from careops.fitting.exchange.links import NEVER

_CANCELLING = 1e6  # the size of the closed form's terms, against their sum
_NEGLIGIBLE = -30.0  # the log of a kind's posterior, against the likeliest's


class KernelParameters(NamedTuple):
    """`start`, `rates` and the log `odds` of leaving are by group and class; `log_prior` by kind.

    A row of `levels` is a pace score, its factor for the rates and its addition to the odds.
    """

    start: Floats
    rates: Floats
    odds: Floats
    loyalty: float
    first_visit: float
    levels: Floats
    log_prior: Floats


def mix(
    layout: SpellLayout,
    given: KernelParameters,
    exact: bool,
    weights: Floats,
    rows: Ints,
    slopes: Floats,
    posterior: Floats,
) -> Floats:
    """Each client's log-likelihood.

    `weights[client]` times the client's figures is added to `slopes[rows[client], class]`: the
    class's posterior, slopes as in the table, and slopes in the pace's spread and exit.
    `posterior[client, kind]` is filled unless it has no rows.
    """
    n, logs = given.rates.shape[-1], np.empty(len(weights))
    sums = np.empty((len(given.log_prior), 2 * n + 4))
    table = np.empty((np.diff(layout.cells_from).max(), *sums.shape))
    flat = table.reshape(len(table), -1), sums.reshape(-1)
    space = table, sums, *flat, np.empty((2 * n + 6, n)), workspace_for(n)
    _mix(layout, given, exact, weights, rows, slopes, posterior, logs, space)
    return logs


@njit(cache=True, error_model="numpy", nogil=True, _nrt=False, no_cfunc_wrapper=True)
def _mix(
    layout: SpellLayout,
    given: KernelParameters,
    exact: bool,
    weights: Floats,
    rows: Ints,
    slopes: Floats,
    posterior: Floats,
    logs: Floats,
    space: tuple[Floats, Floats, Floats, Floats, Floats, KernelWorkspace],
) -> None:
    start, rates, odds, loyalty, first_visit, levels, log_prior = given
    table, sums, flat_table, flat_sums, work, workspace = space
    groups, classes, n = start.shape
    for group in range(groups):
        low, high = layout.cells_from[group], layout.cells_from[group + 1]
        lengths, ended = layout.lengths[low:high], layout.ended[low:high]
        widths = layout.widths[low:high]
        returns, paced = layout.returns[low:high], work[2 * n + 2]
        for k in range(classes):
            _coefficients(start[group, k], rates[group, k], work)
            for level in range(len(levels)):
                for i in range(n):
                    paced[i] = rates[group, k, i] * levels[level, 1]
                own = table[:, k * len(levels) + level]
                if not _fill_apart(work, lengths, widths, ended, exact, own):
                    done = -1.0
                    for cell in range(len(lengths)):
                        if math.isnan(own[cell, 0]) and widths[cell] != done:
                            done = widths[cell]
                            spells = lengths, widths, ended
                            fill_close(start[group, k], paced, spells, done, exact, own, workspace)
                _take_logs(paced[n - 1], lengths, widths, ended, exact, own)
                own_odds = odds[group, k] + levels[level, 2]
                _add_leaving(own_odds, loyalty, first_visit, ended, returns, own)
        for member in range(layout.members_from[group], layout.members_from[group + 1]):
            client = layout.members[member]
            _sum_rows(layout, client, low, flat_table, flat_sums)
            logs[client] = _weigh(sums, log_prior)
            _add_slopes(sums, levels, weights[client], slopes, rows[client])
            for kind in range(len(log_prior) if len(posterior) else 0):
                posterior[client, kind] = sums[kind, 0]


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
def _fill_apart(
    work: Floats, lengths: Floats, widths: Floats, ended: Bools, exact: bool, table: Floats
) -> bool:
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
    sound, width = True, -1.0
    for i in range(n):
        work[by_factor, i] = 0.0
    for cell in range(len(lengths)):
        gap = ended[cell]
        if gap and widths[cell] != width:  # gaps come in order of width
            width = widths[cell]
            for i in range(n):
                speed = work[rate, i] * width
                work[factor, i] = speed if exact else -math.expm1(-speed)
                work[by_factor, i] = 1.0 if exact else speed * (1 / work[factor, i] - 1)
        time = lengths[cell] - widths[cell] * (gap and not exact)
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
def _take_logs(
    slowest: float, lengths: Floats, widths: Floats, ended: Bools, exact: bool, table: Floats
) -> None:
    of_odds = table.shape[1] - 3
    for cell in range(len(lengths)):
        scale = 1 / table[cell, 0]
        time = lengths[cell] - widths[cell] * (ended[cell] and not exact)
        for column in range(1, of_odds):
            table[cell, column] *= scale
        table[cell, 0] = -math.log(scale) - slowest * time
        table[cell, of_odds] = table[cell, of_odds + 1] = table[cell, of_odds + 2] = 0.0


@compiled
def _add_leaving(
    odds: float, loyalty: float, first_visit: float, ended: Bools, returns: Ints, table: Floats
) -> None:
    """To each open spell add its client's earlier decisions to stay, and the last, unknown one.

    Averaged over a client's own chance, that after `j` returns is `leave / (1 + loyalty * j)`.
    """
    of_odds, (stay, leave) = table.shape[1] - 3, _chances(odds + first_visit)
    j, product, log_stayed, by_odds, by_loyalty, by_first = 0, 1.0, 0.0, 0.0, 0.0, 0.0
    for cell in range(len(ended)):
        if ended[cell]:
            continue
        while j < returns[cell]:
            thinning, against = 1 / (1 + loyalty * j), leave / (stay + loyalty * j)
            product *= (stay + loyalty * j) * thinning
            by_odds -= against * stay
            by_loyalty += against * loyalty * j * thinning
            if product < 1e-200:
                product, log_stayed = 1.0, log_stayed + math.log(product)
            if j == 0:
                by_first, (stay, leave) = by_odds, _chances(odds)
            j += 1
        thinning, against = 1 / (1 + loyalty * j), leave / (stay + loyalty * j)
        log, staying = table[cell, 0], 1.0
        if leave > 0:
            away = math.exp(log)
            log = math.log((against + away) * (stay + loyalty * j) * thinning)
            staying = away / (against + away)
        by_leave = 1 - staying - staying * against
        for column in range(1, of_odds):
            table[cell, column] *= staying
        table[cell, 0] = log + log_stayed + math.log(product)
        table[cell, of_odds] = by_odds + by_leave * stay
        table[cell, of_odds + 1] = by_loyalty - by_leave * loyalty * j * thinning
        table[cell, of_odds + 2] = by_first if j else by_leave * stay


@compiled
def _chances(odds: float) -> tuple[float, float]:
    """Of staying and of leaving."""
    against = math.exp(min(odds, 100.0)) if odds > NEVER else 0.0
    return 1 / (1 + against), against / (1 + against)


@compiled
def _sum_rows(
    layout: SpellLayout, client: int, first_cell: int, table: Floats, sums: Floats
) -> None:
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
            for column in range(width // 2 - 1, width - 3):
                by_pace += sums[kind, column]
            slopes[row, k, width] += share * levels[level, 0] * by_pace
            slopes[row, k, width + 1] += share * levels[level, 0] * sums[kind, width - 3]
