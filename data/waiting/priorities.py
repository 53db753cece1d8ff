"""Which of a list's priorities is the most urgent."""

import re

import pandas as pd

from careops.data.errors import listing
from careops.data.labels import label_key
from careops.data.notes import Note

_WORDS = (  # tried in turn, so that "non-urgent" is not taken for urgent
    (4, r"non.?urgent|not urgent|routine|\blow\b|elective|planned|not given"),
    (3, r"semi|soon|medium|moderate|normal|standard|expedited"),
    (0, r"emergency|immediate|critical"),
    (1, r"cancer|2 ?ww|two.week|2.week|red flag"),
    (2, r"urgent|\bhigh\b"),
)


def ranked(labels: pd.Series) -> tuple[tuple[str, ...], list[str]]:
    """Most urgent first, and a note of that order. Of numbers, 1 is the most urgent."""
    counts = labels.value_counts()
    ranks = {str(label): _rank(label_key(label)) for label in counts.index}
    # What the words do not settle goes by how rare it is, as urgent cases are.
    order = tuple(sorted(ranks, key=lambda name: (ranks[name] or (9, 0), counts[name], name)))
    if len(order) < 2:
        return order, []
    guessed = None in ranks.values()
    said = f"The priorities are taken as {listing(map(repr, order), 20)}, most urgent first."
    advice = " That is a guess. If it is wrong, number them, with 1 for the most urgent."
    return order, [Note(said + advice * guessed, kind="priority-order", warning=guessed)]


def _rank(key: str) -> tuple[int, int] | None:
    if number := re.match(r"(?:p|cat|category|priority)? ?(\d{1,3})(?!\d| ?ww|.week)", key):
        return -1, int(number[1])
    return next(((rank, 0) for rank, words in _WORDS if re.search(words, key)), None)
