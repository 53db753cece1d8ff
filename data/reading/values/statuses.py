"""What became of each booking: attended, missed, cancelled, or still pending."""

import re
from collections.abc import Mapping

import numpy as np

from careops.data.arrays import Bools, Ints
from careops.data.errors import InputError, listing
from careops.data.notes import Note, Parameter
from careops.data.reading.log_roles import PERSON, ROOM_SPANS, SPANS
from careops.data.reading.options import MEANINGS
from careops.data.reading.roles import names
from careops.data.reading.values.cancellations import cancellation_marks, note_unused_cancellations
from careops.data.reading.values.context import Context
from careops.data.reading.values.words import NO, YES, answers

ATTENDED, MISSED, CANCELLED, PENDING, BLANK, UNKNOWN = range(6)
MOST_STATUSES = 1_000

_WORDS = {
    ATTENDED: """attended, attend, att, came, show, shows, showed, shown, showed up, show up, seen,
        patient seen, arrived, arrived late, late arrival, present, complete, completed, comp, done,
        finished, fulfilled, kept, checked in, checked out, check in, check out, signed out,
        discharged, departed, performed, visited, treated, roomed, in room, in progress, walk in,
        attended on time, attended late, seen late, did attend, erschienen, wahrgenommen, anwesend,
        venu, présent, honoré, asistió, atendido, compareceu, realizado, presente, verschenen""",
    MISSED: """missed, miss, no show, no shows, no showed, ns, dna, dnas, did not attend, dnka,
        didn't attend, did not show, didn't show, did not come, did not arrive, not attended,
        non attendance, non attended, not shown, fta, failed to attend, absent, broken, not kept,
        missed appointment, no call no show, ncns, was not brought, wnb, unattended,
        nicht erschienen, non venu, non honoré, no asistió, ausente, faltou, não compareceu,
        niet verschenen""",
    CANCELLED: """canc, can, cx, cxl, cnx, cna, could not attend, uta, unable to attend, rebooked,
        moved, bumped, postponed, deleted, void, voided, entered in error, abgesagt, storniert,
        annulé, annulée, anulado, geannuleerd""",
    PENDING: """pending, booked, scheduled, confirmed, unconfirmed, planned, future, upcoming,
        proposed, requested, tentative, waitlist, waitlisted, not yet seen, geplant, agendado""",
}


def _key(word: str) -> str:
    return re.sub(r"[\W_]+", "", word.casefold()) or word


_MEANING = {_key(word): meaning for meaning, words in _WORDS.items() for word in names(words)}
_PHRASES = {
    CANCELLED: re.compile(r"(?<!un)cancel|re-?schedul"),
    MISSED: re.compile(r"\b(?:no[- _]?show|dna|did not attend|failed to attend)\b"),
    ATTENDED: re.compile(
        r"^(?:attended|completed?|seen)\b(?!.*\b(?:not|no|but|left|elsewhere)\b)|\bwas seen\b"
    ),
}
# "No show: no" and "not rescheduled" hold a known phrase, and say the opposite.
_DENIED = re.compile(
    r"\b(?:not|non|never)[- ](?:an? )?(?:no[- _]?show|dna|cancel|re-?schedul)"
    r"|\W(?:no|n|false|0)\W*$"
)


def read_outcomes(context: Context, columns: Mapping[str, str], *, needed: bool) -> Ints | None:
    """Each row's outcome, from whichever of status, no_show, attended and cancelled there is."""
    flag = next((role for role in ("no_show", "attended") if role in columns), None)
    paired = {"no_show", "attended"} <= columns.keys()
    outcomes = None if flag is None else _outcomes(context, flag, columns, needed and not paired)
    # A ticked flag or a status is a record of what happened. A flag's "no" is only a default.
    recorded = np.zeros(len(context.sheet.rows), bool)
    if outcomes is not None:
        recorded = outcomes == (MISSED if flag == "no_show" else ATTENDED)
        if paired:
            other = _outcomes(context, "attended", columns, needed=False)
            # A "no" in both is neither a visit nor a no-show.
            unticked = np.where(other == MISSED, BLANK, other)
            outcomes = np.where(np.isin(outcomes, [ATTENDED, BLANK]), unticked, outcomes)
            recorded |= outcomes == ATTENDED
    if "status" in columns:
        stated = _outcomes(context, "status", columns, needed and flag is None)
        outcomes = stated if outcomes is None else _combined(outcomes, stated, flag == "no_show")
        recorded |= np.isin(stated, [ATTENDED, MISSED])
    if header := columns.get("cancelled"):
        if outcomes is None and (end := columns.get("end")):
            recorded = _left_the_room(context, end)
        outcomes = _with_cancellations(context, header, outcomes, recorded)
    if outcomes is not None and flag:
        defaulted = np.isin(outcomes, [ATTENDED, MISSED]) & ~recorded
        note_unused_cancellations(context, columns, defaulted)
    return outcomes


def not_held(outcomes: Ints) -> dict[str, Bools]:
    """The bookings that are neither a visit nor a no-show, by the reason to leave them out."""
    return {"cancelled": outcomes == CANCELLED, "booked, with no outcome yet": outcomes == PENDING}


def _left_the_room(context: Context, header: str) -> Bools:
    """A time of leaving the theatre shows that a case was done. Any other end may be a plan."""
    column = context.sheet.columns[header]
    in_room = any(end.rank(header) is not None for _, end in SPANS[: len(ROOM_SPANS)])
    return column.rows_of(~column.valueless & in_room)


