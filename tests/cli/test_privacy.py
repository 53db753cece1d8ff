"""No identifier reaches a model, report, note or error, and small groups stay hidden."""

import json
import re

import pandas as pd
import pytest

from careops.cli import terminal
from careops.cli.main import run
from careops.data import limits
from careops.report.document import Chart, Grid, document_of
from careops.report.export import export
from careops.report.privacy import HIDDEN, SMALL_COUNT
from careops.workflows.clinic.no_shows import fit_no_shows
from tests.cli.tiny import FEW, LINES, LISTS, SECRET, Tiny, identifier, sheets
from tests.reference import ROOT, commands


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Tiny(tmp_path).write()


@pytest.fixture
def results(monkeypatch):
    """What the commands work out, so that one run can be exported in every way."""
    seen, show_notes = [], terminal.show_notes
    monkeypatch.setattr(terminal, "show_notes", lambda each: (seen.append(each), show_notes(each)))
    return seen


def leaks(text):
    return SECRET.lower() in str(text).lower()


def test_every_command_with_a_result_has_a_quick_line():
    with_results = {words for words, command in commands() if "--json" in _flags(command)}
    assert with_results - {"reproduce"} == set(LINES)  # which takes no input


def _flags(command):
    return [flag for option in command.params for flag in option.opts]


@pytest.mark.parametrize("command", LINES)
def test_json_stands_alone_and_no_identifier_leaves_but_in_a_list(tiny, results, capfd, command):
    inputs = set(tiny.folder.iterdir())
    code = run(tiny.line(command, "--json", "-o", "report.html"))
    done = capfd.readouterr()  # by descriptor, since a solver would write past sys.stdout
    assert code == 0, done.err
    assert isinstance(json.loads(done.out, parse_constant=pytest.fail), dict)

    [result] = results
    terminal.show_result(result, SMALL_COUNT, detail=True)
    written = [each for each in set(tiny.folder.rglob("*")) - inputs if each.is_file()]
    outputs = {path.name: path.read_text(encoding="utf-8") for path in written}
    outputs |= {"errors": done.err, "repr": (repr(result), repr(result.readings))}
    if command not in LISTS:
        outputs |= {"screen": capfd.readouterr().out, "json": done.out}
        outputs |= {suffix: export(result, suffix).decode() for suffix in (".json", ".csv")}
        outputs[".xlsx"] = sheets(export(result, ".xlsx"))
    assert "report.html" in outputs
    assert [name for name, text in outputs.items() if leaks(text)] == []


def test_the_rows_left_out_are_written_as_they_stand(careops, tiny):
    assert careops(*tiny.line("replay", "--left-out", "unused.csv")).code == 0
    assert leaks(tiny.path("unused.csv").read_text())


