"""The compiled inner loop of annealing: lift some cases out of a few blocks, and put them back.

Most such changes leave the cost as it is. So the loop steers by a *guide*: the cost, less a reward
for the square of each block's fullness. That gathers spare minutes until a block can close or a
deferred case fits.
"""

import math
from typing import Any

from numba.extending import register_jitable

from careops.data.arrays import Floats, Ints
from careops.data.compiling import njit

# Numba compiles plain arrays much faster than records, so these name their rows and entries.
LOAD, SD, PRICE, BOOKED, PACE, TURNOVER = range(6)  # `pairs`, by case and block, or deferral
CAPACITY, SAFETY, COST, OVERRUNS, REWARD = range(5)  # `blocks`, by block
SURGEON, PINNED, CHOICES, COLLEAGUE = range(4)  # `cases`, by case
WORK, VARIANCE, COUNT, FULLNESS = range(4)  # `sums`, by block; the fullness is squared
BLOCK, NEXT, BEST, LIFTED, ORIGIN = range(5)  # `places`, by case
GUIDE, TOTAL, LEAST, HEAT = range(4)  # `scores`
SAME_DAY, AT_ONCE = 1, 2  # `relations`, by pair of blocks
DRAWS = 49  # random numbers for each change

_MOST_LIFTED = 16
_BLINK = 0.02  # the chance of overlooking a block that would be best

# Nothing here allocates, and counting references to the arrays would double the time.
jitable: Any = register_jitable(_nrt=False, error_model="numpy")


@njit(cache=True, _nrt=False, error_model="numpy")
def anneal(data: Any, state: Any, start: Ints, draws: Floats) -> None:
    """Move to the plan `start`, then try one change for each row of `draws`."""
    places, _, _, _, scores, _ = state
    for case in range(len(start)):
        if places[BLOCK, case] != start[case]:
            _move(data, state, case, start[case])
    for row in range(len(draws)):
        draw, guide = draws[row], scores[GUIDE]
        lifted = _lift(data, state, draw)
        for at in range(lifted):
            case = places[LIFTED, at]
            _move(data, state, case, _best_block(data, state, case, draw[16 + at]))
        better = scores[GUIDE] <= guide - scores[HEAT] * math.log(1 - draw[0])
        if not (better and _still_fit(data, state, lifted)):
            for at in range(lifted):
                _move(data, state, places[LIFTED, at], places[ORIGIN, places[LIFTED, at]])
        elif scores[TOTAL] < scores[LEAST]:
            scores[LEAST] = scores[TOTAL]
            for case in range(len(start)):
                places[BEST, case] = places[BLOCK, case]


@jitable
def _lift(data: Any, state: Any, draw: Floats) -> int:
    """Defer cases from a random case's block and from blocks it could use. Returns how many."""
    pairs, blocks, cases, choices = data[:4]
    places, heads, _, _, _, keys = state
    deferral, seed, lifted = len(blocks) - 1, int(draw[1] * len(cases)), 0
    for turn in range(2 + int(draw[2] * 4)):
        pick = draw[3 + turn]
        block = places[BLOCK, seed]
        if turn == 1 and draw[8] < 0.4:
            for _ in range(1 + int(pick * 12)):
                seed = cases[seed, COLLEAGUE]
            block = places[BLOCK, seed]
        elif turn > 0:
            block = choices[seed, int(pick * cases[seed, CHOICES])]
        chance = 1.0 if draw[9 + turn] < 0.5 else draw[9 + turn] - 0.25
        case = heads[block] if block != deferral else -1
        while case >= 0 and lifted < _MOST_LIFTED - 3:
            following = places[NEXT, case]
            if not cases[case, PINNED] and (pick * 7919 * (case + 1)) % 1 < chance:
                places[LIFTED, lifted], places[ORIGIN, case] = case, block
                _move(data, state, case, deferral)
                lifted += 1
            case = following
    lifted = _add_deferred(state, deferral, lifted, draw[14])
    # Largest first, blurred by a random amount: an insertion sort.
    for at in range(lifted):
        case = places[LIFTED, at]
        keys[case] = pairs[case, deferral, LOAD] * (1 - draw[15] * draw[32 + at])
        keys[case] *= pairs[case, deferral, PRICE] if draw[48] < 0.7 else 1.0
        while at > 0 and keys[places[LIFTED, at - 1]] < keys[case]:
            places[LIFTED, at], at = places[LIFTED, at - 1], at - 1
        places[LIFTED, at] = case
    return lifted


@jitable
def _add_deferred(state: Any, deferral: int, lifted: int, draw: float) -> int:
    """Add about two of the cases that were deferred already. They follow the lifted ones."""
    places, heads, sums = state[:3]
    waiting, case = sums[deferral, COUNT] - lifted, heads[deferral]
    for _ in range(lifted):
        case = places[NEXT, case]
    while case >= 0 and lifted < _MOST_LIFTED:
        if (draw * 7919 * (case + 1)) % 1 * waiting < 2:
            places[LIFTED, lifted], places[ORIGIN, case] = case, deferral
            lifted += 1
        case = places[NEXT, case]
    return lifted


