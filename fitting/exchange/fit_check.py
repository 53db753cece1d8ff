"""Does a return model give gaps like the real ones?

A log over-represents frequent visitors and short gaps, so the model's own curve is not comparable
with it. The same clients are played forward under the model from their first visits, and both sets
of spells are summed up alike.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats
from careops.fitting.exchange.coxian import draw_times
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.posterior import posteriors_in_batches
from careops.fitting.exchange.return_model import ReturnModel, Traits
from careops.fitting.exchange.sampling import draw_visits

_SPELLS = 60_000  # played, at least
_TOO_FAR = 0.05  # between the two curves, beyond what chance explains
_TOO_WEEKLY = 0.1  # more of the gaps are whole weeks than the model expects


@dataclass(frozen=True, eq=False, repr=False)
class ReturnFitCheck:
    """`curves` has Kaplan-Meier's share still away by day; `lengths` the share of gaps per day.

    `problems` are sentences, and there are none when the model fits.
    """

    curves: pd.DataFrame
    lengths: pd.DataFrame
    distance: float
    problems: tuple[str, ...]

    @property
    def verdict(self) -> str:
        if self.problems:
            return "The model fits badly. " + " ".join(self.problems)
        if self.distance > _TOO_FAR:
            return (
                "There are too few gaps to tell whether the model fits. Its share of clients back "
                f"by a given day is up to {100 * self.distance:.0f} percentage points from the "
                "records', which may be chance."
            )
        return (
            "The model matches the gaps: its share of clients back by any day is within "
            f"{100 * self.distance:.1f} percentage points of the records'."
        )


def check_fit(
    model: ReturnModel, histories: Histories, from_log: bool, seed: int
) -> ReturnFitCheck:
    random = np.random.default_rng(seed)
    rounds = -(-_SPELLS // len(histories.length))
    play = _replay_log if from_log and not model.exact_times else _replay_gaps
    length, ended = play(model, histories, rounds, random)
    gaps, played = histories.gaps, length[ended]
    days = np.unique(np.quantile(gaps, np.linspace(0, 0.995, 200), method="nearest"))
    if whole := (gaps % 1 == 0).all():
        days = np.union1d(days, days - 1)
    curves = pd.DataFrame(
        {
            "days": days,
            "records": kaplan_meier(histories.length, histories.ended, days),
            "model": kaplan_meier(length, ended, days),
        }
    )
    apart = (curves["records"] - curves["model"]).abs()
    chance = 1.4 / np.sqrt(len(histories.length))
    problems = _weekly_problem(gaps, played, chance) if whole else []
    if apart.max() > _TOO_FAR + chance:
        day, records, expected = curves.loc[apart.idxmax()]
        problems.append(
            f"By day {day:.3g}, {1 - records:.0%} of visits have been followed by another, where "
            f"it expects {1 - expected:.0%}."
        )
    return ReturnFitCheck(
        curves, _lengths(gaps, played, whole), float(apart.max()), tuple(problems)
    )


def kaplan_meier(length: Floats, ended: Bools, days: Floats) -> Floats:
    """The share of spells that outlast each of `days`."""
    times, ending = np.unique(length[ended], return_counts=True)
    at_risk = len(length) - np.searchsorted(np.sort(length), times)
    return np.append(1, np.cumprod(1 - ending / at_risk))[np.searchsorted(times, days, "right")]


def _replay_log(
    model: ReturnModel, histories: Histories, rounds: int, random: np.random.Generator
) -> tuple[Floats, Bools]:
    observed = np.bincount(histories.client, histories.length).astype(np.int64)
    traits = model.draw_traits(np.tile(histories.matrix, (rounds, 1)), random)
    played = Histories.of_visits(draw_visits(traits, np.tile(-observed, rounds), 0, random), 0)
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


def _weekly_problem(gaps: Floats, played: Floats, chance: float) -> list[str]:
    seen, expected = ((each % 7 == 0).sum() / max(len(each), 1) for each in (gaps, played))
    if seen - expected <= _TOO_WEEKLY + chance:
        return []
    return [
        f"{seen:.0%} of the gaps are whole weeks, where it expects {expected:.0%}: these visits "
        "look scheduled, and the model is for clients who come when they choose. Do not rely on "
        "it for the day of a return."
    ]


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
