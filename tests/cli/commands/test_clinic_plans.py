import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.clinic_logs import TYPED, make_clinic, make_log

ANSWERS = Path(__file__).resolve().parents[4] / "shared/cases/clinic/answers.json"
CASES = json.loads(ANSWERS.read_text()) if ANSWERS.exists() else [{"clinic": "", "options": ""}]
TYPE = "minutes = 60\npatients = 4\n[types.patient]\nmean = 12\nsd = 4\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("clinic.toml").write_text(make_clinic().to_toml())
    Path("typed.toml").write_text(make_clinic(types=TYPED).to_toml())
    make_log().to_csv("log.csv", index=False)
    return tmp_path


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['clinic']} {case['options']}")
def test_the_command_gives_each_known_answer(careops, shared, case):
    clinic, options = shared / "cases/clinic" / case["clinic"], case["options"].split()
    found = careops("schedule", clinic, *options, "--json").json
    tolerance = 0.005 if "covariance" in options else 0.0001
    assert found["objective"] == pytest.approx(case["objective"], rel=tolerance)


def test_an_exported_schedule_reads_back_as_todays_template(careops, folder):
    found = careops("schedule", "typed.toml", "-o", "plan.csv", "--json").json
    assert found["method"] == "robust"
    assert found["appointments"][0] == {"time": "08:00", "minute": 0, "type": "new"}
    assert all(each["minute"] % 5 == 0 for each in found["appointments"])
    again = careops("schedule", "typed.toml", "--current", "plan.csv", "--json").json
    costs = {plan["name"]: plan["cost"] for plan in again["plans"]}
    assert costs["current"] == costs["robust"]


def test_saved_models_plan_as_their_log_does(careops, folder):
    careops("fit", "durations", "log.csv", "-o", "d.json")
    careops("fit", "no-shows", "log.csv", "-o", "n.json")
    common = ("schedule", "clinic.toml", "--method", "mean-range", "--json")
    saved = careops(*common, "--model", "d.json", "--model", "n.json").json
    assert saved["objective"] == pytest.approx(
        careops(*common, "--history", "log.csv").json["objective"]
    )


@pytest.mark.parametrize(
    "words",
    [
        ["schedule"],
        ["evaluate", "clinic", "--method", "sample"],
        ["trade-off", "--on-time", 0.8],
        ["capacity"],
    ],
    ids=lambda words: words[0],
)
def test_each_command_reports_and_says_when_its_test_days_are_simulated(careops, folder, words):
    run = careops(*words, "typed.toml", "-o", "report.html", "--detail")
    assert run.code == 0
    assert "simulated from the figures of the clinic file" in " ".join(run.out.split())
    assert "equal" in run.out
    assert "<svg" in Path("report.html").read_text()
    assert max(len(line) for line in run.out.splitlines() if "──" in line) <= 100


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", "", "is empty"),
        (TYPE + "show = 1.2", "", "types.patient.show"),
        (TYPE + "low = 13\nhigh = 20", "", "Widen the range"),
        (TYPE + "show = 0.3", "--method mean-range --max-no-show-run 1", "--max-no-show-run"),
        ("minutes = 60\npatients = 4", "", "Type mean and sd"),
        (TYPE, "--history empty.csv", "is empty"),
        (TYPE, "--history bare.csv", "--column duration=HEADER"),
        (TYPE, "--history log.csv --column duration=Length", "no column 'Length'"),
        (TYPE, "--method robsut", "Did you mean 'robust'?"),
        (TYPE, "--method equal --caution auto", "does nothing with --method equal"),
        (TYPE, "--caution nan", "--caution"),
        (TYPE, "--gamma 1", "--gamma"),
        (TYPE, "--by-weekday", "needs a --history"),
        (TYPE, "--by Age", "--bookings"),
        (TYPE, "--bookings log.csv --where date=2025-01-06", "Nothing gives the mean"),
        (TYPE, "--model log.csv", "not a saved careops model"),
    ],
)
def test_bad_input_names_the_remedy_and_writes_nothing(careops, folder, content, options, message):
    Path("bad.toml").write_text(content)
    Path("empty.csv").touch()
    Path("bare.csv").write_text("date,type\n2025-01-06,new\n")
    run = careops("schedule", "bad.toml", *options.split(), "-o", "plan.csv")
    assert (run.code, run.out) == (2, "")
    assert message in run.err
    assert not Path("plan.csv").exists()


@pytest.mark.parametrize(
    "line",
    [
        "trade-off --on-time 80",
        "trade-off --most-wait -1",
        "trade-off --method dome",
        "capacity --most-overtime nan",
        "capacity --fewest 9 --most 3",
        "evaluate clinic --methods equal --gamma 1,2",
        "evaluate clinic --tests later,rain",
        "evaluate clinic --training-size 0",
        "evaluate clinic --training-size 50",
    ],
)
def test_a_bad_option_is_refused_by_name(careops, folder, line):
    run = careops(*line.split(), "typed.toml")
    assert run.code == 2
    assert re.findall(r"--[a-z-]+", line)[-1] in run.err


@pytest.mark.parametrize(
    "line",
    [
        "trade-off --on-time 0.97",
        "capacity --on-time 0.97 --fewest 6",
        "schedule --overtime-risk 0.03",
        "evaluate clinic --method sample --overtime-risk 0.03",
    ],
)
def test_a_target_out_of_reach_says_what_would_do(careops, folder, line):
    run = careops(*line.split(), "typed.toml", "-o", "plan.csv")
    assert run.code == 3
    assert re.search(r"\d+ fewer patient", run.err)
    assert re.search(r"\d+ minutes longer", run.err)
    assert not Path("plan.csv").exists()


def test_a_weekdays_template_reads_back_from_the_export(careops, folder):
    log = make_log(100)
    log.loc[log["date"].dt.weekday == 0, "duration"] *= 1.7
    log.to_csv("log.csv", index=False)
    common = ("schedule", "clinic.toml", "--history", "log.csv", "--method", "sample")
    assert "--by-weekday" in careops(*common).err
    assert "A template for each weekday" in careops(*common, "--by-weekday", "-o", "week.csv").out
    minutes = pd.read_csv("week.csv").groupby("weekday")["minute"].sum()
    assert (len(minutes), minutes.idxmax()) == (5, "Monday")
    again = careops(*common, "--current", "week.csv", "--where", "weekday=Monday", "--json")
    assert "current" in [plan["name"] for plan in again.json["plans"]]


def test_on_the_real_logs_the_default_beats_equal_slots(careops, shared, folder):
    Path("sixteen.toml").write_text("minutes = 190\npatients = 16\n")
    found = careops(
        *("evaluate", "clinic", "sixteen.toml", "--methods", "robust,equal", "--tests", "later"),
        *("--history", shared / "data/consultations/Data.csv"),
        *("--history", shared / "data/no-shows/KaggleV2-May-2016.csv.gz"),
        *("--column", "duration=ServTime", "--unit", "seconds", "--json"),
    ).json
    assert found["recommended"] == "robust"
    assert found["differences"][0]["cost"]["high"] < 0
    assert np.isclose(found["plans"][0]["seen"]["mean"], 16 * 0.8, rtol=0.03)
