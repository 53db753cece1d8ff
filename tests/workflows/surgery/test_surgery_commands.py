import json
import math
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from careops.workflows.examples.surgery import files

CASES = "case,mean,sd\nMRN1,200,30\nMRN2,180,30\nMRN3,150,20\nMRN4,90,20\n"
BLOCKS = "block,minutes,day\nA,480,Mon\nB,480,Mon\nC,480,Tue\n"
LIST = ("cases.csv", "--blocks", "blocks.csv")
PLAN = ("plan.csv", "--cases", *LIST)
EXAMPLE = ("surgery/cases.csv", "--blocks", "surgery/blocks.csv", "--time-limit", 0)
HISTORY = ("--history", "surgery/history.csv")


@pytest.fixture(scope="module")
def example():
    return files()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    Path("surgery").mkdir()
    for name, content in example.items():
        Path(name).write_bytes(content)
    write(cases=CASES, blocks=BLOCKS, plan="case,block\nMRN1,A\nMRN2,A\nMRN3,C\nMRN4,C\n")


def write(**tables):
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text)


def places(answer):
    return {each["case"]: each["block"] for each in answer["assignments"]}


@pytest.mark.parametrize(
    ("name", "method"), [("independent-1", "moments"), ("correlated-3", "normal")]
)
def test_a_published_list_gets_its_known_optimum(careops, shared, name, method):
    folder = shared / "cases/surgery"
    given = [path for path in (folder / name).iterdir() if path.stem != "cases"]
    options = [part for path in given for part in (f"--{path.stem}", path)]
    line = ("allocate", folder / name / "cases.csv", *options, "--time-limit", 300)
    answer = careops(*line, "--method", method, "--json").json
    known = json.loads((folder / "answers.json").read_text())[name][method]
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(known))


def test_a_theatre_systems_log_is_a_history_of_time_in_the_room(careops, shared):
    log = shared / "data/theatre-log/2022_Q1_OR_Utilization.csv"
    rows = pd.read_csv(log).query("`CPT Description` == 'Lapidus bunionectomy'")
    enters, leaves = (
        pd.to_datetime(rows[f"Wheels {way}"], format="mixed") for way in ("In", "Out")
    )
    for name in ("28297", "lapidus bunionectomy"):
        write(cases=f"case,procedure\nA,{name}\n")
        answer = careops("allocate", *LIST, "--history", log, "--time-limit", 0, "--json").json
        in_room = (leaves - enters).dt.seconds.mean() / 60
        assert answer["assignments"][0]["mean"] == pytest.approx(in_room, rel=0.01)
        assert (answer["method"], round(answer["turnover"])) == ("normal", 30)


def test_a_saved_model_gives_the_plan_that_its_history_does(careops):
    assert careops("fit", "durations", HISTORY[1], "-o", "model.json").code == 0
    direct = careops("allocate", *EXAMPLE, *HISTORY, "--json").json
    assert careops("allocate", *EXAMPLE, "--model", "model.json", "--json").json == direct


def test_a_workbook_has_a_sheet_a_day_and_reads_back_as_a_plan(careops):
    write(cases=CASES + "MRN5,900,10\nMRN6,400,10\n")
    first = careops("allocate", *LIST, "-o", "out.xlsx", "--json").json
    assert pd.ExcelFile("out.xlsx").sheet_names[:3] == ["Plan", "Mon", "Tue"]
    again = careops("allocate", *LIST, "--current", "out.xlsx", "--json").json
    assert (again["moved"], places(again)) == (0, places(first))
    assert careops("simulate", "surgery", "out.xlsx", *PLAN[1:], "--days", 5).code == 0


def test_a_rooms_morning_is_listed_before_its_afternoon(careops):
    write(cases="case,mean,sd\nX,200,0\nY,200,0\n")
    write(blocks="block,minutes,room,start\nPM,240,R,13:00\nAM,240,R,08:00\n")
    answer = careops("allocate", *LIST, "--json").json
    for table in ("assignments", "blocks"):
        assert [row["block"] for row in answer[table]] == ["AM", "PM"]


