"""Which procedures and surgeons are booked for too little time, or too much."""

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.estimate import Estimate
from careops.fitting.surgery.case_times import CaseTimeModel

_COLUMNS = ["procedure", "surgeon", "cases", "booked", "took", "short_by", "book_for"]


def booking_times(log: pd.DataFrame, model: CaseTimeModel) -> pd.DataFrame:
    """A row for each procedure, surgeon and pair of them with over ten cases, worst booked first.

    `short_by` is the minutes by which a case outlasts its booking. `book_for` is the model's
    average for such cases, to five minutes; it is blank for a surgeon, whose cases differ.
    """
    if log.empty:
        return pd.DataFrame(columns=_COLUMNS)
    cases = log.reindex(columns=["procedure", "surgeon", "duration", "booked_minutes"])
    cases["forecast"] = model.predict(log.assign(procedure=cases["procedure"]))["mean"]
    if cases["booked_minutes"].notna().any():
        cases = cases.dropna(subset="booked_minutes")
    cases["gap"], rows = cases["duration"] - cases["booked_minutes"], []
    for keys in (["procedure"], ["surgeon"], ["procedure", "surgeon"]):
        groups = cases.groupby(keys).agg(
            cases=("gap", "size"), booked=("booked_minutes", "mean"), took=("duration", "mean"),
            gap=("gap", "mean"), error=("gap", "sem"), forecast=("forecast", "mean"),
        )  # fmt: skip
        for row in groups[groups["cases"] > limits.SMALL_COUNT].reset_index().to_dict("records"):
            advice = max(5, 5 * np.round(row["forecast"] / 5)) if "procedure" in keys else np.nan
            short = Estimate.around(row["gap"], row["error"], row["cases"] - 1)
            rows.append(
                {"procedure": "", "surgeon": ""} | row | {"short_by": short, "book_for": advice}
            )
    rows.sort(key=lambda row: (-abs(np.nan_to_num(row["gap"])) * row["cases"], -row["cases"]))
    return pd.DataFrame(rows, columns=_COLUMNS)
