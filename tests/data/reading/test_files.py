import gzip
import io

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from careops.data import limits
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role
from careops.data.source import Upload
from tests.data.reading.samples import log_of, refused, said
from tests.data.rewrites import REWRITES, upload, workbook, zipped

pytestmark = pytest.mark.filterwarnings("error")
ROLES = [Role("case", "id", required=True), Role("mean", "minutes")]
TEXT = "case,mean\n" + "".join(f"c{at},{at + 30}\n" for at in range(200))


def read(source, **options):
    return read_table(source, ROLES, ReadOptions(**options), what="case list")


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1252", "Müller à Genève"),
        ("cp1250", "Założenie opatrunku"),
        ("cp1251", "Первичный приём врача терапевта, повторная консультация хирурга"),
        ("cp932", "外来のカウンセリング"),
        *(("cp1252", word) for word in ("O’Brien", "£40", "AÇÃO", "Søren Løkke", "new – long")),
        *(("gb18030", word) for word in ("初诊", "内科 眼科", "胆囊切除术")),
        ("cp950", "初診 複診 內科"),
        ("cp949", "초진 재진"),
        ("cp932", "内科"),
        ("cp1250", "Łukasz"),
        ("cp1251", "хирург ЛОР"),
        ("cp1253", "Γεωργίου"),
        ("cp1256", "استشارة تطعيم"),
        ("mac_roman", "Müller Lefèvre"),
    ],
)
def test_a_code_page_is_guessed_and_named(encoding, word):
    table = read(upload(f"case;mean\n{word};5\n", encoding))
    assert table.frame["case"].tolist() == [word]
    assert "--encoding" in said(table)


def test_an_encoding_can_be_given():
    assert read(upload("case\nŐr\n", "cp1250"), encoding="cp1250").frame["case"].tolist() == ["Őr"]
    with refused("not a text encoding"):
        ReadOptions(encoding="base64")


def test_one_stray_byte_does_not_spoil_a_utf8_file():
    content = "case\nMüller\nSéb\n".encode() + "Zoë\n".encode("cp1252")
    assert read(Upload("a.csv", content)).frame["case"].tolist() == ["Müller", "Séb", "Zoë"]


def test_rows_keep_the_numbers_that_a_spreadsheet_shows():
    table = read(upload('Title\n\ncase,mean,note\na,1,"two\nlines"\n\nb,2\nc,3,\n'))
    assert table.frame["case"].to_dict() == {4: "a", 6: "b", 7: "c"}
    assert "fewer cells than headers in row 6" in said(table)


@pytest.mark.parametrize("text", ['a,1\n"b,2\nc,3\nd",4\n', 'a,1\nb,"2\nc,3\n', 'a,1\n"b,2\nc,3\n'])
def test_an_unclosed_quote_cannot_swallow_rows(text):
    with refused("quotation mark"):
        read(upload("case,mean\n" + text))


@pytest.mark.parametrize("text", ["a,1\nb,2,5\nc,3\n", "a,1,5\nb,2,5\n"])
def test_unquoted_decimal_commas_are_not_cut_off(text):
    with refused("more cells than headers"):
        read(upload("case,mean\n" + text))


def test_a_log_leaves_out_a_rare_overlong_row():
    table = log_of("type,duration\n" + "a,10\n" * 99 + "a, b,10\n", "duration")
    assert table.reading.reasons == {"more cells than headers": 1}


def test_padded_columns_may_hold_spaces_and_blanks():
    frame = pd.DataFrame({"case": ["left hip", "knee"], "the note": ["", "a b"], "mean": [100, 5]})
    table = read(upload(frame.to_string(index=False)))
    assert table.frame.to_numpy().tolist() == [["left hip", 100], ["knee", 5]]


def test_a_markdown_table_is_a_table():
    table = read(upload("| case | mean |\n|---|---:|\n| a | 5 |\n"))
    assert table.frame.to_numpy().tolist() == [["a", 5]]


def test_a_record_is_not_taken_for_the_header():
    log = log_of("outcome,kind of slot\nseen,procedure\nDNA,procedure\nseen,review\n", "attended")
    assert log.frame["attended"].tolist() == [1, 0, 1]
    assert len(log_of("Result\nAttended\nNo show\n", "attended")) == 2
    assert len(log_of("attended\nattended\nmissed\nattended\n", "attended")) == 3