@pytest.mark.parametrize(("start", "delayed"), [("12:00", True), ("13:00", False)])
def test_a_block_that_the_one_before_may_delay_is_named(careops, start, delayed):
    write(cases="case,mean,sd\nX,230,0\nY,230,0\n")
    write(blocks=f"block,minutes,room,start\nPM,240,R,{start}\nAM,240,R,08:00\n")
    notes = careops("allocate", *LIST, "--turnover", 30, "-o", "plan.csv").err
    simulated = careops("simulate", "surgery", *PLAN, "--turnover", 30, "--days", 2, "--json").json
    assert ("can delay PM" in notes) == (simulated["risk"]["mean"] > 0) == delayed


def test_time_held_back_does_not_free_a_surgeon_for_another_room(careops):
    write(cases="case,mean,sd,surgeon\nX,170,5,S\nY,170,5,S\n", plan="case,block\nX,AM\nY,PM\n")
    write(blocks="block,minutes,room,start\nAM,270,R1,08:00\nPM,270,R2,12:00\n")
    assert len(careops("allocate", *LIST, "--hold-back", 60, "--json").json["deferred"]) == 1
    line = ("simulate", "surgery", *PLAN, "--emergencies", 1, "--days", 5, "--jobs", 1)
    choices = careops(*line, "--hold-back", 60, "--json").json["choices"]
    assert {each["name"]: each["deferred"] for each in choices}["hold back 60 min"] == 1


def test_replanning_moves_only_what_it_must(careops):
    write(plan="case,block\nMRN1,A\nMRN2,A\nMRN3,A\nMRN4,C\nGONE,B\n")
    answer = careops("allocate", *LIST, "--current", "plan.csv", "--json").json
    assert (answer["moved"], places(answer)["MRN4"]) == (1, "C")
    assert [plan["name"] for plan in answer["plans"]] == ["normal", "means only", "current"]


def test_the_least_urgent_case_is_deferred_and_each_deferral_has_its_reason(careops):
    cases = "a,300,5,1,Eyes\nb,300,5,2,Eyes\nc,900,5,3,Eyes\nd,60,5,3,Ears\n"
    write(cases="case,mean,sd,priority,specialty\n" + cases)
    write(blocks="block,minutes,specialty\nA,480,Eyes\n")
    deferred = careops("allocate", *LIST, "--json").json["deferred"]
    causes = {"a": "too full", "c": "too long for any block", "d": "no block of its specialty"}
    assert [each["case"] for each in deferred] == list(causes)
    assert all(causes[each["case"]] in each["reason"] for each in deferred)


def test_a_case_goes_to_the_room_where_it_is_quick_enough(careops):
    write(cases="case,mean,sd\nX,500,0\n", rooms="case,room,mean\nX,B,400\n")
    answer = careops("allocate", *LIST, "--room-times", "rooms.csv", "--json").json
    assert places(answer) == {"X": "B"}


def test_an_unknown_procedure_is_planned_with_a_wide_margin_and_named(careops):
    write(cases="case,procedure\nMRN1,Moon graft\nMRN2,Hip replacement\n")
    finished = careops("allocate", *LIST, *HISTORY, "--time-limit", 0, "--json")
    spread = {each["case"]: each["sd"] / each["mean"] for each in finished.json["assignments"]}
    assert spread["MRN1"] > 2 * spread["MRN2"]
    assert "no case of 'Moon graft'" in finished.err


def test_a_history_without_procedures_describes_every_case(careops):
    minutes = pd.Series([60, 90, 120, 210] * 50)
    minutes.to_csv("log.csv", header=["duration"], index=False)
    write(cases="case,procedure\nX,Hip\nY,\n")
    finished = careops("allocate", *LIST, "--history", "log.csv", "--time-limit", 0, "--json")
    figures = [each[name] for each in finished.json["assignments"] for name in ("mean", "sd")]
    assert figures == pytest.approx([minutes.mean(), minutes.std()] * 2, rel=0.03)
    assert "spelling" not in finished.err


def test_a_list_without_procedures_is_told_how_to_name_their_column(careops):
    write(log="procedure,duration\n" + "".join(f"Hip,{90 + n}\n" for n in range(20)))
    write(cases="case,what\nX,Hip\n")
    line = ("allocate", *LIST, "--history", "log.csv", "--time-limit", 0)
    assert "--column procedure=HEADER" in careops(*line).err
    assert "any procedure" not in careops(*line, "--column", "procedure=what").err


