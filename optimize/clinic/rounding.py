"""From a model's answer to a schedule that can be booked.

Every way of rounding the times together is a candidate. From the best, blocks of neighbours move
one step for as long as that helps. An exact price can take a solver, so a quick bound decides which
candidates are worth pricing, and in what order.
"""

from collections.abc import Callable

import numpy as np

from careops.data.arrays import Floats
from careops.optimize.clinic.booking_constraints import BookingConstraints

_ROUNDINGS = 16
_BETTER = 1 - 1e-7


def round_and_improve(
    relaxed: Floats,
    booking: BookingConstraints,
    price: Callable[[Floats], float],
    bound: Callable[[Floats], Floats],
    budget: int,
) -> tuple[Floats, float]:
    """The best schedule found in about `budget` calls of `price`, and its price.

    Both functions give infinity for a schedule that breaks a limit on overtime.
    """
    search = _RoundingSearch(booking, price, bound, budget, booking.nearest(relaxed))
    if not booking.grid and abs(search.times - relaxed).max() < 1e-4:
        search.consider(search.times[None])
        steps = []
    else:
        offsets = (np.arange(_ROUNDINGS) + 0.5) / _ROUNDINGS - 0.5
        reach = max(booking.grid, booking.shortest)
        search.consider(np.array([booking.nearest(relaxed + each * reach) for each in offsets]))
        steps = _steps(booking)
    if search.cost == np.inf:
        # An earlier appointment never adds overtime, so this keeps any limit that `relaxed` does.
        search.times = booking.until(relaxed).nearest(relaxed)
        search.cost = price(search.times)
    search.descend(steps)
    return booking.nearest(search.times), search.cost


def _steps(booking: BookingConstraints) -> list[float]:
    if booking.grid:
        return sorted({booking.grid, max(booking.grid, booking.shortest)})
    return [booking.shortest / parts for parts in (1, 2, 4, 16, 64)]


class _RoundingSearch:
    def __init__(
        self,
        booking: BookingConstraints,
        price: Callable[[Floats], float],
        bound: Callable[[Floats], Floats],
        budget: int,
        times: Floats,
    ) -> None:
        self._booking, self._price, self._bound, self._left = booking, price, bound, budget
        self._seen: set[bytes] = set()
        self.times, self.cost = times, np.inf

    def consider(self, schedules: Floats, *, as_moves: bool = False) -> None:
        """Price the promising rows. Moves are made from the best schedule so far."""
        if not len(schedules) or self._left <= 0:
            return
        bounds, origin = self._bound(schedules), self.times
        hopeful = np.flatnonzero(bounds < self.cost * _BETTER)
        for schedule in schedules[hopeful[np.argsort(bounds[hopeful], kind="stable")]]:
            times = schedule + (self.times - origin) if as_moves else schedule
            key = (times.round(6) + 0.0).tobytes()
            if self._left <= 0 or key in self._seen:
                continue
            self._seen.add(key)
            if self._booking.allows(times) and self._bound(times[None])[0] < self.cost * _BETTER:
                self._left -= 1
                if (cost := self._price(times)) < self.cost * _BETTER:
                    self.times, self.cost = times, cost

    def descend(self, steps: list[float]) -> None:
        before = np.inf
        while self.cost < before:
            before = self.cost
            for step in steps:
                self.consider(self._booking.moves(self.times, step), as_moves=True)
