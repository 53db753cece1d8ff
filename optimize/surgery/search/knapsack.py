"""The compiled search for one block's most valuable slates.

Items stand in a fixed order, and a depth-first search takes or skips each. Skipping a case skips
its remaining twins. A surgeon is an item of no length that stands before their cases, and skipping
the surgeon skips them all. For each secant a table holds the most that the items from any place on
can add in any number of minutes. The search prunes by the tables and tests each slate exactly.
"""

import math
from typing import Any

from numba.extending import register_jitable

from careops.data.arrays import Floats, Ints
from careops.data.compiling import njit

# Numba compiles plain arrays much faster than records, so these name their rows and entries.
FEATURE, CASE, SKIP, COPY, SURGEON, OFFSETS = range(6)  # `items`, by place
WORK, SD, MEAN, LIMIT, PACE, DEFICIT, TURNOVER = range(7)  # `figures`, by place
SLOPE, MINUTES, ANCHOR, CELLS = range(4)  # `lines`, by secant
CAPACITY, SAFETY, OVERRUNS, COMMON, OWN, ANY_OFFSETS = range(6)  # `block`
VALUE, LOAD, VARIANCE, SQUARES, SDS, BOOKED = range(6)  # `sums`, by depth
DEPTH, PLACE, FOUND, SPENT, ALLOWANCE, CUT = range(6)  # `cursor`
FLOOR, BAR, BEST = range(3)  # `marks`
SUMS = 6

# Nothing here allocates, and counting references to the arrays would double the time.
jitable: Any = register_jitable(_nrt=False, error_model="numpy")


@njit(cache=True, _nrt=False, error_model="numpy")
def tabulate(
    items: Ints,
    sizes: Ints,
    reduced: Floats,
    caps: Floats,
    least: float,
    values: Floats,
    live: Ints,
    tables: Floats,
) -> int:
    """Fill `values`, `tables` and `live`: the next place whose item is worth more than `least`."""
    end, filled = items.shape[1], 0
    live[end] = end
    for line in range(len(sizes)):
        for cell in range(tables.shape[2]):
            tables[end, line, cell] = 0.0
    for place in range(end - 1, -1, -1):
        feature, skip = items[FEATURE, place], live[items[SKIP, place]]
        usable = items[COPY, place] < caps[feature]
        value = values[place] = -reduced[feature] if usable else -math.inf
        if items[CASE, place] < 0:
            wanted = live[place + 1] != skip
        else:
            wanted = usable and (value > least or items[OFFSETS, place] > 0)
        live[place] = place if wanted else live[place + 1]
        if wanted:
            filled += 1
            for line in range(len(sizes)):
                taken, skipped = tables[live[place + 1], line], tables[skip, line]
                _merge(tables[place, line], skipped, taken, sizes[line, place], value)
    return filled


@jitable
def _merge(row: Floats, skipped: Floats, taken: Floats, size: int, value: float) -> None:
    for cell in range(size):
        row[cell] = skipped[cell]
    row, skipped = row[size:], skipped[size:]
    for cell in range(len(row)):
        gain = taken[cell] + value
        row[cell] = gain if gain > skipped[cell] else skipped[cell]


@njit(cache=True, _nrt=False, error_model="numpy")
def search(
    shape: tuple[Ints, Floats, Floats, Floats, Floats, Floats],
    prices: tuple[Floats, Ints, Floats],
    state: tuple[Ints, Floats, Ints, Floats, Floats],
    found: Ints,
    every: bool,
    steps: int,
) -> int:
    """Search on from `cursor`. Returns the steps left over, which are 0 unless it has ended.

    It records `every` slate worth more than the floor until `found` is full; or else, for each
    first item, the best such slate. A first item that spends its allowance of steps is cut short.
    """
    items, figures, lines, block, _, _ = shape
    (values, live, tables), (cursor, marks, path, sums, _) = prices, state
    depth, place, count, spent = cursor[DEPTH], cursor[PLACE], cursor[FOUND], cursor[SPENT]
    while steps > 0 and count < len(found):
        if spent > cursor[ALLOWANCE] and depth > 0:
            depth, place, cursor[CUT] = 0, items[SKIP, path[0]], 1
        if depth == 0 and not every:
            spent, marks[BAR] = 0, marks[FLOOR]
        place, last = live[place], path[depth - 1] if depth else 0
        idle_surgeon = depth > 0 and items[CASE, last] < 0 and place >= items[SKIP, last]
        ended = place == items.shape[1] or idle_surgeon
        if ended or not _promising(figures, lines, block, tables, sums, depth, place, marks):
            if depth == 0:
                break
            depth, place = depth - 1, items[SKIP, last]
            continue
        steps, spent, path[depth] = steps - 1, spent + 1, place
        excess = _take(shape, values, state, depth)
        if excess <= 0 and items[CASE, place] >= 0 and sums[depth + 1, VALUE] > marks[BAR]:
            count = _record(items, state, found, count, depth + 1, every)
        if excess <= 0 or (block[ANY_OFFSETS] > 0 and excess <= _relief(shape, state, depth + 1)):
            depth, place = depth + 1, place + 1
        else:
            place = items[SKIP, place]
    cursor[DEPTH], cursor[PLACE], cursor[FOUND], cursor[SPENT] = depth, place, count, spent
    return steps