@pytest.mark.parametrize(
    "line", [("allocate", *LIST), ("simulate", "surgery", *PLAN, "--days", 9, "--emergencies", 1)]
)
def test_a_report_and_its_notes_name_no_case(careops, line):
    write(cases=CASES + "MRN5,900,10\n")
    finished = careops(*line, "--jobs", 1, "-o", "out.html")
    assert "<svg" in Path("out.html").read_text()
    assert "MRN" not in Path("out.html").read_text() + finished.err


@pytest.mark.parametrize("command", [("allocate",), ("evaluate", "surgery")])
def test_a_list_of_which_nothing_fits_gets_an_answer(careops, command):
    write(cases="case,mean,sd\nX,900,10\n")
    finished = careops(*command, *LIST, "--jobs", 1, "--time-limit", 0, "-o", "out.xlsx")
    assert finished.code == 0
    assert "No " in finished.out


PINNED = "case,mean,sd,pinned,days\nMRN1,300,9,A,\nMRN2,{},9,A,{}\n"
TWO = "case,mean,sd\nMRN1,60,1\nMRN2,60,1\n"
NOT_DEFINITE = {"cases": TWO, "c": "case,MRN1,MRN2\nMRN1,4,9\nMRN2,9,4\n"}


@pytest.mark.parametrize(
    ("tables", "options", "code", "cause"),
    [
        (NOT_DEFINITE, ("--covariance", "c.csv"), 2, "not positive semidefinite"),
        ({"cases": PINNED.format(300, "")}, (), 3, "pins cannot all be kept"),
        ({"cases": PINNED.format(30, "Tue")}, (), 3, "not a block on a day that it may use"),
        ({"cases": "case,procedure\nMRN1,Hip\n"}, (), 2, "--history"),
        ({}, ("--method", "calibrated"), 2, "--history"),
        ({}, ("--method", "momnets"), 2, "'moments'"),
        ({}, ("--risk", 0), 2, "--risk"),
        ({}, ("--turnover", "nan"), 2, "--turnover"),
        ({}, ("--time-limit", -1), 2, "--time-limit"),
        ({}, ("--gamma", "auto"), 2, "two halves"),
    ],
)
def test_a_bad_request_names_its_cause_and_writes_nothing(careops, tables, options, code, cause):
    write(**tables)
    finished = careops("allocate", *LIST, *options, "-o", "out.csv")
    assert (finished.code, Path("out.csv").exists()) == (code, False)
    assert cause in finished.err
    assert "MRN" not in finished.err


def test_simulated_overruns_match_the_lognormal_tail(careops):
    write(cases="case,mean,sd\nX,400,100\n", plan="case,block\nX,A\n")
    answer = careops("simulate", "surgery", *PLAN, "--json").json
    variance = 1 + (100 / 400) ** 2
    minutes = stats.lognorm(math.sqrt(math.log(variance)), scale=400 / math.sqrt(variance))
    assert answer["risk"]["mean"] == pytest.approx(minutes.sf(480), abs=0.02)
    overtime = minutes.expect(lambda each: each - 480, lb=480)
    assert answer["overtime"]["mean"] == pytest.approx(overtime, rel=0.12)


def test_holding_time_back_pays_when_emergencies_are_common(careops):
    write(cases="case,mean,sd\n" + "".join(f"C{n},110,5\n" for n in range(4)))
    write(plan="case,block\n" + "".join(f"C{n},A\n" for n in range(4)))
    line = ("simulate", "surgery", *PLAN, "--emergencies", 3, "--days", 100, "--jobs", 1)
    answer = careops(*line, "--json").json
    blind = answer["assumptions"][-1]
    assert (blind["assumption"], blind["choice"]) == ("no emergencies", "as planned")
    assert answer["recommended"] != "as planned"
    assert blind["extra_cost"]["low"] > 0


