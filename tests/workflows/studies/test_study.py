import hashlib
import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import stats

from careops.workflows import evaluate_clinic, study
from careops.workflows.demo import write_examples
from careops.workflows.examples.clinic_log import appointment_log
from tests.dashboard.inputs import ODD, visits
from tests.processes import has_ended, started, wait_for

CLINIC = 'minutes = 60\npatients = ["new", "return", "return", "return"]\n[punctuality]\n'
STUDY = """
command = "evaluate clinic"
repeats = 3
baseline = "equal"
[options]
clinic = "clinic.toml"
history = "log.csv"
methods = ["sample", "equal"]
tests = ["later"]
[grid]
training_size = [60, 300]
clinic.costs.overtime = [2, 20]
"""
# The command, but with workers that never finish the second half of the study.
STALLING = """
import time
from careops.cli.main import main
from careops.workflows.studies import cells, study

def run_cell(task):
    if task[0].point["training_size"] == 300:
        time.sleep(3600)
    return cells.run_cell(task)

study.run_cell = run_cell
main()
"""


def lay_out(folder, text=STUDY):
    appointment_log().head(800).to_csv(folder / "log.csv", index=False)
    (folder / "clinic.toml").write_text(CLINIC)
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The study on one core: its folder, and its result."""
    folder = tmp_path_factory.mktemp("study")
    return folder, study(lay_out(folder), out=folder / "study-results", jobs=1)


def same_results(folder, reference):
    names = ["study-results/results.csv", "study-results/record.json"]
    return all((folder / n).read_bytes() == (reference[0] / n).read_bytes() for n in names)


def test_a_cell_is_the_evaluation_that_its_settings_describe(reference, tmp_path):
    folder, result = reference
    rows = result.scores.query(
        "training_size == 60 and `clinic.costs.overtime` == 20 and repeat == 2"
    )
    (tmp_path / "dear.toml").write_text(CLINIC + "[costs]\novertime = 20\n")
    alone = evaluate_clinic(
        tmp_path / "dear.toml",
        history=folder / "log.csv",
        methods=["sample", "equal"],
        tests=["later"],
        training_size=60,
        seed=int(rows["seed"].iloc[0]),
        jobs=1,
    )
    pd.testing.assert_frame_equal(rows[alone.scores.columns].reset_index(drop=True), alone.scores)


def test_paired_intervals_are_those_of_a_paired_t_test(reference):
    point = "training_size == 60 and `clinic.costs.overtime` == 2 and measure == 'cost'"
    costs = reference[1].scores.query(point).pivot(index="repeat", columns="plan", values="mean")
    (ours,) = reference[1].paired.query(f"{point} and plan == 'sample'")["difference"]
    theirs = stats.ttest_rel(costs["sample"], costs["equal"]).confidence_interval()
    assert np.allclose([ours.low, ours.high], theirs)


def test_the_record_has_the_seed_the_versions_and_the_inputs_digests(reference):
    record = json.loads((reference[0] / "study-results/record.json").read_text())
    digest = hashlib.sha256((reference[0] / "log.csv").read_bytes()).hexdigest()
    assert record["inputs"].keys() == {"clinic.toml", "log.csv"}
    assert record["inputs"]["log.csv"] == f"sha256:{digest}"
    assert (record["study"]["seed"], record["versions"]["numpy"]) == (0, np.__version__)


def test_a_study_says_once_how_its_log_was_read(reference):
    (used,) = [note for note in reference[1].notes if note.startswith("log.csv: used")]
    assert "of 800 rows" in used


def test_a_two_worker_cluster_gives_the_same_results(careops, reference, tmp_path):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        run = careops("study", lay_out(tmp_path), "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert run.code == 0
    assert same_results(tmp_path, reference)


@pytest.mark.parametrize(("stop", "jobs"), [(signal.SIGKILL, 2), (signal.SIGINT, 1)])
def test_two_cores_stopped_and_resumed_give_the_same_results(
    careops, reference, tmp_path, stop, jobs
):
    cells, line = tmp_path / "study-results/cells", ("study", lay_out(tmp_path), "--jobs")
    with started(sys.executable, "-c", STALLING, *line, 2, stderr=subprocess.PIPE) as process:
        wait_for(lambda: len(list(cells.glob("*.json"))) >= 2 or process.poll() is not None)
        assert process.poll() is None, process.stderr.read()
        workers = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate(timeout=120)[1]
        wait_for(lambda: all(map(has_ended, workers)))
    assert not (tmp_path / "study-results/results.csv").exists()
    assert "Resumed" in careops(*line, jobs).err
    assert same_results(tmp_path, reference)
    assert "paired by repeat" in (tmp_path / "study-results/report.html").read_text()


def test_a_changed_input_is_not_resumed_from(reference, tmp_path):
    shutil.copytree(reference[0], tmp_path, dirs_exist_ok=True)
    (tmp_path / "study.toml").write_text(STUDY.replace("repeats = 3", "repeats = 1"))
    assert "4 of 4" in study(tmp_path / "study.toml", out=tmp_path / "study-results").notes[0]
    appointment_log(seed=1).head(800).to_csv(tmp_path / "log.csv", index=False)
    notes = study(tmp_path / "study.toml", out=tmp_path / "study-results", jobs=1).notes
    assert not any("Resumed" in note for note in notes)


def test_an_input_that_only_the_workers_read_is_not_overwritten(careops, tmp_path):
    file = lay_out(tmp_path, STUDY.replace("repeats = 3", "repeats = 1").replace("60, 300", "60"))
    run = careops("study", file, "--jobs", 2, "-o", tmp_path / "log.csv")
    assert (run.code, len(pd.read_csv(tmp_path / "log.csv"))) == (2, 800)


def test_the_example_study_of_the_program_changes_a_key_of_its_file(tmp_path):
    write_examples(tmp_path)
    file = tmp_path / "studies/exchange.toml"
    file.write_text(file.read_text().replace("repeats = 3", "repeats = 1"))
    result = study(file, jobs=1)
    sent = result.scores.query("measure == 'messages'").groupby("program.reach")["mean"].sum()
    assert 0 < sent[1] < sent[3]
    assert "../exchange/areas.csv" in result.record["inputs"]
    assert result.notes.count("The van's stops are those that reach the most clients.") == 1


def test_a_study_of_returns_pairs_the_models_over_training_sizes(careops, tmp_path):
    visits().rename(columns={ODD: "client"}).to_csv(tmp_path / "visits.csv", index=False)
    (tmp_path / "study.toml").write_text(
        'command = "evaluate returns"\nrepeats = 2\ngrid.training_size = [40, 80]\n'
        'options = { visits = "visits.csv", phases = 1, classes = 1 }\n'
    )
    result = careops("study", tmp_path / "study.toml", "--jobs", 1, "--json").json
    assert result["failures"] == []
    assert {row["training_size"] for row in result["paired"]} == {40, 80}
    assert len({row["plan"] for row in result["paired"]}) >= 4


def test_a_failed_cell_is_recorded_and_the_rest_are_kept(careops, tmp_path):
    text = STUDY.replace("[60, 300]", "[60, -1]").replace("repeats = 3", "repeats = 1")
    result = careops("study", lay_out(tmp_path, text), "--jobs", 1, "--json").json
    assert [each["training_size"] for each in result["failures"]] == [-1, -1]
    assert "--training-size is -1" in result["failures"][0]["failure"]
    assert {each["training_size"] for each in result["scores"]} == {60}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("training_size", "training_sise", "Did you mean 'training_size'?"),
        ("costs.overtime", "costs.overtim", "Did you mean 'overtime'?"),
        ("[60, 300]", "[]", "is empty"),
        ("repeats = 3", "repeats = 9000", "over the limit"),
        ('history = "log.csv"', 'history = "gone.csv"', "no such file"),
        ('history = "log.csv"', "history = 3", "the name of a file"),
        ('clinic = "clinic.toml"', "", "needs 'clinic'"),
    ],
)
def test_a_mistake_in_the_study_is_named(careops, tmp_path, old, new, message):
    run = careops("study", lay_out(tmp_path, STUDY.replace(old, new)), "--jobs", 1)
    assert run.code == 2
    assert message in run.err
    assert not (tmp_path / "study-results/results.csv").exists()