def test_a_row_of_units_counts_as_part_of_the_header():
    assert read(upload("case,mean\n,(s)\na,600\n")).frame["mean"].tolist() == [10]


def test_a_total_is_known_by_its_label_or_its_sum():
    for last in ("Grand total,60", ",60"):
        table = read(upload(f"case,mean\na,10\nTotal hip,20\nc,30\n{last}\n"))
        assert table.frame["mean"].sum() == 60
        assert table.reading.reasons == {"a totals row": 1}


def test_subtotals_go_but_a_total_knee_stays():
    pivot = "type,duration\nnew,10\nnew,12\nnew Total,22\nold,5\nold,6\nold Total,11\nTotal,33\n"
    assert log_of(pivot).frame["duration"].tolist() == [10, 12, 5, 6]
    assert len(log_of("type,duration\n" + "Total,90\nPartial,60\nTotal,95\n" * 2)) == 6


def test_a_title_that_names_roles_is_not_the_header():
    log = log_of("Date:,2025-03-04,Provider:,Ruiz\n\ntype,duration\nnew,12\n", "duration")
    assert "headers are in row 3" in said(log)


def test_equal_sheets_need_a_choice():
    book = workbook({"May": [["case"], ["a"]], "June": [["case"], ["b"]]})
    with refused(r"'May' and 'June'.*--sheet"):
        read(book)
    assert read(book, sheet="june").frame["case"].tolist() == ["b"]


def test_a_sheet_named_for_the_table_wins_a_tie():
    book = workbook({"Done": [["case"], ["a"]], "Cases": [["case"], ["b"]]})
    assert read(book).frame["case"].tolist() == ["b"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (upload("case,mean\n"), "no rows under a header"),
        (upload("<html><table><tr><td>case</td></tr></table>"), "not a table"),
        (upload('[{"case": "a"},\n{"case": "b"}]'), "not a table"),
        (Upload("a.png", bytes(range(1, 256)) * 9), "not a table"),
        (Upload("a.gz", gzip.compress(TEXT.encode())[:-20]), "damaged"),
        (Upload("a.xls", b"\xd0\xcf\x11\xe0" + b"\1" * 600), "damaged"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "holds 2 tables"),
        (zipped({"mimetype": "opendocument"}), "Save it as .xlsx"),
        (pd.DataFrame(), "no rows"),
        ([1, 2], "not a list"),
    ],
)
def test_what_is_not_one_table_is_refused(source, message):
    with refused(message):
        read(source)


@pytest.mark.parametrize("way", ["clean", "old mac line ends", "workbook", "parquet"])
@pytest.mark.parametrize(("limit", "most"), [("ROWS", 199), ("COLUMNS", 1)])
def test_a_table_past_a_limit_is_refused(monkeypatch, way, limit, most):
    source = REWRITES[way](TEXT)
    monkeypatch.setattr(limits, limit, most + 1)
    assert len(read(source)) == 200
    monkeypatch.setattr(limits, limit, most)
    with refused(f"{limit.lower()}, over the limit"):
        read(source)


@pytest.mark.parametrize("way", ["gzip", "zip", "workbook", "parquet"])
def test_a_file_that_unpacks_past_the_limit_is_refused(monkeypatch, way):
    monkeypatch.setattr(limits, "EXPANDED_BYTES", 1_000)
    with refused("unpacks to more than"):
        read(REWRITES[way](TEXT))


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused_before_it_is_opened():
    with refused("over the limit"):
        read(workbook({"A": [["case"]]}, corner=(1_000_000, 2_000)))


def test_a_long_text_repeated_down_a_sheet_counts_at_its_full_size(monkeypatch):
    monkeypatch.setattr(limits, "EXPANDED_BYTES", 1_000_000)
    with refused("unpacks to more than"):
        read(workbook({"A": [["case"], *[["x" * 30_000]] * 40]}))


def test_parquet_in_several_row_groups_with_odd_types():
    columns = {"case": ["a", None, "b", "a"], "mean": pa.array([1.5, 2, None, 4], pa.float32())}
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns | {"tags": [[1]] * 4}), buffer, row_group_size=2)
    table = read_table(Upload("a", buffer.getvalue()), [Role("case", "id"), ROLES[1]])
    assert table.frame["case"].tolist() == ["a", None, "b", "a"]
    assert table.frame["mean"].fillna(0).tolist() == [1.5, 2, 0, 4]