@jitable
def _promising(
    figures: Floats,
    lines: Floats,
    block: Floats,
    tables: Floats,
    sums: Floats,
    depth: int,
    place: int,
    marks: Floats,
) -> bool:
    """Whether, on any secant, the items from `place` on could lift the slate over the bar."""
    variance = sums[depth, VARIANCE] + figures[DEFICIT, place]
    if block[OWN] >= 0 and variance < block[OWN] * sums[depth, SQUARES]:
        variance = block[OWN] * sums[depth, SQUARES]
    wanted = marks[BAR] - sums[depth, VALUE]
    for line in range(lines.shape[1] - 1, -1, -1):
        distance = lines[ANCHOR, line] - sums[depth, SDS]
        margin = lines[SLOPE, line] * (variance - block[COMMON] * distance * distance)
        cell = (lines[MINUTES, line] - sums[depth, LOAD] - margin) * lines[CELLS, line] + 1e-6
        if cell >= tables.shape[2] or (cell >= 0 and tables[place, line, int(cell)] > wanted):
            return True
    return False


@jitable
def _take(shape: Any, values: Floats, state: Any, depth: int) -> float:
    """Add the item at `path[depth]`. Returns how far the slate is from fitting."""
    items, figures, _, block, correlation, days = shape
    _, _, path, sums, totals = state
    place, new = path[depth], depth + 1
    case, sd = items[CASE, place], figures[SD, place]
    same_surgeon = depth > 0 and items[SURGEON, path[depth - 1]] == items[SURGEON, place]
    shared = _shared(items, figures, correlation, path, depth, case)
    sums[new, VALUE] = sums[depth, VALUE] + values[place]
    sums[new, LOAD] = sums[depth, LOAD] + figures[WORK, place]
    sums[new, VARIANCE] = sums[depth, VARIANCE] + sd * (sd + 2 * shared)
    sums[new, SQUARES] = sums[depth, SQUARES] + sd * sd
    sums[new, SDS] = sums[depth, SDS] + sd
    sums[new, BOOKED] = figures[MEAN, place] + (sums[depth, BOOKED] if same_surgeon else 0.0)
    if sums[new, BOOKED] > figures[LIMIT, place] or sums[new, LOAD] > block[CAPACITY]:
        return math.inf
    if days.shape[1] == 0:
        margin = block[SAFETY] * math.sqrt(abs(sums[new, VARIANCE]))
        return sums[new, LOAD] + margin - block[CAPACITY]
    pace, turnover = figures[PACE, place], figures[TURNOVER, place]
    minutes, overruns = block[CAPACITY], 0
    for day in range(days.shape[1]):
        total = totals[new, day] = totals[depth, day] + pace * days[case, day] + turnover
        overruns += total > minutes
    return overruns - block[OVERRUNS]


@jitable
def _shared(
    items: Ints, figures: Floats, correlation: Floats, path: Ints, depth: int, case: int
) -> float:
    """The covariance of a case with the slate, per unit of its sd. A surgeon's sd is 0."""
    total = 0.0
    for level in range(depth if len(correlation) else 0):
        total += correlation[case, items[CASE, path[level]]] * figures[SD, path[level]]
    return total


@jitable
def _relief(shape: Any, state: Any, depth: int) -> float:
    """The most that later cases could shorten the slate. The sd lies above its tangent plane."""
    items, figures, _, block, correlation, _ = shape
    _, _, path, sums, _ = state
    rate, relief = block[SAFETY] / math.sqrt(abs(sums[depth, VARIANCE]) + 1e-300), 0.0
    for place in range(path[depth - 1] + 1, items.shape[1]):
        if items[OFFSETS, place]:
            shared = _shared(items, figures, correlation, path, depth, items[CASE, place])
            added = figures[WORK, place] + rate * shared * figures[SD, place]
            relief -= added if added < 0 else 0.0
    return relief


@jitable
def _record(items: Ints, state: Any, found: Ints, count: int, depth: int, every: bool) -> int:
    _, marks, path, sums, _ = state
    if not every:
        marks[BAR] = sums[depth, VALUE]
        marks[BEST] = marks[BAR] if marks[BAR] > marks[BEST] else marks[BEST]
        if count > 0 and found[count - 1, 0] == items[FEATURE, path[0]]:
            count -= 1
    for level in range(found.shape[1]):
        found[count, level] = items[FEATURE, path[level]] if level < depth else -1
    return count + 1
