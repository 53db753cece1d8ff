"""The nurses that each ward needed on past shifts."""

import pandas as pd

from careops.data.errors import InputError, listing, suggestion
from careops.data.labels import find_label
from careops.data.notes import Note, Setting
from careops.data.wards.admissions import Admissions, as_admissions, as_date
from careops.data.wards.staffing import Wards

_MEMORY = 364  # nights


def nurses_needed(wards: Wards, log: pd.DataFrame | Admissions) -> pd.DataFrame:
    """A row for each night of the log's last year: beds filled, over patients per nurse.

    A ward that is not in the log keeps its typed need.

    >>> log = pd.DataFrame({"admitted": pd.date_range("2025-01-01", periods=9), "nights": 2})
    >>> wards = Wards(prices={"core": 3, "agency": 7}, patients_per_nurse=4)
    >>> nurses_needed(wards, log).iloc[-1].tolist()
    [0.5]
    """
    beds = as_admissions(log).beds.iloc[-_MEMORY:]
    wards, needs = with_wards_of(wards, beds), {}
    filled = {str(name): nights for name, nights in beds.items()}
    if len(wards.wards) == len(filled) == 1:
        filled = dict(zip(wards.wards, filled.values(), strict=True))
    for name, ward in wards.wards.items():
        nights, ratio = (
            find_label(name, filled),
            ward.patients_per_nurse or wards.patients_per_nurse,
        )
        if nights is None and ward.need is None:
            raise InputError(f"The log has no ward '{name}'. {suggestion(name, filled)}")
        if nights is not None and ratio is None:
            said = f"To turn the beds of {name} into nurses, give "
            raise InputError(said, Setting("patients_per_nurse"), ".")
        needs[name] = pd.Series(ward.need, beds.index) if nights is None else nights / ratio
    return pd.DataFrame(needs).set_axis(as_date(beds.index)).rename_axis("date")


def with_wards_of(wards: Wards, beds: pd.DataFrame) -> Wards:
    """A file that lists no wards means all of the log's."""
    return wards if wards.wards else wards.replace(wards={name: {} for name in beds})


def unmatched(wards: Wards, beds: pd.DataFrame) -> list[Note]:
    if len(wards.wards) == len(beds.columns) == 1:
        return []
    left = [name for name in beds if find_label(name, wards.wards) is None]
    typed = [name for name in wards.wards if not find_label(name, dict.fromkeys(beds, True))]
    said = {
        f"The log also has {listing(left)}, for which no nurses are planned.": left,
        f"The log has no patients in {listing(typed)}, so the typed need is used.": typed,
    }
    return [Note(text, warning=True) for text, found in said.items() if found]
