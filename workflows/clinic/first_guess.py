"""What a log suggests about the session to plan, so that a first plan needs no typing."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.fitting.clinic.usual_sessions import UsualSession, usual_sessions

_MOST_NAMES = 60


@dataclass(frozen=True, eq=False)
class SessionGuess:
    """`types` has the number of visits of each, and `providers` their names, commonest first."""

    usual: UsualSession | None = None
    first_time: float | None = None  # minutes from midnight at which a day usually begins
    types: dict[str, int] | None = None
    providers: tuple[str, ...] = ()


def guess_session(logs: Sequence[TableSource], read: ReadOptions) -> SessionGuess:
    frames = [read_log(log, read).frame for log in logs]
    sessions = [each for frame in frames for each in usual_sessions(frame)]
    every = pd.concat(frames).reindex(columns=["day", "type", "provider", "scheduled", "start"])
    firsts = every["scheduled"].fillna(every["start"]).groupby(every["day"].to_numpy()).min()
    counts = {role: every[role].value_counts().head(_MOST_NAMES) for role in ("type", "provider")}
    return SessionGuess(
        usual=max(sessions, key=lambda each: each.held * len(each.types), default=None),
        first_time=5 * round(firsts.median() / 5) if firsts.notna().any() else None,
        types={str(name): int(count) for name, count in counts["type"].items() if count} or None,
        providers=tuple(map(str, counts["provider"].index)),
    )
