"""Today's list part of the way through: who has been seen, who is waiting and who is still due."""

from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.clinic.clinic import ANY_TYPE
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.reading.log_roles import LOG_ROLES
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource
from careops.data.reading.values import statuses

SEEN, IN_ROOM, WAITING, DUE, MISSED = STATES = ("seen", "with provider", "waiting", "due", "missed")
_USUAL = {role.name: role for role in LOG_ROLES}
DAY_ROLES = (
    Role("time", "time", _USUAL["scheduled"].names, required=True),
    *(_USUAL[name] for name in ("client", "type", "provider", "status", "arrived", "start")),
    replace(_USUAL["date"], required=False),
    Role("end", "time", names("end|ended|finish|finished time?")),
)
# At the end of a day these mean that the patient attended. During it, they are still to be seen.
_WORDS = {
    WAITING: "waiting, waiting room, arrived, here, checked in, check in, present, roomed",
    IN_ROOM: "with provider|doctor|nurse, in room|progress|consultation, being seen, started",
    DUE: "due, expected, not arrived, not here",
}
_MEANINGS = {"attended": SEEN, "missed": MISSED, "cancelled": MISSED, "pending": DUE}
_TOO_LATE = 15  # minutes, after which someone who has not checked in is taken to have missed


def read_day(source: TableSource, now: float, options: ReadOptions | None = None) -> Table:
    """With a `state` for each row. Times are minutes from `now`, itself minutes from midnight."""
    table = read_table(source, DAY_ROLES, options, what="list of appointments", around=now)
    if not 0 < len(table) <= limits.PATIENTS * limits.PROVIDERS:
        raise InputError(f"{table.name} has {len(table):,} appointments. Give those of one day.")
    if table.has("date") and (days := table.frame["date"].dt.normalize().nunique()) > 1:
        header = table.reading.columns["date"]
        said = f"{table.name} has the appointments of {days} days under '{header}'. "
        raise InputError(said, "Keep only today's rows in it.", kind="mismatch", column=header)
    clocks = ["time", "arrived", "start", "end"]
    for role in table.elapsed:
        filled = table.frame[role].notna()
        raise table.fault(role, filled, "this is not a time of day", "Write it like 08:30.")
    frame = table.frame.assign(**(table.frame.reindex(columns=clocks) - now + 720) % 1440 - 720)
    past = [frame[role] <= 0 for role in ("end", "start", "arrived")]
    timed = pd.Series(np.select(past, [SEEN, IN_ROOM, WAITING], DUE), frame.index)
    state = _stated(table)
    state = state.mask((state == DUE) | ((state == WAITING) & (timed != DUE)), timed)
    if state.eq(WAITING).any() or frame["arrived"].notna().any():
        state = state.mask((state == DUE) & (frame["time"] < -_TOO_LATE), MISSED)
    labels = frame.reindex(columns=["type", "provider"]).astype(object)
    frame = frame.assign(
        type=labels["type"].fillna(ANY_TYPE), provider=labels["provider"].fillna("")
    )
    # A provider sees one patient at a time, so an earlier visit with no end is over.
    begun = frame["start"].fillna(frame["time"]).where(state == IN_ROOM)
    state = state.mask(begun < begun.groupby(frame["provider"]).transform("max"), SEEN)
    return replace(table, frame=frame.assign(state=state))


def _stated(table: Table) -> pd.Series:
    if not table.has("status"):
        return pd.Series(DUE, table.frame.index)
    known = {word: state for state, words in _WORDS.items() for word in names(words)}
    known |= {label_key(word): _MEANINGS[each] for word, each in table.options.statuses.items()}
    usual = dict(enumerate(_MEANINGS.values()))
    words = table.frame["status"].astype(object).fillna(DUE).map(label_key)
    state = words.map(lambda word: known.get(word) or usual.get(statuses.meaning_of(word)))
    if (unknown := state.isna()).any():
        remedy = "Write seen, with provider, waiting or missed, or leave it blank."
        raise table.fault("status", unknown, "this is not a known status", remedy)
    return state
