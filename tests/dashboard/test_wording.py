"""What a page does to the words of a message, and of a user's file."""

import html

import pytest
from hypothesis import given
from hypothesis import strategies as some
from markdown_it import MarkdownIt

from careops.dashboard.drawing import plain
from careops.dashboard.wording import for_the_page


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Say which, with --unit seconds.", "Say which, with “Durations are in: seconds”."),
        ("Name it with --column client=HEADER.", "Name it with the box “Patient or client”."),
        ("Use --column 'no_show=A b'", "Use the box “Missed (yes or no)” set to A b"),
        ("Use --column due=.", "Use the box “Due” set to (none)."),
        ("Choose one with --sheet NAME.", "Choose one with “Sheet”."),
        ("Give --history or --model.", "Give a log or a saved model."),
        ("With no --history there is no test.", "With no log there is no test."),
        ("The settings, 'clinic': in 'breaks[1].start', no.", "In “Break at”, no."),
        ("Raise --time-limit, or --gamma.", "Raise “Seconds to search”, or --gamma."),
    ],
)
def test_a_message_names_the_pages_boxes_in_place_of_options(message, shown):
    assert for_the_page(message) == shown


@given(some.text("ab1 *_`#[]()!<>&\\$~|:/.-", min_size=1).map(lambda text: " ".join(text.split())))
def test_markdown_shows_a_users_text_as_it_is(text):
    shown = MarkdownIt().renderInline(plain(text))
    assert "<" not in shown
    assert html.unescape(shown).replace("\u2060", "") == text


@pytest.mark.parametrize("text", [":smile:", ":red[x]", ":material/home:", "http://a.b", "www.a.b"])
def test_streamlits_own_shorthands_are_broken_up(text):
    assert text not in plain(text).replace("\\", "")
