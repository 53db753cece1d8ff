import pytest

from careops.data import limits
from careops.data.reading.options import ReadOptions
from careops.data.reading.preview import preview
from careops.data.reading.read import read_table, settle
from careops.data.reading.roles import names
from tests.data.reading.samples import GAPS, LOG, PLAN, PLAN_ROLES, log_of, refused
from tests.data.rewrites import rows_of, upload, workbook


def plan(text=PLAN, **options):
    return read_table(upload(text), PLAN_ROLES, ReadOptions(**options), what="block list")


def test_usual_names_expand_in_order():
    assert names("a|b c_d?, e") == ("a", "a c d", "b", "b c d", "e")


def test_a_missing_column_is_named_with_its_remedy():
    with refused(r"'block' and 'size'\. Name it with --column minutes="):
        plan("block,size\na,5\n")
    with refused("Did you mean 'size'"):
        plan("block,size\na,5\n", columns={"minutes": "sise"})
    assert plan("block,size\na,5\n", columns={"minutes": "SIZE"}).frame["minutes"].tolist() == [5]


def test_a_file_without_headers_does_not_have_its_first_row_quoted():
    with refused("seems to have no headers") as caught:
        log_of("Ann Example,P448812,2025-03-04,12\nBo Example,P1,2025-03-04,9\n", "duration")
    assert "Example" not in str(caught.value)


def test_a_blank_in_a_required_column_is_an_error():
    with refused("column 'minutes', row 3: the cell is blank"):
        plan("block,minutes\na,5\nb,\n")


def test_two_columns_of_one_name_need_a_choice():
    text = "block,minutes,minutes\na,5,6\n"
    with refused("two columns"):
        plan(text)
    assert plan(text, columns={"minutes": "minutes (column 3)"}).frame["minutes"].tolist() == [6]


def test_an_empty_header_says_that_a_role_has_no_column():
    assert not plan(columns={"risk": ""}).has("risk")
    assert not log_of(LOG, columns={"status": "", "date": ""}).has("attended")


def test_rows_left_out_come_with_their_reasons_and_cells():
    table = plan(where={"Procedure": "total HIP"})
    table = table.without(table.frame["minutes"] > 500, "too long")
    assert table.reading.left_out[["row", "reason", "block"]].to_numpy().tolist() == [
        [3, "'procedure' does not match the filter", "Mon-2"],
        [5, "too long", "-007"],
    ]
    assert (table.reading.rows, table.reading.used, len(table)) == (4, 2, 2)
    assert table.reading.lines()[-1] == "table.csv: left out 1: too long (row 5)."
    assert table.labels("urgent").to_dict() == {2: "yes", 4: None}


def test_any_column_is_numbers_or_labels():
    table = log_of("duration,age,ward,grade\n9,41,007,1\n8,,012,3+\n")
    assert table.column("Age").dropna().tolist() == [41]
    assert table.column("ward").tolist() == ["007", "012"]
    assert table.column("grade").tolist() == ["1", "3+"]


def test_one_stray_word_does_not_turn_a_measure_into_labels():
    table = log_of("duration,age\n" + "".join(f"9,{age}\n" for age in [*range(20, 60), "old"]))
    with refused("column 'age', row 42: this is not a number"):
        table.column("age")


def test_rows_are_not_grouped_by_client_or_into_too_many_categories(monkeypatch):
    with refused("identifies people"):
        log_of(LOG).labels("patient_id")
    table = log_of(LOG)
    monkeypatch.setattr(limits, "CATEGORIES", 1)
    with refused(r"limit of 1 categories.*--column type="):
        log_of(LOG)
    with refused("limit of 1 categories"):
        table.labels("type")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"minuts": "risk"}}, "Did you mean 'minutes'"),
        ({"columns": {"risk": "danger"}}, "no column 'danger'"),
        ({"where": {"urgnt": "yes"}}, "Did you mean 'urgent'"),
        ({"unit": "hours"}, "--unit is for"),
        ({"statuses": {"x": "missed"}}, "--status is for"),
        ({"sheet": "A"}, "--sheet is for workbooks"),
    ],
)
def test_an_option_that_no_table_used_is_refused(options, message):
    with refused(message):
        settle(ReadOptions(**options), plan(**options))


def test_options_apply_to_the_tables_that_they_fit():
    options = {"where": {"type": "Return"}, "unit": "hours", "columns": {"procedure": "provider"}}
    blocks, log = plan(**options), log_of(LOG, **options)
    assert settle(ReadOptions(**options), blocks, None, log) == (blocks.reading, log.reading)
    assert blocks.frame["minutes"].tolist() == [480, 240.5, 90, 600]
    assert log.frame["duration"].dropna().tolist() == [720, 555]
    assert log.reading.columns["procedure"] == "provider"


def test_a_preview_shows_a_table_that_cannot_be_read_yet():
    rows = rows_of("visitor,date\nann,2025-03-04\nbo,2025-03-05\n")
    seen = preview(workbook({"May": rows, "June": rows}), "visits", rows=1)
    assert (seen.sheets, seen.sheet, seen.rows) == (("May", "June"), "May", 2)
    assert (seen.headers, seen.columns, seen.missing) == (
        ("visitor", "date"),
        {"date": "date"},
        ("client",),
    )
    assert seen.first_rows.to_numpy().tolist() == [["ann", "2025-03-04"]]


def test_a_preview_finds_the_columns_that_the_reader_uses():
    assert preview(upload(LOG), "log").columns == log_of(LOG).reading.columns
    assert preview(upload(PLAN), PLAN_ROLES).columns == plan().reading.columns
    assert "gap" in preview(upload(GAPS), "returns").columns
