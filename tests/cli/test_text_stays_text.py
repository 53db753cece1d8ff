"""Labels that look like markup, formulas or escape codes are only ever shown, never obeyed."""

import csv
import io
import re
import zipfile
from html.parser import HTMLParser

import pytest

from tests.cli.tiny import Tiny, sheets

# A formula, HTML, Rich's markup, an escape code, a field of Vega-Lite and a format's field.
AWKWARD = "=cmd()<script>[red]x[/red]\x1b[31m\"'&a.b[0]{0}\\ "
SHOWN = AWKWARD.replace("\x1b", "?")
LABELLED = [
    "fit no-shows",
    "schedule",
    "allocate",
    "simulate exchange",
    "site",
]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Tiny(tmp_path, AWKWARD).write()


@pytest.mark.parametrize("command", LABELLED)
def test_a_report_and_the_screen_show_labels_as_typed(careops, tiny, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "600")
    done = careops(*tiny.line(command, "--small-count", 0, "--detail", "-o", "report.html"))
    assert done.code == 0, done.err
    assert SHOWN in done.out
    assert "\x1b" not in done.out + done.err

    text = (tiny.folder / "report.html").read_text(encoding="utf-8")
    page = Page(text)
    assert SHOWN in page.text
    assert "svg" in page.tags
    assert not page.tags & {"script", "link", "img", "image", "iframe", "object", "foreignobject"}
    assert not [name for name, _ in page.attributes if re.match(r"on|src|.*href", name)]
    assert not re.search(r"@import|url\((?!#)", text)
    assert ("content", "default-src 'none'; style-src 'unsafe-inline'") in page.attributes


def test_an_error_shows_a_files_name_as_typed(careops, tiny):
    done = careops("replay", tiny.path("absent.csv"))
    assert "=cmd()<script>[red]x[red]?[31m" in done.err


@pytest.mark.parametrize("start", ["=", "+", "-", "@"])
def test_no_cell_of_a_csv_export_runs(careops, tmp_path, start):
    tiny = Tiny(tmp_path, f"{start}cmd() ").write()
    table, unused = tmp_path / "out.csv", tmp_path / "unused.csv"
    assert careops(*tiny.line("fit durations", "-o", table, "--left-out", unused)).code == 0
    for path in (table, unused):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert {cell.partition("cmd")[0] for cell in cells if "cmd" in cell} == {f"'{start}"}


def test_a_workbook_holds_labels_as_text(careops, tiny):
    assert careops(*tiny.line("stock", "-o", "out.xlsx")).code == 0
    content = (tiny.folder / "out.xlsx").read_bytes()
    assert any(f"{AWKWARD}North" in row for rows in sheets(content).values() for row in rows)
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        assert not any(re.search(b"<f>|<hyperlink", book.read(name)) for name in book.namelist())


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_exported_surgery_plan_reads_back(careops, tiny, suffix):
    plan = careops(*tiny.line("allocate", "--json", "-o", f"out{suffix}")).json
    again = careops(*tiny.line("allocate", "--json", "--current", f"out{suffix}"))
    assert again.json["assignments"] == plan["assignments"]
    assert {each["block"] for each in plan["assignments"]} <= set(tiny.table("blocks.csv")["block"])
    assert "not among the blocks" not in again.err


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_exported_schedule_reads_back(careops, tiny, suffix):
    plan = careops(*tiny.line("schedule", "--json", "-o", f"out{suffix}")).json
    played = careops(*tiny.line("simulate clinic", "--json", "--schedule", f"out{suffix}")).json
    booked = [(each["time"], each["type"]) for each in plan["appointments"]]
    assert [(each["time"], each["type"]) for each in played["appointments"]] == booked
    assert booked[0] == ("08:00", f"{AWKWARD}new")