DAMAGE = {
    "no headers": lambda lines: lines[1:],
    "a long row": lambda lines: [*lines, f"{lines[2]},{SECRET},b"],
    "a short row": lambda lines: [*lines, lines[2].partition(",")[0]],
    "an open quote": lambda lines: [*lines[:2], f'"{lines[2]}', *lines[3:]],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize(
    ("command", "name"),
    [("fit no-shows", "log.csv"), ("fit no-shows", "survey.csv"), ("allocate", "cases.csv")],
)
def test_a_damaged_file_is_not_quoted(careops, tiny, command, name, damage):
    path = tiny.path(name)
    path.write_text("\n".join(DAMAGE[damage](path.read_text().splitlines())))
    done = careops(*tiny.line(command))
    assert done.code in (0, 2)
    assert not leaks(done.err)


def test_an_identifier_that_slipped_into_the_status_is_cited_by_its_row(careops, tiny):
    log = tiny.table("log.csv").reset_index(drop=True)
    log.loc[5, "Status"] = log.loc[5, "Patient ID"]
    log.to_csv("log.csv", index=False)
    done = careops("fit", "no-shows", "log.csv")
    assert (done.code, "row 7" in done.err, leaks(done.err)) == (2, True, False)


@pytest.mark.parametrize("by", ["Patient ID", "Appointment ID", "record", "Surname", "Notes"])
def test_rows_are_not_grouped_by_what_identifies_people(careops, tiny, by):
    log = tiny.table("log.csv")
    log.assign(Surname=log["Patient ID"]).to_csv("log.csv", index=False)
    done = careops("fit", "no-shows", "log.csv", "--by", by)
    assert (done.code, "identif" in done.err, leaks(done.err)) == (2, True, False)


def test_a_procedure_in_one_persons_words_is_neither_shown_nor_saved(careops, tiny):
    log = tiny.table("operations.csv").reset_index(drop=True)
    log.loc[5, "Procedure"] = f"Hip for {identifier(5)}"
    log.to_csv("operations.csv", index=False)
    done = careops(*tiny.line("fit durations", "-o", "model.json"))
    assert "knee" in done.out
    assert "(1 of them) are not saved" in done.err
    assert not leaks(done.out + done.err + tiny.path("model.json").read_text())


def rare_rows(result, small_count):
    """Whether figures are hidden, in each row about the small group of each table of figures."""
    grids = [b for b in document_of(result, small_count).blocks if isinstance(b, Grid)]
    rows = (list(row) for grid in grids for row in grid.cells().to_numpy())
    return [HIDDEN in row for row in rows if {"rare", "Housing=rare"} & set(row)]


def charted(result, small_count):
    charts = [b for b in document_of(result, small_count).blocks if isinstance(b, Chart)]
    return json.dumps([chart.draw().to_dict(validate=False) for chart in charts])


@pytest.mark.parametrize(
    "command", ["fit durations", "fit returns", "stock", "simulate exchange", "site"]
)
def test_a_small_group_is_hidden_up_to_the_threshold(careops, tiny, results, command):
    assert HIDDEN in careops(*tiny.line(command, "--detail")).out
    assert set(rare_rows(results[0], FEW)) == {True}
    assert set(rare_rows(results[0], 0)) == {False}
    if command != "site":  # its map names every area, and draws small ones at one size
        assert "rare" not in charted(results[0], FEW)


def test_the_threshold_reaches_the_screen_and_the_report(careops, tiny):
    def shown(*options):
        done = careops("fit", "no-shows", "log.csv", "-o", "report.html", *options)
        report = tiny.path("report.html").read_text(encoding="utf-8")
        rows = sum(row.count(HIDDEN) == 3 for row in done.out.splitlines())
        return rows, report.count(f">{HIDDEN}<"), report.count(">rare<")

    assert shown("--small-count", 0) == (0, 0, 2)  # named in the table and in the chart
    assert shown() == (2, 6, 1)  # with the next smallest group, which would give it away
    assert shown("--small-count", 500) == (3, 9, 1)


@pytest.mark.parametrize(
    ("kinds", "hidden"),
    [  # each kind's appointments and no-shows
        ({"a": (99, 30), "b": (60, 20), "c": (40, FEW)}, ["kind=c"]),
        ({"a": (99, FEW), "b": (60, 20), "c": (50, 25)}, ["kind=b", "kind=c"]),
        ({0: (150, 40), 1: (30, 30 - FEW)}, ["kind"]),
        ({0: (150, 40), 1: (30, 15), 5: (2, 1)}, []),
    ],
)
def test_an_odds_ratio_that_rests_on_a_small_count_is_hidden(kinds, hidden):
    rows = [(kind, at < missed) for kind, (count, missed) in kinds.items() for at in range(count)]
    log = pd.DataFrame(rows, columns=["kind", "no_show"]).sample(frac=1, random_state=0)
    fit = fit_no_shows(log, covariates=["kind"])

    def hidden_terms(small_count):
        *_, grid = (b for b in document_of(fit, small_count).blocks if isinstance(b, Grid))
        return [term for term, ratio in grid.cells().to_numpy() if ratio == HIDDEN]

    assert (hidden_terms(FEW), hidden_terms(FEW - 1)) == (hidden, [])


def test_the_screen_says_how_to_see_what_is_hidden(careops, tiny):
    assert "--small-count 0" in careops(*tiny.line("stock")).out
    assert "--small-count" not in careops(*tiny.line("stock", "--small-count", 0)).out


def test_the_manual_states_every_limit():
    page = (ROOT / "docs/reference/privacy-and-limits.md").read_text(encoding="utf-8")
    stated = re.findall(r"^\|.*\| ([\d,]+) \| `([A-Z_]+)` \|$", page, re.MULTILINE)
    actual = {name: value for name, value in vars(limits).items() if name.isupper()}
    del actual["SMALL_COUNT"]
    assert {name: int(value.replace(",", "")) for value, name in stated} == actual
