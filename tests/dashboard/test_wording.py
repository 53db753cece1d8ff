"""What a page does to the words of a message, and of a user's file."""

import html

import pytest
from hypothesis import given
from hypothesis import strategies as some
from markdown_it import MarkdownIt

from careops.dashboard.drawing import plain
from careops.dashboard.wording import with_boxes
from careops.data import InputError
from careops.data.notes import Note, Parameter, Setting


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (Note("Say which, with ", Parameter("unit", "days")), "Say which, with “Unit: days”"),
        (Note("Use ", Parameter("columns", {"due": ""})), "Use the box “Due” set to (none)"),
        (Note(Parameter("history"), " is needed."), "A log is needed."),
        (InputError("In ", Setting("breaks[1].start"), ", no."), "In “Break at”, no."),
        (Note("It is slow. Raise ", Parameter("time_limit"), ". Or wait."), "It is slow. Or wait."),
        (Note(Parameter("time_limit"), " is too low."), "The time limit is too low."),
        ("A column headed --risk stays as typed.", "A column headed --risk stays as typed."),
    ],
)
def test_a_message_names_the_pages_boxes_in_place_of_options(message, shown):
    boxes = {"unit": "Unit", "history": "Past cases", "breaks[1].start": "Break at"}
    assert with_boxes(message, boxes | {"columns": "Columns", "columns.due": "Due"}) == shown


@given(some.text("ab1 *_`#[]()!<>&\\$~|:/.-", min_size=1).map(lambda text: " ".join(text.split())))
def test_markdown_shows_a_users_text_as_it_is(text):
    shown = MarkdownIt().renderInline(plain(text))
    assert "<" not in shown
    assert html.unescape(shown).replace("\u2060", "") == text


@pytest.mark.parametrize("text", [":smile:", ":red[x]", ":material/home:", "http://a.b", "www.a.b"])
def test_streamlits_own_shorthands_are_broken_up(text):
    assert text not in plain(text).replace("\\", "")
