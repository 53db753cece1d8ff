"""Local search in which every schedule meets the same simulated days.

Most moves are plainly worse after a hundred days, so a move is played on a few days first, and on
more only while it could still be a gain. Effort is counted in visits played, not in seconds, so
the answer does not depend on the machine.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.bookable_times import BookableTimes
from careops.data.progress import Progress
from careops.optimize.clinic.simulated_moves import DraftSchedule, Move, exchanges, shifts
from careops.sim.clinic.figures import DayFigures

_HEATS = ((96, 1.5), (480, 1.0))  # days, and the standard errors by which a move may trail
_SWEEP_GAIN = 2e-3  # of the cost; a sweep that gains less is the last with its step
_EFFORT = 100_000_000

Price = Callable[[DayFigures], Floats]


@dataclass(eq=False)
class LocalSearch:
    """`play(draft, days)` plays the first `days` training days, or all of them for None."""

    play: Callable[[DraftSchedule, int | None], DayFigures]
    bookable: Sequence[BookableTimes]
    strides: Sequence[int]  # in slots, from long to short
    level: float  # of the CVaR of the cost; 0 for its mean
    progress: Progress
    keep_lists: bool = False  # each patient stays with their provider
    swapping: Sequence[str] = ()  # each patient's type, if types may change places

    def descend(
        self, draft: DraftSchedule, price: Price, keeps: Callable[[DayFigures], bool] | None = None
    ) -> DraftSchedule:
        """Take every move that lowers the cost, and `keeps` the limit, until little is gained."""
        self._price, self._keeps, self._effort = price, keeps, 0
        self._adopt(draft, self.play(draft, None))
        for stride in self.strides:
            before = np.inf
            while (cost := self._losses.mean()) < before * (1 - _SWEEP_GAIN):
                before = cost
                self._sweep(shifts(self._best, self.bookable, stride))
                self._sweep(exchanges(self._best, self.bookable, self.swapping, self.keep_lists))
        return self._best

    def _sweep(self, moves: Iterable[Move]) -> None:
        moves = list(moves)
        for done, move in enumerate(moves, 1):
            while self._effort < _EFFORT and (draft := move(self._best)) and self._wins(draft):
                pass
            self.progress("Improving the schedule in the simulator", done, len(moves))

    def _wins(self, draft: DraftSchedule) -> bool:
        for days, errors in _HEATS:
            if days < len(self._losses):
                change = self._change(self._run(draft, days))
                if change.mean() > errors * change.std() / np.sqrt(days):
                    return False
        figures = self._run(draft, None)
        if self._change(figures).mean() > -1e-9 * self._losses.mean() - 1e-12:
            return False
        if self._keeps and not self._keeps(figures):
            return False
        self._adopt(draft, figures)
        return True

    def _run(self, draft: DraftSchedule, days: int | None) -> DayFigures:
        figures = self.play(draft, days)
        self._effort += figures.waits.size + int(figures.came.sum()) // 2
        return figures

    def _adopt(self, draft: DraftSchedule, figures: DayFigures) -> None:
        costs = self._price(figures)
        self._best, self._threshold = draft, threshold_of(costs, self.level)
        self._losses = tail_losses(costs, self.level, self._threshold)

    def _change(self, figures: DayFigures) -> Floats:
        losses = tail_losses(self._price(figures), self.level, self._threshold)
        return losses - self._losses[: len(losses)]


def threshold_of(values: Floats, level: float) -> float:
    return float(np.quantile(values, level, method="inverted_cdf")) if level else 0.0


def tail_losses(values: Floats, level: float, threshold: float) -> Floats:
    """Their mean is the CVaR if `threshold` is the quantile at `level`, and otherwise above it."""
    return threshold + np.maximum(values - threshold, 0) / (1 - level)


def cvar_of(values: Floats, level: float) -> float:
    return float(tail_losses(values, level, threshold_of(values, level)).mean())
