"""Coming bookings in order of risk, and what calling in that order would have reached."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_number
from careops.data.clinic.coming import read_coming
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.log import checked_log
from careops.data.notes import Note, Parameter
from careops.data.period import Day, as_day
from careops.data.reading.table import Table
from careops.data.survey import covariate_frame
from careops.fitting.clinic.attendance import earlier_attendance, fit_risks

NEEDED = ("attended", "date", "client")
LEAD = "lead time"
_USUAL_SHARE = 0.2  # of the bookings, called, when no number is given
_REMINDER = re.compile(r"remind|sms|text|called", re.I)


@dataclass(frozen=True, eq=False)
class CallTest:
    """The log's last dates, with each day's riskiest `share` called.

    `reach` has, for each tenth that might be called, the no-shows among them.
    """

    rows: int
    days: int
    share: float
    auc: float
    brier: float
    plain_brier: float
    at_random: Estimate  # the share of those called who would have missed
    by_risk: Estimate
    reach: pd.DataFrame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CallList(Displayable):
    """`bookings` are those to call, riskiest first, out of `booked`.

    `effect` is the share of no-shows that a call is assumed to prevent.
    """

    bookings: pd.DataFrame
    booked: int
    today: pd.Timestamp
    method: str
    predictors: tuple[str, ...]
    test: CallTest
    effect: float | None = None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def rank_bookings(
    bookings: pd.DataFrame | Table,
    history: pd.DataFrame | Table,
    *,
    calls: int | None = None,
    covariates: Sequence[str] = (),
    clients: Table | None = None,
    today: Day = None,
    notice: int = 1,
    effect: float | None = None,
) -> CallList:
    """Bookings with `client` and `date`, ranked from a log of the same with `no_show`.

    Only outcomes dated before `today` are used; by default, those before the first booking.
    With no `covariates`, a column headed age is used if both tables have one.
    Calls are taken to be made `notice` days ahead, so later bookings are not fitted or scored.

    >>> days = pd.date_range("2025-01-01", periods=60).repeat(4)
    >>> log = pd.DataFrame({"client": list("abcd") * 60, "date": days})
    >>> log["no_show"] = log["client"] == "c"
    >>> coming = pd.DataFrame({"client": list("abcd"), "date": "2025-03-03"})
    >>> rank_bookings(coming, log, calls=1).bookings["client"].tolist()
    ['c']
    """
    calls = None if calls is None else check_count("calls", calls, most=limits.ROWS)
    notice = check_count("notice", notice, most=365)
    if effect is not None:
        check_number(Note(Parameter("effect"), " (a share, such as 0.3)"), effect, least=0, most=1)
    coming = bookings if isinstance(bookings, Table) else read_coming(bookings)
    log = history if isinstance(history, Table) else checked_log(history, NEEDED)
    day = coming.frame["date"].min() if today is None else as_day("today", today)
    coming, log = still_to_come(coming, day), known_before(log, day)
    names = [covariates] if isinstance(covariates, str) else list(dict.fromkeys(covariates))
    names = names or ["age"] * all(each.find("age") is not None for each in (coming, log))
    leads = coming.has("lead_days") and log.has("lead_days")
    ahead, typed = _in_time(log, notice), coming.has("type") and log.has("type")
    several = log.frame[ahead].duplicated(["client", "date"]).any()

    def predictors(table: Table, days: pd.Series) -> pd.DataFrame:
        rows, own = table.frame, [n for n in names if not (leads and n.startswith("lead"))]
        frame = covariate_frame(own, table, clients)[0]
        if leads:
            frame[LEAD] = np.log2(1 + rows["lead_days"].clip(lower=0))
        if typed and table.find("type") not in map(table.find, own):
            frame["type of visit"] = rows["type"]
        if several:
            count = _in_time(table, notice).groupby([rows["client"], rows["date"]]).transform("sum")
            frame["bookings on the one day"] = np.log(count.clip(lower=1))
        known = (log.frame, log.frame[ahead])
        return pd.concat(
            [*(earlier_attendance(k, rows["client"], days) for k in known), frame], axis=1
        )

    past = predictors(log, log.frame["date"] - pd.Timedelta(days=notice))
    now = predictors(coming, pd.Series(day, coming.frame.index))
    fitted = fit_risks(past[ahead], log.frame[ahead], now)
    risks = pd.Series(fitted.coming, coming.frame.index)
    if leads and not ahead.all():  # the model has seen no booking made so late
        risks = risks.mask(
            coming.frame["lead_days"] < notice, 1 - log.frame["attended"][~ahead].mean()
        )
    listed = coming.frame.filter(["client", "date", "scheduled", "type", "provider"])
    listed = listed.rename(columns={"scheduled": "time"}).assign(
        risk=risks, missed_before=now.iloc[:, 1].astype(int), kept_before=now.iloc[:, 0].astype(int)
    )
    share = _USUAL_SHARE if calls is None else min(calls / len(listed), 1)
    rows = log.frame[ahead]
    return CallList(
        bookings=listed.sort_values("risk", ascending=False, kind="stable")[:calls].rename_axis(
            "row"
        ),
        booked=len(listed),
        today=day,
        method=fitted.method,
        predictors=fitted.columns,
        test=_test(rows[fitted.last], fitted.tested, share, rows["attended"][~fitted.last].mean()),
        effect=effect,
        notes=(*fitted.notes, *_remarks(coming, log, names, int((~ahead).sum()))),
    )


def still_to_come(bookings: Table, today: pd.Timestamp) -> Table:
    kept = bookings.without(bookings.frame["date"] < today, "dated before the day of the calls")
    if not len(kept):
        raise InputError(
            f"{bookings.name} has no booking left to call about. Check its dates, and ",
            Parameter("today"),
            ".",
        )
    return kept


def known_before(log: Table, today: pd.Timestamp) -> Table:
    kept = log.without(log.frame["date"] >= today, "not yet known on the day of the calls")
    if len(kept) < len(log) / 2:
        said = Note(
            f"Most of {log.name} is dated from {today:%Y-%m-%d} on, so it was not yet known. If "
            "the bookings include past ones, remove those, or give the day of the calls with ",
            Parameter("today", "DATE"),
            ".",
            warning=True,
        )
        if not len(kept):
            raise InputError(said)
        return kept.noting(said)
    return kept


def _in_time(table: Table, notice: int) -> pd.Series:
    """Which bookings are not known to have been made too late for a call."""
    return ~(table.frame.get("lead_days", pd.Series(np.nan, table.frame.index)) < notice)


def _test(rows: pd.DataFrame, risks: np.ndarray, share: float, kept_before: float) -> CallTest:
    from sklearn.metrics import roc_auc_score

    missed, days = 1 - rows["attended"].to_numpy(), rows["date"].to_numpy()
    order = pd.Series(risks).groupby(days)
    rank, size = order.rank(method="first", ascending=False), order.transform("size")

    def called(part: float) -> np.ndarray:
        """The last call of a day counts in part, so that exactly this share is called."""
        return (part * size - rank + 1).clip(0, 1).to_numpy()

    parts = np.arange(11) / 10
    reach = pd.DataFrame({"called": parts, "no_shows": [called(each) @ missed for each in parts]})
    return CallTest(
        rows=len(missed),
        days=order.ngroups,
        share=share,
        auc=float(roc_auc_score(missed, risks)) if np.ptp(missed) else np.nan,
        brier=float(np.mean((missed - risks) ** 2)),
        plain_brier=float(np.mean((missed - 1 + kept_before) ** 2)),
        at_random=Estimate.share(missed.sum(), len(missed)),
        by_risk=Estimate.share(
            min(called(share) @ missed, called(share).sum()), called(share).sum()
        ),
        reach=reach,
    )


def _remarks(coming: Table, log: Table, names: list[str], too_late: int) -> list[str]:
    notes: list[str] = []
    if too_late:
        notes.append(
            f"{too_late:,} past bookings were made too late for a call, so the model is neither "
            "fitted nor scored on them. They count in each patient's own record."
        )
    if not log.has("lead_days"):
        notes.append(
            "The log does not say when bookings were made, so any made on the day are scored too."
        )
    elif not coming.has("lead_days"):
        notes.append(f"{coming.name} does not say when they were booked, so lead time is not used.")
    if not coming.frame["client"].isin(log.frame["client"].unique()).any():
        said = f"Nobody in {coming.name} is in the log. Check that both use the same identifiers."
        notes.append(Note(said, kind="mismatch", warning=True))
    notes += [
        f"'{name}' is used only to predict. Who got a reminder was not random, so the log cannot "
        "say what one does. Leave it out unless it is known before the calls are made."
        for name in names
        if _REMINDER.search(name)
    ]
    return notes
