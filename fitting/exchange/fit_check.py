"""Does a return model give gaps like the real ones?

A log over-represents frequent visitors and short gaps, so the model's own curve is not comparable
with it. The same clients are played forward under the model from their first visits, and both sets
of spells are summed up alike.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.fitting.exchange.coxian import draw_times
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.posterior import posteriors_in_batches
from careops.fitting.exchange.return_model import ReturnModel, Traits
from careops.fitting.exchange.sampling import draw_visits

DO_NOT_TRUST = (
    "Do not trust any one client's forecast or overdue day, the width of a range, or what messages "
    "would add. Totals and the order of a list are safer, but test them on later days first."
)
POOR_FIT = f"This model fitted its own records badly. {DO_NOT_TRUST}"
_SPELLS = 60_000  # played, at least
TOO_FAR = 0.05  # between the two curves, beyond what chance explains
_TOO_WEEKLY = 0.1  # more of the gaps are whole weeks than the model expects


@dataclass(frozen=True, eq=False, repr=False)
class ReturnFitCheck(Displayable):
    """`curves` has Kaplan-Meier's share still away by day; `lengths` the share of gaps per day.

    `weekly` is the share of gaps that are whole weeks, in the records and under the model. `chance`
    is how far the records may stray from a true model.
    """

    curves: pd.DataFrame
    lengths: pd.DataFrame
    weekly: tuple[float, float]
    chance: float

    @property
    def apart(self) -> pd.Series:
        return (self.curves["records"] - self.curves["model"]).abs()

    @property
    def too_far(self) -> bool:
        return bool(self.apart.max() > TOO_FAR + self.chance)

    @property
    def too_weekly(self) -> bool:
        return self.weekly[0] - self.weekly[1] > _TOO_WEEKLY + self.chance

    @property
    def fits_well(self) -> bool:
        return not (self.too_far or self.too_weekly)

    def __repr__(self) -> str:
        return f"<ReturnFitCheck: {self.summary}>"


def check_fit(
    model: ReturnModel, histories: Histories, from_log: bool, seed: int = 0
) -> ReturnFitCheck:
    if not histories.ended.any():
        raise InputError("Nobody returns in these records, so there is no gap to check against.")
    length, ended = _replay(model, histories, from_log, seed)
    gaps, played = histories.gaps, length[ended]
    days = np.unique(np.quantile(gaps, np.linspace(0, 0.995, 200), method="nearest"))
    if whole := (gaps % 1 == 0).all():
        days = np.union1d(days, days - 1)
    curves = pd.DataFrame(
        {
            "days": days,
            "records": _still_away(histories.length, histories.ended, days),
            "model": _still_away(length, ended, days),
        }
    )
    seen, due = (float(whole * (x % 7 == 0).sum() / max(len(x), 1)) for x in (gaps, played))
    chance = 1.4 / len(histories.length) ** 0.5
    return ReturnFitCheck(curves, _lengths(gaps, played, whole), (seen, due), chance)


def plainly_fits(model: ReturnModel, histories: Histories) -> bool:
    """Whether a log's gaps are so like the model's that `check_fit`, slow to load, is needless."""
    length, ended = _replay(model, histories, True, 0)
    days = np.unique(np.append(histories.gaps, histories.gaps - 1))
    back, weekly = [], []
    for gaps, spells in ((histories.gaps, len(histories.length)), (length[ended], len(length))):
        back.append(np.searchsorted(np.sort(gaps), days, "right") / spells)
        weekly.append((gaps % 7 == 0).sum() / spells)
    return bool(max(np.abs(back[0] - back[1]).max(), weekly[0] - weekly[1]) < TOO_FAR / 2)


def _replay(
    model: ReturnModel, histories: Histories, from_log: bool, seed: int
) -> tuple[Floats, Bools]:
    play = _replay_log if from_log and not model.exact_times else _replay_gaps
    # A model of busier clients than these plays many more spells in each round.
    one_round = len(play(model, histories, 1, np.random.default_rng(seed))[0])
    rounds = -(-_SPELLS // max(len(histories.length), one_round // 3))
    return play(model, histories, rounds, np.random.default_rng(seed))


def _still_away(length: Floats, ended: Bools, days: Floats) -> Floats:
    """The share of spells that outlast each of `days`."""
    from lifelines import KaplanMeierFitter

    # A spell matters only until the last of the days, and equal spells are counted together.
    last = days[-1]
    spells = pd.DataFrame({"length": np.minimum(length, last), "ended": ended & (length <= last)})
    counts = spells.value_counts().reset_index()
    curve = KaplanMeierFitter().fit(counts["length"], counts["ended"], weights=counts["count"])
    return curve.survival_function_at_times(days).to_numpy(float)


def _replay_log(
    model: ReturnModel, histories: Histories, rounds: int, random: np.random.Generator
) -> tuple[Floats, Bools]:
    observed = np.bincount(histories.client, histories.length).astype(np.int64)
    traits = model.draw_traits(np.tile(histories.matrix, (rounds, 1)), random)
    clock = histories.timing and histories.timing.clock
    end = int(histories.visits_by_day[0][-1]) if clock else 0
    first_days = np.tile(end - observed, rounds)
    played = Histories.of_visits(draw_visits(traits, first_days, end, random, clock or None), end)
    return played.length, played.ended


def _replay_gaps(
    model: ReturnModel, histories: Histories, rounds: int, random: np.random.Generator
) -> tuple[Floats, Bools]:
    """Without dates, each spell is drawn afresh from what is known of its client."""
    client = np.sort(histories.client)
    traits, first = (
        _likely_traits(model, histories, random)[client],
        np.diff(client, prepend=-1) > 0,
    )
    start, rates = (np.tile(each, (rounds, 1, 1)) for each in (traits.start, traits.rates))
    times = draw_times(start, rates, random)
    leaves = random.random(times.shape) < np.where(first, traits.first_exit, traits.exit)
    length = np.where(leaves, np.inf, times).ravel()
    if (histories.gaps % 1 == 0).all():
        length = np.maximum(np.ceil(length - 0.5 * model.exact_times), 1)
    return length, length <= histories.length.max()


def _likely_traits(model: ReturnModel, histories: Histories, random: np.random.Generator) -> Traits:
    if len(model.classes) == 1 and not model.pace:
        return model.traits(histories.matrix, 0)
    return Traits.joined(each.draw(random)[0] for each in posteriors_in_batches(model, histories))


def _lengths(gaps: Floats, played: Floats, whole: bool) -> pd.DataFrame:
    """In bins that widen with length. Whole days have one each up to a month."""
    low, high = np.quantile(gaps, 0.005), gaps.max()
    edges = np.geomspace(low * 0.999, high * 1.001, 30)
    if whole:
        edges = np.union1d(np.arange(min(high, 30) + 1), np.ceil(edges)) + 0.5
    counts, expected = (np.histogram(each, edges)[0] for each in (gaps, played))
    return pd.DataFrame(
        {
            "days": (edges[:-1] + edges[1:]) / 2,
            "gaps": counts,
            "records": counts / len(gaps) / np.diff(edges),
            "model": expected / max(len(played), 1) / np.diff(edges),
        }
    )
