"""How well a model's records know the cases of a list, and what they showed."""

import numpy as np
import pandas as pd

from careops.data.errors import listing
from careops.data.notes import Note, Parameter
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.fitting.surgery.forecasts import keys_of
from careops.fitting.surgery.procedures import RARE
from careops.fitting.surgery.turnovers import Turnovers

_NOTABLE = 0.05  # a gap between two sets of times that is worth a note


def model_notes(model: CaseTimeModel, cases: pd.DataFrame) -> list[str]:
    """`cases` are those of a `Worklist`."""
    if not model.rows:
        return []
    forecast = model.predict(cases)
    notes = _coverage_notes(cases[cases["mean"].isna()], forecast, bool(model.unnamed))
    typed = cases["mean"].notna() & (forecast["rows"] >= RARE) & (cases["procedure"] != "")
    if typed.any() and not model.forecasts.one_kind:
        gap = forecast.loc[typed, "mean"].sum() / cases.loc[typed, "mean"].sum() - 1
        if abs(gap) > _NOTABLE:
            notes.append(
                f"The list's own means are used, but the records expect those cases to take "
                f"{_longer(gap)}. The tested risk leaves that out: drop the means to count it."
            )
    if model.covariates:
        notes.append(
            f"The times also go by {listing(map(repr, model.covariates))}. That is sound only for "
            "what is known at booking: take any other column off the list."
        )
    shared, later = vars(model.earlier.shared), model.later
    if together := [f"{what} ({share:.2f})" for what, share in shared.items() if share]:
        notes.append(
            f"Cases tend to run long together when they share a {listing(together)}. The plan "
            "allows for these correlations."
        )
    if later and model.in_order and abs(later.ratio - 1) > _NOTABLE + 1 / np.sqrt(later.rows):
        notes.append(
            f"The later cases took {_longer(later.ratio - 1)} than the earlier ones "
            "foretold. If practice has changed, plan from recent records alone."
        )
    return notes


def turnover_note(turnovers: Turnovers | None, cases: pd.DataFrame) -> str:
    if turnovers is None:
        return Note(
            "Turnover between cases is taken as 0 minutes. Give ",
            Parameter("turnover"),
            ", or a history with rooms and clock times.",
            kind="no-turnover",
        )
    rows = turnovers.predict(keys_of(cases)).drop_duplicates().sort_values("mean")
    rows = rows.sort_values("specialty", key=lambda names: names == "", kind="stable")
    others = " for other cases" * (len(rows) > 1)
    parts = [
        f"{row.mean:g} minutes"
        + f" (sd {row.sd:g})" * bool(row.sd)
        + (f" for {row.specialty}" if row.specialty else others)
        for row in rows.itertuples()
    ]
    return f"Turnover is {listing(parts, most=12)}, as measured in the records."


def _coverage_notes(cases: pd.DataFrame, forecast: pd.DataFrame, trimmed: bool) -> list[str]:
    """A model that is `trimmed` of its rarest procedures cannot say that one was never seen."""
    notes: list[str] = []
    basis = forecast.loc[cases.index, "basis"]
    if len(guessed := cases[basis.isin(["booking", "name"])]):
        text = (
            f"For {len(guessed):,} of the cases the procedure is new to the model (rows "
            f"{listing(guessed['row'])} of the list), so the time rests on the booked minutes or "
            "on the parts of its name."
        )
        notes.append(Note(text, kind="unknown-procedure", rows=guessed["row"]))
    cases = cases.drop(guessed.index)
    rows, is_named = forecast.loc[cases.index, "rows"], cases["procedure"] != ""
    if len(blank := cases[(rows == 0) & ~is_named]):
        text = (
            f"No procedure is given {_planned_as_any(blank, forecast)} Give its procedure, or its "
            "mean and sd. If the list has a column of procedures, name it with "
        )
        notes.append(Note(text, Parameter("columns", {"procedure": "HEADER"}), "."))
    if len(unseen := cases[(rows == 0) & is_named]):
        lacks = "The model has no times for" if trimmed else "The records have no case of"
        text = (
            f"{lacks} {listing(map(repr, unseen['procedure'].unique()))} "
            f"{_planned_as_any(unseen, forecast)} Check the spelling, or give its booked minutes."
        )
        text += " A saved model leaves out the rarest procedures of its history." * trimmed
        notes.append(Note(text, kind="unknown-procedure", rows=unseen["row"]))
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