@jitable
def _best_block(data: Any, state: Any, case: int, draw: float) -> int:
    pairs, blocks, cases, choices = data[:4]
    sums = state[2]
    best, count = len(blocks) - 1, cases[case, CHOICES]
    least, first = pairs[case, best, PRICE], int(draw * count)
    for turn in range(first, first + count):
        block = choices[case, turn - count if turn >= count else turn]
        work = sums[block, WORK] + pairs[case, block, LOAD]
        price = pairs[case, block, PRICE] + (0 if sums[block, COUNT] else blocks[block, COST])
        if work > blocks[block, CAPACITY]:
            continue
        variance = sums[block, VARIANCE] + _added_variance(data, state, case, block)
        fullness = (work + blocks[block, SAFETY] * math.sqrt(abs(variance))) / blocks[
            block, CAPACITY
        ]
        price -= blocks[block, REWARD] * (fullness * fullness - sums[block, FULLNESS])
        wanted = fullness <= 1 and price < least and (draw * 7919 * (block + 1)) % 1 > _BLINK
        if (
            wanted
            and _surgeon_can(data, state, case, block)
            and _days_fit(data, state, case, block)
        ):
            best, least = block, price
    return best


@jitable
def _added_variance(data: Any, state: Any, case: int, block: int) -> float:
    pairs, correlation, places, heads = data[0], data[4], state[0], state[1]
    shared, other = pairs[case, block, SD], heads[block] if len(correlation) else -1
    while other >= 0:
        shared += 2 * correlation[case, other] * pairs[other, block, SD]
        other = places[NEXT, other]
    return pairs[case, block, SD] * shared


@jitable
def _surgeon_can(data: Any, state: Any, case: int, block: int) -> bool:
    pairs, _, cases, _, _, _, relations, limits = data
    booked, other = pairs[case, block, BOOKED], cases[case, COLLEAGUE]
    while other != case:
        theirs = state[0][BLOCK, other]
        if relations[block, theirs] == AT_ONCE:
            return False
        booked += relations[block, theirs] * pairs[other, theirs, BOOKED]
        other = cases[other, COLLEAGUE]
    return booked <= limits[cases[case, SURGEON], block]


@jitable
def _days_fit(data: Any, state: Any, case: int, block: int) -> bool:
    blocks, days, totals = data[1], data[5], state[3]
    minutes = blocks[block, CAPACITY] - data[0][case, block, TURNOVER]
    pace, overruns = data[0][case, block, PACE], 0
    for day in range(days.shape[1]):
        overruns += totals[block, day] + pace * days[case, day] > minutes
    return overruns <= blocks[block, OVERRUNS]


@jitable
def _still_fit(data: Any, state: Any, lifted: int) -> bool:
    """A block that has lost a case may have lost what offset its other cases."""
    places, _, sums = state[:3]
    for at in range(lifted):
        if sums[places[ORIGIN, places[LIFTED, at]], FULLNESS] > 1 + 1e-12:
            return False
    return True


@jitable
def _move(data: Any, state: Any, case: int, block: int) -> None:
    """The cases of a block are a linked list, with the latest to join at its head."""
    places, heads = state[0], state[1]
    old = places[BLOCK, case]
    if heads[old] == case:
        heads[old] = places[NEXT, case]
    else:
        before = heads[old]
        while places[NEXT, before] != case:
            before = places[NEXT, before]
        places[NEXT, before] = places[NEXT, case]
    _count(data, state, case, old, -1.0)
    _count(data, state, case, block, 1.0)
    places[BLOCK, case], places[NEXT, case], heads[block] = block, heads[block], case


@jitable
def _count(data: Any, state: Any, case: int, block: int, sign: float) -> None:
    pairs, blocks, days = data[0], data[1], data[5]
    _, _, sums, totals, scores, _ = state
    sums[block, COUNT] += sign
    alone = sums[block, COUNT] == (1 if sign > 0 else 0)
    price = sign * (pairs[case, block, PRICE] + alone * blocks[block, COST])
    scores[TOTAL] += price
    scores[GUIDE] += price
    if block == len(blocks) - 1:
        return
    sums[block, WORK] += sign * pairs[case, block, LOAD]
    sums[block, VARIANCE] += sign * _added_variance(data, state, case, block)
    if sums[block, COUNT] == 0:
        sums[block, WORK] = sums[block, VARIANCE] = 0.0
    load = sums[block, WORK] + blocks[block, SAFETY] * math.sqrt(abs(sums[block, VARIANCE]))
    fullness = load / blocks[block, CAPACITY]
    scores[GUIDE] -= blocks[block, REWARD] * (fullness * fullness - sums[block, FULLNESS])
    sums[block, FULLNESS] = fullness * fullness
    pace, turnover = sign * pairs[case, block, PACE], sign * pairs[case, block, TURNOVER]
    for day in range(days.shape[1]):
        totals[block, day] += pace * days[case, day] + turnover
