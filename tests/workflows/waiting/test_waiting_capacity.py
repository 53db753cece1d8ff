"""The capacity of a waiting list, from what the other jobs really write."""

import json

import pandas as pd
import pytest

from careops.workflows.demo import example_files
from careops.workflows.examples.waiting import totals
from careops.workflows.waiting.outlook import forecast_waiting


def examples(folder, *names):
    files = example_files(names[0].split("/")[0])
    paths = [folder / name.split("/")[1] for name in names]
    for name, path in zip(names, paths, strict=True):
        path.write_bytes(files[name])
    return paths


def test_from_a_timetable(careops, tmp_path):
    blocks, log = examples(tmp_path, "surgery/timetable.csv", "surgery/theatre-log.csv")
    files = [tmp_path / "plan.json", tmp_path / "plan.csv"]
    careops("timetable", blocks, "--history", log, "--changes", 1, "-o", files[0], "-o", files[1])
    planned = pd.DataFrame(json.loads(files[0].read_text())["specialties"]).set_index("specialty")
    for file in files:
        result = forecast_waiting(totals(20), capacity_from=file, runs=10)
        lists = result.lists.set_index("specialty")
        assert (lists["capacity"] + lists["extra"])["Orthopaedics"] == pytest.approx(
            planned.loc["Orthopaedics", "cases_a_week"], rel=0.02
        )
        assert lists["extra"].drop("Orthopaedics").tolist() == [0, 0]
        assert "says nothing of 'Dermatology' and 'ENT'" in " ".join(result.notes)


def test_from_templates_whose_returns_count_only_with_follow_ups(careops, tmp_path):
    roster, log = examples(tmp_path, "clinic/roster.csv", "clinic/week-log.csv")
    files = [tmp_path / "plan.json", tmp_path / "plan.csv"]
    careops("templates", roster, "--history", log, "-o", files[0], "-o", files[1])
    new, returns = pd.read_csv(roster)[["new", "return"]].sum()
    for file in files:
        figures = {"waiting": 300, "referrals": 20, "capacity_from": file, "runs": 10}
        alone = forecast_waiting(capacity=18, **figures)
        assert alone.extra == pytest.approx(new - 18)
        assert f"{returns} return visits" in alone.warnings[0]
        both = forecast_waiting(capacity=72, follow_ups=3, **figures)
        assert both.extra == pytest.approx(new + returns - 72)
