"""Limits on runs of no-shows: which can hold, and which one `auto` stands for."""

import numpy as np

from careops.data.arrays import Bools, Floats
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.optimize.clinic.session import PlainSession

_USUAL = 0.9  # the share of days on which the limit of `auto` holds


def run_limit(session: PlainSession, run: int | str) -> tuple[int | None, tuple[str, ...]]:
    """The most no-shows in a row, or None if that rules out no day; and notes."""
    show, notes = session.show, []
    if run == "any":
        return None, ()
    least = _least_run(show)
    if isinstance(run, str):
        run = next(r for r in range(least, len(show) + 1) if chance_within(show, r) >= _USUAL)
        notes.append(
            f"The worst case allows at most {run} no-show{'s' * (run != 1)} in a row, which holds "
            f"on {chance_within(show, run):.0%} of days if patients come independently."
        )
    if run < least:
        sums = _window_sums(show, run)
        first = int(sums.argmin())
        who = f"patients {first + 1} to {first + run + 1}" if run else f"patient {first + 1}"
        raise InputError(
            Parameter("max_no_show_run", run),
            " cannot hold with these show rates: it needs at least one "
            f"show from {who} every day, and the rates give {sums[first]:.6g} on average. Use ",
            Parameter("max_no_show_run", least),
            " or more, or 'any'.",
        )
    binds = (_window_sums(show == 1, run) == 0).any()
    return run if binds else None, tuple(notes)


def chance_within(show: Floats, run: int) -> float:
    """The chance of no more than `run` no-shows in a row, if patients come independently."""
    missed = np.zeros(run + 1)
    missed[0] = 1
    for rate in show:
        missed = np.concatenate([[rate * missed.sum()], (1 - rate) * missed[:-1]])
    return float(missed.sum())


def spread_shows(show: Floats) -> Bools:
    """Days that can be mixed to give the show rates, with the shortest runs that those allow.

    The rates are laid end to end round a circle of length one. Each day is a point on the circle,
    and the patients who cover it come.
    """
    ends = np.concatenate([[0], show.cumsum()])
    edges = np.unique(np.append(ends % 1, 1))
    points = ((edges[:-1] + edges[1:]) / 2)[np.diff(edges) > 1e-11]
    return np.diff(np.floor(ends - points[:, None]), axis=1) > 0


def _least_run(show: Floats) -> int:
    return next(r for r in range(len(show) + 1) if (_window_sums(show, r) >= 1 - 1e-12).all())


def _window_sums(values: Floats | Bools, run: int) -> Floats:
    """The sum over each `run + 1` neighbours."""
    ends = np.concatenate([[0.0], np.cumsum(values)])
    return ends[run + 1 :] - ends[: -run - 1]
