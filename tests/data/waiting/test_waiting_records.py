"""Lists of patients and totals are read whole, and what is wrong with them is said."""

import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.data.reading.options import ReadOptions
from careops.data.waiting.capacity import planned_capacity
from careops.data.waiting.records import read_waiting


def patients(**more):
    listed = pd.date_range("2025-01-01", periods=60)
    removed = pd.Series(listed + pd.Timedelta(days=14)).where(np.arange(60) < 46)
    return pd.DataFrame({"Referral date": listed, "Date seen": removed, **more})


def totals(**more):
    months = pd.date_range("2024-01-01", periods=12, freq="MS")
    return pd.DataFrame(
        {"Month": months, "Waiting": np.arange(100.0, 160, 5), "Referrals": 40, **more}
    )


def said(records):
    return " ".join(records.table.reading.lines())


def test_a_list_of_patients_gives_weekly_totals():
    records = read_waiting(patients())
    assert records.end == pd.Timestamp("2025-03-01")
    assert records.totals["All"].drop_duplicates().to_numpy().tolist() == [[14, 7, 7, 7]]


def test_an_earlier_end_turns_later_removals_into_waiting():
    records = read_waiting(patients(), end="2025-02-01")
    assert (len(records.rows), records.rows["removed"].isna().sum()) == (32, 14)


def test_a_removal_before_listing_and_slips_of_the_year_are_set_aside():
    frame = patients()
    frame.loc[3, "Date seen"] = pd.Timestamp("2024-12-01")
    frame.loc[50, "Referral date"] = pd.Timestamp("2052-02-20")
    frame.loc[51, "Referral date"] = pd.Timestamp("1975-02-21")
    records = read_waiting(frame)
    assert records.end == pd.Timestamp("2025-03-01")
    assert records.table.reading.reasons == {
        "removed before listed": 1,
        "listed long after the rest": 1,
        "a wait of over 15 years": 1,
    }


def test_swapped_columns_are_refused():
    swapped = ReadOptions(columns={"listed": "Date seen", "removed": "Referral date"})
    with pytest.raises(InputError, match="right way round"):
        read_waiting(patients().dropna(), swapped)


def test_outcomes_tell_the_seen_from_those_who_left():
    words = ["Treated", "Not seen", "Died", "Zed"] + ["Seen"] * 42 + ["Waiting"] * 14
    with pytest.raises(InputError, match="outcome is not known"):
        read_waiting(patients(Outcome=words))
    rows = read_waiting(patients(Outcome=words), ReadOptions(statuses={"zed": "attended"})).rows
    assert rows["seen"].tolist()[:4] == [True, False, False, True]


@pytest.mark.parametrize(
    "order", [("2WW", "Urgent", "Non-urgent"), ("P1", "P2", "P10"), ("Urgent", "Soon", "Routine")]
)
def test_priorities_are_ranked(order):
    assert read_waiting(patients(Priority=order[::-1] * 20)).priorities == order


@pytest.mark.parametrize("form", ["%Y-%m", "%b-%y", "%B %Y", "%m/%Y", "%Y%m", "%d/%m/%Y"])
def test_months_are_read_however_they_are_written(form):
    frame = totals()
    records = read_waiting(
        frame.assign(Month=frame["Month"].dt.strftime(form)), ReadOptions(day_first=True)
    )
    assert records.totals["All"].equals(read_waiting(frame).totals["All"])


def test_missing_months_are_gaps_and_not_zeros():
    frame = totals().drop(index=4)
    frame.loc[7, "Waiting"] = np.nan
    records = read_waiting(frame)
    assert np.flatnonzero(records.totals["All"]["waiting"].isna()).tolist() == [4, 7]
    assert "missing for Aug 2024 and May 2024" in said(records)


def test_a_list_that_does_not_add_up_and_a_last_figure_that_jumps_are_warned_of():
    assert "add up" not in said(read_waiting(totals(Seen=35)))
    assert "does not add up" in said(read_waiting(totals(Seen=45)))
    frame = totals()
    frame.loc[11, "Waiting"] = 1550
    assert "jumps in Dec 2024" in said(read_waiting(frame))


def test_two_lists_need_the_column_that_tells_them_apart_and_their_total_is_dropped():
    sites = [
        totals(Site=name).assign(Waiting=size) for name, size in [("a", 50), ("b", 70), ("c", 120)]
    ]
    with pytest.raises(InputError, match="more than one row"):
        read_waiting(pd.concat(sites))
    records = read_waiting(pd.concat(sites), ReadOptions(columns={"specialty": "Site"}))
    assert list(records.totals) == ["a", "b"]


def test_a_mistyped_specialty_does_not_become_a_list_of_its_own():
    records = read_waiting(totals(Specialty=["EMT"] + ["ENT"] * 11))
    assert list(records.totals) == ["ENT"]
    assert "on only one date (row 2)" in said(records)
    with pytest.raises(InputError, match="two dates or more"):
        read_waiting(totals()[:1])


def test_a_plans_capacity():
    sessions = [{"appointments": [{}] * count} for count in (12, 9)]
    assert planned_capacity({"sessions": sessions}).slots == {"": 21}
    blocks = [{"specialty": name, "cases": 3} for name in ("ENT", "ENT", "Eyes", None)]
    assert planned_capacity({"blocks": blocks}).slots == {"ENT": 6, "Eyes": 3}
    timetable = pd.DataFrame({"block": ["a", "b"], "day": "Mon", "specialty": "ENT"})
    assert planned_capacity(timetable, block_cases=2.5).slots == {"ENT": 5}
    with pytest.raises(InputError, match="how many patients a block holds"):
        planned_capacity(timetable)
    templates = pd.DataFrame({"provider": "A", "time": ["09:00", "09:20"], "type": ["New", "FU"]})
    assert planned_capacity(templates) == ({"": 2}, 1)