def _with_cancellations(
    context: Context, header: str, outcomes: Ints | None, recorded: Bools
) -> Ints:
    """A date or a reason may be left from a booking that was restored, so a record beats it."""
    column = context.sheet.columns[header]
    flagged, detailed = cancellation_marks(context, header)
    cancelled = flagged | (detailed & ~recorded)
    outcomes = np.where(cancelled, CANCELLED, BLANK if outcomes is None else outcomes)
    # Some systems file a no-show as a cancellation with that reason.
    missed = column.matches(f".*{_PHRASES[MISSED].pattern}.*")
    missed |= len(missed) <= MOST_STATUSES
    missed[missed] = [
        meaning_of(text) == MISSED for text in column.values.filter(missed).to_pylist()
    ]
    return np.where((outcomes == CANCELLED) & column.rows_of(missed), MISSED, outcomes)


def _combined(flagged: Ints, stated: Ints, marks_missed: bool) -> Ints:
    """A ticked flag is believed. Its "no" is only a default, which a telling status overrides."""
    ticked = flagged == (MISSED if marks_missed else ATTENDED)
    telling = [ATTENDED, MISSED, PENDING] if ATTENDED in stated else [MISSED]
    overridden = (stated == CANCELLED) | (~ticked & np.isin(stated, telling)) | (flagged == BLANK)
    if not marks_missed:  # "completed" beside attended = no is a closed booking, not a visit
        overridden &= (stated != ATTENDED) | (flagged == BLANK)
    return np.where(overridden, stated, flagged)


def meaning_of(word: str) -> int:
    """The usual meaning of a status. One that says two things, or nothing known, is UNKNOWN."""
    if (meaning := _MEANING.get(_key(word))) is not None:
        return meaning
    text = word[:200].casefold()
    said = [meaning for meaning, phrase in _PHRASES.items() if phrase.search(text)]
    return said[0] if len(said) == 1 and not _DENIED.search(text) else UNKNOWN


def _outcomes(context: Context, role: str, columns: Mapping[str, str], needed: bool) -> Ints:
    header = columns[role]
    column = context.sheet.columns[header]
    told = {_key(word): MEANINGS.index(each) for word, each in context.options.statuses.items()}
    if len(column.values) > MOST_STATUSES:
        raise InputError(
            f"{context.sheet.name}: '{header}' has too many different values to be a "
            "status. Name another column with ",
            Parameter("columns", {role: "HEADER"}),
            ".",
        )
    texts = column.values.to_pylist()
    meanings = np.array([meaning_of(text) for text in texts])
    if role != "status":
        yes, no = (MISSED, ATTENDED) if role == "no_show" else (ATTENDED, MISSED)
        meanings = np.select(answers(column), [yes, no], meanings)
    meanings[column.valueless] = told.get("blank", BLANK)
    meanings = np.array([told.get(_key(t), m) for t, m in zip(texts, meanings, strict=True)])
    if (unknown := meanings == UNKNOWN).any():
        if needed:
            raise _ask(context, header, unknown, columns)
        context.report(header, column.rows_of(unknown), "status with no known meaning")
    blank = column.counts[meanings == BLANK].sum()
    one_sided = (ATTENDED in meanings) != (MISSED in meanings)
    if needed and one_sided and blank > (0.1 * len(column.codes) if role == "status" else 0):
        other = "missed" if ATTENDED in meanings else "attended"
        raise context.fault(
            header,
            column.rows_of(meanings == BLANK),
            f"the cell is blank, and no row says {other}, so a blank may mean {other}",
            Note(
                "Say what it means, with ",
                Parameter("statuses", {"blank": other}),
                " or ",
                Parameter("statuses", {"blank": "pending"}),
                ".",
            ),
        )
    return meanings[column.codes]


def _ask(
    context: Context, header: str, unknown: np.ndarray, columns: Mapping[str, str]
) -> InputError:
    column = context.sheet.columns[header]
    rows = column.rows_of(unknown)
    if (column.among(YES + NO) | ~unknown).all() and column.share(unknown) > 0.5:
        return context.fault(
            header,
            rows,
            "yes or 1 may mean that the patient came, or that they did not",
            Note(
                "Say which, with ",
                Parameter("columns", {"attended": header}),
                " or ",
                Parameter("columns", {"no_show": header}),
                ".",
            ),
        )
    words = [word[:150] for word in column.values.filter(unknown).to_pylist()]
    numbered = column.matches(r".*\d{3}.*")[unknown].any()
    if len(words) > 15 or numbered or _name_someone(words, context, columns):
        remedy = Note(
            "Name the right column with ",
            Parameter("columns", {"status": "HEADER"}),
            ", or use ",
            Parameter("statuses", {"WORD": "MEANING"}),
            ".",
        )
        return context.fault(header, rows, "these are not known statuses", remedy)
    return context.fault(
        header,
        rows,
        f"it is not clear what {listing(map(repr, words), most=15)} should count as",
        Note(
            "Say so for each, like ",
            Parameter("statuses", {words[0]: "attended"}),
            " (or missed, cancelled or pending).",
        ),
    )


def _name_someone(words: list[str], context: Context, columns: Mapping[str, str]) -> bool:
    """Whether a word is in a column of identifiers, as when a row's cells have slipped."""
    identifying = {columns.get("client"), columns.get("record")}
    return any(
        column.among([word.lower() for word in words]).any()
        for header, column in context.sheet.columns.items()
        if header in identifying or PERSON.rank(header) is not None
    )
