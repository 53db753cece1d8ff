import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.data.reading.options import ReadOptions
from careops.data.surgery.plans import read_plan
from careops.data.surgery.reading import ListFiles, read_worklist
from tests.data.rewrites import REWRITES, upload

CLEAN = {
    "cases": "case,procedure,mean,sd,surgeon,specialty,priority,due,pinned block\n"
    "A1,Hip,120,30.5,Kay,Bones,2,2025-03-13,\n"
    "A2,Knee,60,12.5,Lee,Bones,1,2025-03-20,B2\n"
    "A3,Lens,45,10.5,Kay,Eyes,3,2025-03-14,\n",
    "blocks": "block,minutes,cost,day,start,room,specialty,risk\n"
    "B1,480,1.5,2025-03-13,08:00,North,Bones,0.05\n"
    "B2,240,2.5,2025-03-14,13:30,South,Bones,0.1\n"
    "B3,240,1.5,2025-03-14,08:00,South,Eyes,0.1\n",
    "surgeons": "surgeon,day,minutes\nKay,2025-03-13,300\nKay,2025-03-14,90\nLee,2025-03-14,240\n",
    "assignment_costs": "case,B1,B2,B3\nA1,1.5,2.5,3.5\nA2,4.5,5.5,6.5\nA3,7.5,8.5,9.5\n",
    "covariance": "case,A1,A2,A3\nA1,930.25,1.5,2.5\nA2,1.5,156.25,3.5\nA3,2.5,3.5,110.25\n",
    "room_times": "procedure,room,mean,sd\nHip,North,100,20.5\nKnee,South,75,15.5\n",
    "plan": "case,block,order,start\nA1,B1,1,08:00\nA2,B2,1,13:30\nA3,B3,1,08:15\n",
}


def worklist(**tables):
    files = {name: upload(t) if isinstance(t, str) else t for name, t in tables.items()}
    return read_worklist(ListFiles(**files), ReadOptions())[0]


def figures(tables):
    plan = tables.pop("plan")
    read = worklist(**tables)
    plan = read_plan(plan, read, ReadOptions(), outdated=False)[0]
    arrays = [
        read.cases[["mean", "sd", "urgency", "pinned", "surgeon_code"]],
        read.blocks[["minutes", "cost", "risk", "day_code", "start", "suite"]],
        *(read.eligible, read.limits, read.pairing_costs, read.correlation, read.room_means),
        *(plan.blocks, plan.order, plan.starts),
    ]
    return np.concatenate([np.asarray(each, float).ravel() for each in arrays])


@pytest.fixture(scope="module")
def clean():
    return figures({name: upload(text) for name, text in CLEAN.items()})


@pytest.mark.parametrize("way", REWRITES)
def test_every_table_reads_the_same_however_it_was_saved(clean, way):
    rewritten = figures({name: REWRITES[way](text) for name, text in CLEAN.items()})
    np.testing.assert_allclose(rewritten, clean)


@pytest.mark.parametrize(
    "blocks",
    [
        "block,start,end\nA,08:00,12:30\nB,13:00,17:00\n",
        "block,from,to\nA,8,12.5\nB,13,17\n",
        "block,minutes,until\nA,270,June\nB,240,June\n",
    ],
)
def test_a_block_with_no_length_lasts_from_its_start_to_its_end(blocks):
    read = worklist(cases="case,mean\nA1,60\n", blocks=blocks)
    assert read.blocks["minutes"].tolist() == [270, 240]


@pytest.mark.parametrize("day", ["Mon", "3", "2025-03-13"])
def test_days_are_read_whatever_was_last_in_memory(day, monkeypatch):
    """Given NaN and a unit, pandas' `to_datetime` rounds memory that it has not filled."""
    convert = pd.to_datetime

    def after_huge_numbers(values, **options):
        litter = [np.full(len(values), 1e308) for _ in range(20)]
        del litter
        return convert(values, **options)

    monkeypatch.setattr(pd, "to_datetime", after_huge_numbers)
    blocks = "block,minutes,day\n" + "".join(f"B{n},480,{day}\n" for n in range(20))
    assert set(worklist(cases="case\nX\n", blocks=blocks).blocks["day"]) == {day}


WEEK = "block,minutes,day,room,specialty\nW,480,Wed,R1,Eyes; Bones\nM,480,Monday,R2,Eyes\n"


@pytest.mark.parametrize(
    ("header", "cell", "eligible"),
    [
        ("specialty", "bones", [True, False]),
        ("due", "Tue", [False, True]),
        ("rooms", "R2; R9", [False, True]),
        ("days", "Tue; Wednesday", [True, False]),
    ],
)
def test_a_case_may_go_only_where_its_rules_allow(header, cell, eligible):
    read = worklist(cases=f"case,mean,{header}\nA,60,{cell}\nB,60,\n", blocks=WEEK)
    assert read.eligible.tolist() == [eligible, [True, True]]


def test_a_surgeons_weekday_matches_the_date_that_falls_on_it():
    surgeons = "surgeon,day,minutes\nKay,Fri,90\n"
    read = worklist(cases=CLEAN["cases"], blocks=CLEAN["blocks"], surgeons=surgeons)
    assert read.limits.tolist() == [[0, 90], [np.inf, np.inf]]


@pytest.mark.parametrize("rising", [("1", "2", "3"), ("P4", "P2", "P1"), ("", "soon", "Urgent")])
def test_urgency_rises_with_priority(rising):
    rows = "".join(f"C{at},60,{priority}\n" for at, priority in enumerate(rising))
    urgency = worklist(cases="case,mean,priority\n" + rows, blocks=WEEK).cases["urgency"]
    assert (np.diff(urgency) > 0).all()


def test_assignment_costs_may_be_a_row_for_each_pairing_or_have_no_corner_header():
    for costs in ("case,block,cost\nA,M,3\nB,W,2\n", ",W,M,Z\nA,0,3,1\nB,2,0,1\n"):
        read = worklist(cases="case,mean\nA,60\nB,60\n", blocks=WEEK, assignment_costs=costs)
        assert read.pairing_costs.tolist() == [[0, 3], [2, 0]]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("cases", "case,mean\nMRN77,60\nMRN77,70\n", "more than once"),
        ("cases", "case,mean,sd\nMRN77,60,-1\n", "out of range"),
        ("cases", "case,mean,pinned\nMRN77,60,X\n", "no such block"),
        ("cases", "case,mean,due\nMRN77,60,2025-03-14\n", "blocks' days"),
        ("cases", "case,mean,priority\nMRN77,60,purple\n", "cannot be ranked"),
        ("blocks", "block,minutes,room,start\nA,300,R,08:00\nB,60,R,12:00\n", "has the room"),
        ("blocks", "block,minutes,start\nA,240,8.3\nB,240,13.3\n", "Write it like 08:30"),
        ("blocks", "block,minutes,start\nA,240,8\nB,240,1\n", "row 3: this time is unclear"),
        ("blocks", "block,start,end\nA,8:00,12:00\nB,22:00,2:00\n", "row 3: a block needs a start"),
        ("blocks", "block,end\nA,12:00\n", "a block needs a start"),
        ("covariance", "case,MRN77\nMRN77,much\n", "not a number"),
        ("assignment_costs", "case,X\nMRN77,1\n", "none of the blocks"),
    ],
)
def test_a_fault_is_named_without_the_case(table, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        worklist(**{"cases": "case,mean\nMRN77,60\n", "blocks": WEEK, table: text})
    assert "MRN77" not in str(error.value)
