"""What holds for the command line as a whole. test_privacy.py checks each command's `--json`."""

import json
import os
import signal
import subprocess
import sys

import pytest

from careops.data.errors import InputError
from careops.report import export
from tests.cli.tiny import SECRET, Tiny
from tests.processes import CAREOPS, started

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and named pipes")


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Tiny(tmp_path).write()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("command", "flag", "name"),
    [
        ("fit durations", "-o", "operations.csv"),
        ("fit durations", "--left-out", "operations.csv"),
        ("forecast", "-o", "returns.json"),
        ("repeat", "-o", "log.csv"),  # these two are named only inside a settings file
        ("study", "-o", "cases.csv"),
    ],
)
def test_an_input_is_never_written_over(careops, tiny, command, flag, name):
    before = contents(tiny.folder)
    done = careops(*tiny.line(command, flag, name))
    assert (done.code, "one of this run's inputs" in done.err) == (2, True)
    assert contents(tiny.folder) == before


@pytest.mark.parametrize(
    "more", [["--by", "absent"], ["--left-out", "out.csv"], ["--left-out", "absent/unused.csv"]]
)
def test_a_failed_run_leaves_the_earlier_output(careops, tiny, more):
    tiny.path("out.csv").write_text("earlier")
    before = contents(tiny.folder)
    done = careops(*tiny.line("fit durations", "-o", "out.csv", *more))
    assert (done.code, done.out) == (2, "")
    assert contents(tiny.folder) == before


def test_each_output_asked_for_is_written(careops, tiny):
    assert careops(*tiny.line("fit durations", "-o", "model.json", "-o", "table.csv")).code == 0
    assert json.loads(tiny.path("model.json").read_text())["kind"] == "durations"
    assert tiny.path("table.csv").read_text().startswith("group,rows,")


def test_neither_output_is_written_if_one_cannot_be_made(careops, tiny, monkeypatch):
    def refuse(sheets):
        raise InputError("Too many rows for Excel.")

    monkeypatch.setattr(export, "workbook_bytes", refuse)
    before = contents(tiny.folder)
    assert careops(*tiny.line("replay", "-o", "out.csv", "--left-out", "unused.xlsx")).code == 2
    assert contents(tiny.folder) == before


def test_a_fault_of_our_own_shows_neither_traceback_nor_data(careops, tiny, monkeypatch):
    monkeypatch.setattr(export, "json_text", lambda *_: {}[SECRET])
    monkeypatch.delenv("CAREOPS_DEBUG")
    done = careops(*tiny.line("replay", "--json"))
    assert (done.code, "KeyError" in done.err, SECRET in done.err) == (1, True, False)


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_being_stopped_is_quiet_and_writes_nothing(tmp_path, stop):
    os.mkfifo(log := tmp_path / "log.csv")
    line = [*CAREOPS, "fit", "durations", log, "-o", tmp_path / "model.json"]
    # Opening the pipe returns once the command is reading from it.
    with started(*line, stderr=subprocess.PIPE) as process, log.open("wb"):
        process.send_signal(stop)
        assert (process.communicate(timeout=120)[1], process.returncode) == (b"", 130)
    assert list(tmp_path.iterdir()) == [log]


@posix_only
@pytest.mark.parametrize("more", [[], ["--json"]])
def test_a_closed_pipe_is_quiet_and_loses_no_file(tiny, more):
    line = [*CAREOPS, *tiny.line("repeat", "-o", "out.csv", *more)]
    with started(*line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        notes = process.stderr.read().decode().splitlines()
    assert [note for note in notes if not note.startswith("log.csv: ")] == ["Wrote out.csv."]


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from careops.cli.main import run; run(['--help']); run(['schedule', '--help'])"
        "; sys.exit(' '.join({'numpy', 'pandas', 'pyarrow', 'scipy'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "--history" in done.stdout


@pytest.mark.parametrize("words", [[], ["fit"], ["fit", "returns"], ["schedule"]])
def test_help_offers_no_value_for_a_switch(careops, words):
    shown = careops(*words, "--help").out
    assert "--help" in shown
    assert "bool" not in shown.lower()
