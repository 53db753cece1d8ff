from pathlib import Path

import pandas as pd
import pytest

from careops.data.clinic.clinic import Clinic
from careops.report.document import Chart, document_of
from careops.workflows.clinic.simulation import simulate_clinic

SAMPLE = Path(__file__).parents[2] / "samples/clinic-v1.toml"
PLAIN = "minutes = 60\npatients = ['a', 'a', 'a']\n[types]\na = { mean = 25, sd = %s, show = %s }\n"


@pytest.fixture
def simulate(careops, tmp_path):
    def run(*options, clinic=PLAIN % (8, 0.8), times="08:00 08:20 08:40"):
        (tmp_path / "clinic.toml").write_text(clinic)
        (tmp_path / "times.csv").write_text("\n".join(["time", *times.split()]))
        files = tmp_path / "clinic.toml", "--schedule", tmp_path / "times.csv"
        return careops("simulate", "clinic", *files, *options)

    return run


def test_a_certain_day_gives_the_figures_worked_on_paper(simulate):
    finished = simulate("--days", 5, "--json", clinic=PLAIN % (0, 1))
    means = [finished.json[key]["mean"] for key in ("waiting", "idle", "overtime", "cost")]
    assert means == pytest.approx([15, 0, 15, 165])
    assert finished.json["days"] == 5
    assert "Demand exceeds capacity" in finished.err


@pytest.mark.parametrize("more", ["", "[walk_ins]\nper_hour = 1\ntype = 'a'\nleave_after = 20"])
def test_both_engines_give_the_same_answer_for_a_seed(simulate, more):
    def cost(*options):
        clinic = PLAIN % (8, 0.8) + more
        return simulate("--days", 100, "--json", *options, clinic=clinic).json["cost"]

    assert cost("--engine", "simpy") == pytest.approx(cost("--engine", "fast"), abs=1e-9)
    assert cost("--seed", 1) != cost()


@pytest.mark.parametrize("engine", ["simpy", "fast"])
def test_a_single_day_on_which_nobody_comes_is_reported(simulate, tmp_path, engine):
    options = "--days", 1, "--engine", engine, "-o", tmp_path / "day.xlsx"
    assert "nobody comes" in simulate(*options, clinic=PLAIN % (8, 0)).out


def test_a_schedule_that_breaks_the_rules_is_played_with_a_note(simulate):
    more = "[booking]\nmost_at_once = 1\n[[breaks]]\nstart = '08:15'\nminutes = 10"
    finished = simulate("--days", 9, clinic=PLAIN % (8, 0.5) + more, times="0 20 20")
    assert finished.code == 0
    assert "08:20 fall in a break" in finished.err
    assert "does not keep the booking rules" in finished.err


@pytest.mark.parametrize(
    ("options", "given", "message"),
    [
        (["--days", 0], {}, "--days is 0"),
        (["--days", 10**30], {}, "from 1 to 100,000"),
        (["--days", 100_000], {"times": "0 " * 200}, "from 1 to 50,000"),
        (["--engine", "simp"], {}, "Did you mean 'simpy'"),
        ([], {"clinic": ""}, "is empty"),
        ([], {"clinic": PLAIN % (8, 1.5)}, "'types.a.show' is 1.5"),
        ([], {"clinic": "minutes = 60\npatients = 3"}, "mean"),
        ([], {"times": "08:00 14:00"}, "outside the session"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(simulate, tmp_path, options, given, message):
    finished = simulate(*options, "-o", tmp_path / "out.html", **given)
    assert finished.code == 2
    assert message in finished.err
    assert not (tmp_path / "out.html").exists()


def test_the_records_of_a_day_with_everything_add_up_to_its_figures():
    clinic = Clinic.load(SAMPLE)
    times = pd.DataFrame({"time": range(0, 216, 9), "type": clinic.patient_types})
    result = simulate_clinic(clinic, schedule=times, days=50, engine="simpy")
    records, figures = result.patients, result.figures
    assert set(records["kind"]) == {"booked", "fixed", "walk-in"}
    assert set(records["outcome"]) == {"seen", "no-show", "left"}
    assert records["wait"].sum() / 50 == pytest.approx(figures["waiting"].mean)
    others = records.loc[records["kind"] != "booked", "wait"]
    assert others.mean() == pytest.approx(figures["other_wait"].mean)
    booked = records[records["kind"] == "booked"].groupby("appointment")["wait"].mean()
    assert result.appointments["wait"].tolist() == pytest.approx(booked.tolist())
    timeline, finish = (b.draw() for b in document_of(result).blocks if isinstance(b, Chart))
    assert "10:00 break, Room A" in timeline.to_json()
    assert finish.data["finished"].iloc[0] == pytest.approx(1 - figures["late"].mean)