def test_the_plans_that_hold_time_back_are_optimised_too(careops):
    means = [200, 160, 160, 120, 80, 80]  # two blocks of 400, which first-fit makes three
    write(cases="case,mean,sd\n" + "".join(f"C{n},{mean},0\n" for n, mean in enumerate(means)))
    write(blocks="block,minutes\nA,480\nB,480\nC,480\n")
    write(plan="case,block\n" + "".join(f"C{n},{block}\n" for n, block in enumerate("AAACBB")))
    line = ("simulate", "surgery", *PLAN, "--emergencies", 1, "--days", 9, "--jobs", 1)
    finished = careops(*line, "--hold-back", "80,470", "--json")
    blocks = {choice["name"]: choice["blocks"] for choice in finished.json["choices"]}
    assert blocks == {"as planned": 3, "hold back 80 min": 2, "keep a room empty": 3}
    assert "Not compared: hold back 470 min" in finished.err
    assert "A has 480 minutes and needs 520 for the cases in rows 2, 3 and 4." in finished.err
    assert "The plan given does not" in finished.err


@pytest.mark.parametrize("option", [("--risk", 0.2), ("--most-urgent", "lowest")])
def test_an_option_that_changes_nothing_is_noted(careops, option):
    finished = careops("simulate", "surgery", *PLAN, "--days", 5, *option)
    assert f"{option[0]} has no effect" in finished.err


def test_the_summary_says_what_each_rival_defers(careops):
    write(plan="case,block\nMRN1,A\nMRN2,A\n")
    finished = careops("allocate", *LIST, "--current", "plan.csv")
    assert "The current plan opens 1 fewer block, but defers 2 more cases." in " ".join(
        finished.out.split()
    )


def test_a_recommendation_from_few_records_says_how_wrong_it_may_be(careops):
    write(log="procedure,duration\n" + "".join(f"Hip,{90 + n}\n" for n in range(60)))
    line = ("evaluate", "surgery", *LIST, "--history", "log.csv", "--tests", "records")
    finished = careops(*line, "--method", "normal", "--jobs", 1)
    assert "On so few records, the true figure could be" in " ".join(finished.out.split())


def test_a_plan_gains_nothing_in_its_test_from_having_seen_the_later_records(careops):
    """The mean of all is 108, so four cases fit. Each then runs 30% over, as the later ones did."""
    days = pd.bdate_range("2025-01-06", periods=40).repeat(5)
    minutes = [(100 if row < 150 else 130) + row % 5 - 2 for row in range(200)]
    pd.DataFrame({"date": days, "procedure": "Hip", "duration": minutes}).to_csv("log.csv")
    write(cases="case,procedure\n" + "".join(f"C{n},Hip\n" for n in range(4)))
    write(blocks="block,minutes\nA,540\n")
    finished = careops("allocate", *LIST, "--history", "log.csv", "--json")
    assert not finished.json["deferred"]
    assert finished.json["plans"][0]["risk"]["mean"] > 0.9
    assert "errors that forecasts from the rest made on the 50 later cases" in finished.err


def test_a_saved_model_does_not_call_a_rare_procedure_unseen(careops):
    write(log="procedure,duration\nSkull,200\n" + "".join(f"Hip,{90 + n}\n" for n in range(20)))
    write(cases="case,procedure\nX,Skull\n")
    assert careops("fit", "durations", "log.csv", "-o", "model.json").code == 0
    notes = careops("allocate", *LIST, "--model", "model.json").err
    assert "The model has no times for 'Skull'" in notes


def test_later_records_change_the_test_but_not_the_plans(careops):
    line = ("evaluate", "surgery", *EXAMPLE, *HISTORY, "--jobs", 1, "--turnover", 20, "--json")
    before = careops(*line, "-o", "out.html").json
    log = pd.read_csv(HISTORY[1])
    later = log["Date"] > log["Date"].iloc[int(0.8 * len(log))]
    ends = pd.to_datetime(log["Wheels Out"], format="%H:%M") + pd.Timedelta(minutes=30)
    log.loc[later, "Wheels Out"] = ends.dt.strftime("%H:%M")
    log.to_csv(HISTORY[1], index=False)
    after = careops(*line, "--tests", "records").json
    risks = {plan["name"]: plan["risk"]["mean"] for plan in before["plans"]}
    assert len(risks) == 6
    assert risks["moments"] < risks["calibrated"] < 0.065 < risks["means only"]
    assert [plan["cost"] for plan in after["plans"]] == [plan["cost"] for plan in before["plans"]]
    assert after["plans"][0]["risk"]["mean"] > 2 * risks["calibrated"]
