"""Past cases, from logs or a saved model, and what the user should know about them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Table, TableSource
from careops.data.source import File
from careops.data.surgery.columns import usual
from careops.data.surgery.worklist import Worklist
from careops.fitting.durations import DurationModel
from careops.fitting.surgery.case_times import FEWEST_TO_TEST, CaseTimes
from careops.fitting.surgery.forecasts import keys_of
from careops.fitting.surgery.procedures import RARE

History: TypeAlias = TableSource | Sequence[TableSource] | None
Models = File | DurationModel | Sequence[File | DurationModel] | None

_NOTABLE = 0.05  # a gap between two sets of times that is worth a note


def read_logs(history: History, worklist: Worklist, options: ReadOptions) -> list[Table]:
    logs = [read_log(source, options, need=("duration",)) for source in _several(history)]
    if "procedure" in options.columns:
        return logs
    return [_named_as_on_the_list(log, keys_of(worklist.cases)["procedure"]) for log in logs]


def _named_as_on_the_list(log: Table, procedures: pd.Series) -> Table:
    """A log may have both a code and a name for each procedure. Use the one that the list does."""
    own = log.reading.columns.get("procedure")
    headers = [*filter(None, [own]), *usual("procedure").candidates(log.headers)]
    headers = list(dict.fromkeys(filter(None, [*headers, log.reading.columns.get("type")])))
    if headers in ([], [own]):
        return log

    def matches(header: str) -> int:
        try:
            return int(procedures.isin(set(map(label_key, log.labels(header).unique()))).sum())
        except InputError:  # free text, with too many values to be labels
            return -1

    best = max(headers, key=matches)
    if best == own or matches(best) <= 0:
        return log
    reading = replace(log.reading, columns={**log.reading.columns, "procedure": best})
    return replace(log, frame=log.frame.assign(procedure=log.labels(best)), reading=reading)


def joined(logs: Sequence[Table]) -> pd.DataFrame:
    """One frame of records. Undated logs are taken to follow one another."""
    frames, days_before = [], 0
    for log in logs:
        frame = log.frame.copy()
        if "day" in frame:
            frame["day"] = frame["day"].where(frame["day"] >= 0) + days_before
            days_before = np.fmax(frame["day"].max() + 1, days_before)
        frames.append(frame.astype(dict.fromkeys(frame.select_dtypes("category"), object)))
    records = pd.concat(frames, ignore_index=True)
    if len(logs) > 1 and all(log.has("date") for log in logs):
        records["day"] = records["date"].dt.normalize().rank(method="dense")
    return records


def saved_times(model: Models) -> CaseTimes | None:
    models = [DurationModel.load(each) for each in _several(model)]
    if len(models) > 1:
        raise InputError("--model is given more than once. Give one model of case durations.")
    if models and models[0].cases is None:
        raise InputError(
            "The model has no times by procedure. Fit it to a log of cases, and name the column: "
            "`careops fit durations LOG --column procedure=HEADER -o model.json`."
        )
    return models[0].cases if models else None


def history_notes(times: CaseTimes, worklist: Worklist) -> list[str]:
    """How well the records know this list's cases, and what they showed."""
    cases, keys = worklist.cases, keys_of(worklist.cases)
    forecast = times.forecasts.predict(keys)
    notes = _coverage_notes(cases[cases["mean"].isna()], forecast, bool(times.unnamed))
    typed = cases["mean"].notna() & (forecast["rows"] >= RARE) & (keys["procedure"] != "")
    if typed.any() and not times.forecasts.one_kind:
        gap = forecast.loc[typed, "mean"].sum() / cases.loc[typed, "mean"].sum() - 1
        if abs(gap) > _NOTABLE:
            notes.append(
                f"The list's own means are used, but the records expect those cases to take "
                f"{_longer(gap)}. The tested risk leaves that out: drop the means to count it."
            )
    shared = vars(times.earlier.shared)
    if together := [f"{what} ({share:.2f})" for what, share in shared.items() if share]:
        notes.append(
            f"Cases tend to run long together when they share a {listing(together)}. The plan "
            "allows for these correlations."
        )
    if times.later is None:
        notes.append(
            f"With under {FEWEST_TO_TEST} records none can be set aside to test the plan on."
        )
    elif times.in_order and abs(times.later.ratio - 1) > _NOTABLE + 1 / np.sqrt(times.later.rows):
        notes.append(
            f"The later cases took {_longer(times.later.ratio - 1)} than the earlier ones "
            "foretold. If practice has changed, plan from recent records alone."
        )
    return notes


def basis_of_test(times: CaseTimes | None) -> str:
    """What the tested risk rests on, to follow the word "on"."""
    if times is None:
        return "simulated days with the list's means and sds"
    if times.later is None:
        return "days simulated from the few records that it was made from"
    kind = "later cases" if times.in_order else "cases set aside"
    return f"{times.later.rows:,} {kind}"


def _coverage_notes(cases: pd.DataFrame, forecast: pd.DataFrame, trimmed: bool) -> list[str]:
    """A model that is `trimmed` of its rarest procedures cannot say that one was never seen."""
    notes, rows = [], forecast.loc[cases.index, "rows"]
    is_named = cases["procedure"] != ""
    if len(blank := cases[(rows == 0) & ~is_named]):
        notes.append(
            f"No procedure is given {_planned_as_any(blank, forecast)} Give its procedure, or its "
            "mean and sd. If the list has a column of procedures, name it with "
            "--column procedure=HEADER."
        )
    if len(unseen := cases[(rows == 0) & is_named]):
        lacks = "The model has no times for" if trimmed else "The records have no case of"
        notes.append(
            f"{lacks} {listing(map(repr, unseen['procedure'].unique()))} "
            f"{_planned_as_any(unseen, forecast)} Check the spelling, or give its mean and sd."
            + " A saved model leaves out its rarest procedures, which --history would use."
            * trimmed
        )
    if rare := int(rows.between(1, RARE - 1).sum()):
        notes.append(
            f"For {rare:,} of the cases the procedure has under {RARE} records, so its time is "
            "pooled with the others' and given a wider margin."
        )
    return notes


def _planned_as_any(cases: pd.DataFrame, forecast: pd.DataFrame) -> str:
    mean, sd = forecast.loc[cases.index, ["mean", "sd"]].mean()
    return (
        f"({'row' if len(cases) == 1 else 'rows'} {listing(cases['row'])} of the list), so such a "
        f"case is planned as any procedure might be: about {mean:,.0f} minutes, sd {sd:,.0f}."
    )


def _longer(change: float) -> str:
    return f"{abs(change):.0%} {'longer' if change > 0 else 'less time'}"


def _several(given: object) -> list:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
