import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from careops.data.errors import InputError
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role
from careops.data.sheets import csv_bytes, workbook_bytes
from careops.data.source import Upload
from tests.data.reading.samples import KINDS, LOG
from tests.data.rewrites import REWRITES, rows_of, upload, written

pytestmark = pytest.mark.filterwarnings("error")
CLEAN = {kind: read(upload(text)).reset_index(drop=True) for kind, (text, read) in KINDS.items()}


@pytest.mark.parametrize("way", [way for way in REWRITES if way != "clean"])
def test_every_form_reads_as_the_clean_file(way):
    forms = {kind: REWRITES[way](text) for kind, (text, _) in KINDS.items()}
    changed = [kind for kind, form in forms.items() if form != upload(KINDS[kind][0])]
    assert changed
    for kind in changed:
        frame = KINDS[kind][1](forms[kind]).reset_index(drop=True)
        pd.testing.assert_frame_equal(frame, CLEAN[kind], obj=kind)


def test_the_clean_log_reads_as_written():
    log = CLEAN["log"]
    assert log["client"].tolist() == ["00001", "00002", "9377952927E-5", "00001", "00006"]
    assert log["attended"].tolist() == [1, 0, 1, 1, 1]
    assert log["duration"].dropna().tolist() == [21.5, 12, 9.25, 75]
    assert log["scheduled"].tolist() == [480, 500, 720, 825, 30]
    assert log["lead_days"].tolist() == [17, 0, 43, 10, 27]
    assert log["day"].tolist() == [0, 0, 1, 2, 3]


def test_a_dataframe_reads_as_its_file():
    frame = pd.read_csv(io.StringIO(LOG), dtype={"patient_id": str}, parse_dates=["date", "booked"])
    frame["duration"] = pd.to_timedelta(frame["duration"], unit="min")
    frame["date"] = frame["date"].dt.tz_localize("Australia/Sydney")
    frame = frame.astype({"type": "category", "status": "string"}).set_index("patient_id")
    pd.testing.assert_frame_equal(KINDS["log"][1](frame).reset_index(drop=True), CLEAN["log"])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_our_own_exports_read_back_unchanged(suffix):
    texts = ["=1+1", "+44", "-x", "@home", "'=quoted", "''-1", '="007"', "it's", 'a "b", c', "é\nè"]
    frame = pd.DataFrame({"case": texts, "=size": [1.234, 2.5e-7, 1000.125, *range(7)]})
    content = csv_bytes(frame) if suffix == "csv" else workbook_bytes({"A": frame, "B": frame[:2]})
    table = read_table(Upload(f"plan.{suffix}", content), [Role("case", "id")])
    assert table.frame["case"].tolist() == texts
    assert table.numbers("=size").tolist() == frame["=size"].tolist()


def read_or_refuse(kind, source):
    try:
        assert len(KINDS[kind][1](source)) > 0
    except InputError as error:
        message = str(error)
    else:
        return
    assert "9377952927" not in message


CONTAINERS = ["clean", "utf-16", "padded with spaces", "gzip", "zip", "workbook", "parquet"]
SPLICES = st.tuples(
    st.floats(0, 1),
    st.integers(0, 30),
    st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b";", b"\r", b"\xff", b"  "]),
)


@settings(max_examples=250)
@given(
    st.sampled_from(list(KINDS)),
    st.sampled_from(CONTAINERS),
    st.lists(SPLICES, min_size=1, max_size=4),
)
def test_damaged_files_raise_only_our_errors(kind, way, splices):
    content = REWRITES[way](KINDS[kind][0]).content
    for where, cut, added in splices:
        at = int(where * len(content))
        content = content[:at] + added + content[at + cut :]
    read_or_refuse(kind, Upload("damaged", content))


ODD = ["", "0", "-1", "1e308", "1e999", "nan", "inf", "9" * 400, "1,234", "1.234", "5%", "٣", "²"]
ODD += ["0000-00-00", "9999-12-31", "1900-01-01", "31/02/2025", "25:61", "1:99", "99999:00:00"]
ODD += ["Total", "date", "=A1", "1h", "1e300 h", "45000", "20250101", "1" * 12, "12:00+99:99"]


@settings(max_examples=250)
@given(
    st.sampled_from(list(KINDS)),
    st.lists(
        st.tuples(st.integers(0, 8), st.integers(0, 8), st.sampled_from(ODD) | st.text(max_size=6)),
        min_size=1,
        max_size=4,
    ),
)
def test_odd_cells_raise_only_our_errors(kind, changes):
    rows = rows_of(KINDS[kind][0])
    for down, across, cell in changes:
        for row in rows[down : down + 1] or rows[1:]:  # one cell, or a whole column
            row[across % len(row)] = cell.replace("\0", "")
    read_or_refuse(kind, upload(written(rows)))
