"""A job's declaration agrees with its workflow, and is all that a new job needs."""

import inspect
import json
import sys
import types
from dataclasses import dataclass

import pandas as pd
import pytest

from careops.data import Result
from careops.data.log import read_log
from careops.report.document import Document, describe
from careops.workflows import demo
from careops.workflows.jobs import JOBS
from careops.workflows.jobs.declaration import Job, Option, file

ONLY_IN_PYTHON = {"read", "seed", "jobs", "progress", "rules"}


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_a_declaration_has_its_workflows_keywords_and_defaults(job):
    first, *keywords = job.parameters
    assert job.argument.name == first
    assert sorted(each.name for each in job.options) == sorted({*keywords} - ONLY_IN_PYTHON)
    assert job.reads == ("read" in keywords)
    for option in job.options:
        default = job.parameters[option.name].default
        assert option.required == (default is inspect.Parameter.empty), option.name
        if default and not option.required:
            assert option.default == default, option.name


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LongVisits(Result):
    visits: int

    @property
    def scores(self):
        return pd.DataFrame([{"test": "all", "plan": "a", "measure": "long", "mean": self.visits}])

    def to_dict(self):
        return {"visits": self.visits}

    def tables(self):
        return {"Long visits": pd.DataFrame([self.to_dict()])}


def long_visits(log, *, over=20.0, read=None, seed=0):
    table = read_log(log, read)
    return LongVisits(visits=int((table.frame["duration"] > over).sum()), readings=(table.reading,))


@describe.register
def _(result: LongVisits, small_count=10):
    return Document("Long visits", f"{result.visits} visits ran long.")


def test_a_new_job_gets_a_command_a_settings_file_a_study_and_a_demo(
    careops, tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "toy", types.SimpleNamespace(long_visits=long_visits))
    job = Job(
        "long-visits",
        "How many visits ran long.",
        workflow="toy:long_visits",
        report=None,
        argument=file("log", "Past appointments.", "LOG"),
        options=[Option("over", "number", "MINUTES", "What counts as long.", default=20)],
        example={"log": "log.csv", "over": 25},
        scored=True,
    )
    monkeypatch.setitem(JOBS, job.words, job)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text("duration\n12\n22\n28\n31\n")
    settings = 'command = "long-visits"\n[options]\nlog = "log.csv"\n'
    (tmp_path / "run.toml").write_text(settings + "over = 30")
    (tmp_path / "study.toml").write_text(settings + "[grid]\nover = [10, 30]")

    assert "3 visits ran long." in careops("long-visits", "log.csv").out
    assert careops("long-visits", "log.csv", "--over", 25, "--json").json == {"visits": 2}
    assert careops("repeat", "run.toml", "--json").json == {"visits": 1}
    study = json.loads(careops("study", "study.toml", "--jobs", 1, "--json").out)
    assert [row["mean"] for row in study["scores"]] == [4, 1]
    monkeypatch.setattr(demo, "JOBS", {job.words: job})
    assert dict(demo.demo(tmp_path))["long-visits"].visits == 2
