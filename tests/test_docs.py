"""The manual's examples run, its links lead somewhere, and its reference is up to date."""

import re
import runpy
import shlex

import pytest

from careops.workflows.demo import write_examples
from tests.reference import PAGES, ROOT, commands, rewritten

DOCS = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.M | re.S)
# These start a server or take minutes, and have tests of their own.
NOT_RUN = ("app", "demo", "reproduce")


def name_of(path):
    return path.relative_to(ROOT).as_posix()


@pytest.fixture
def examples(tmp_path, monkeypatch):
    write_examples(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in DOCS if BLOCK.search(p.read_text())], ids=name_of)
def test_a_pages_examples_run(page, careops, examples):
    names = {}
    for language, text in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(text, names)
            continue
        for line in text.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if words[:1] == ["careops"]:
                run = careops(*words[1:], *["--help"] * (words[1] in NOT_RUN))
                assert run.code == 0, f"{line}\n{run.err}"


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=name_of)
def test_an_example_script_runs_and_reports_figures(script, examples, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert re.search(r"\d+ \(\d[\d,.]* to \d", capsys.readouterr().out)


@pytest.mark.parametrize("page", DOCS, ids=name_of)
def test_links_lead_to_files_and_flags_exist(page):
    text = page.read_text()
    links = [link.partition("#")[0] for link in re.findall(r"\]\(([^)]+)\)", text)]
    assert [link for link in links if not (page.parent / link).exists()] == []
    known = {f for _, c in commands() for p in c.params for f in p.opts + p.secondary_opts}
    assert set(re.findall(r"`(--[a-z-]+)", text)) - known - {"--help", "--version"} == set()


@pytest.mark.parametrize("page", PAGES)
def test_the_reference_is_up_to_date(page):
    assert (ROOT / page).read_text() == rewritten(page), "run: python -m tests.reference"
