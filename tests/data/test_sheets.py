import csv
import io

import openpyxl
import pandas as pd

from careops.data.sheets import csv_bytes, workbook_bytes

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1", "{=1}"]


def test_no_csv_cell_or_header_can_run_and_numbers_stay_numbers():
    frame = pd.DataFrame({"=label": pd.Categorical(FORMULAS), "change": -1.5})
    rows = list(csv.reader(io.StringIO(csv_bytes(frame).decode())))
    assert not any(label.strip()[0] in "=+-@" for label, _ in rows)
    assert rows[1] == ["'=1+1", "-1.5"]


def test_a_workbook_holds_text_as_text():
    content = workbook_bytes({"Mon/Tue": pd.DataFrame({"=label": FORMULAS})})
    cells = openpyxl.load_workbook(io.BytesIO(content))["Mon-Tue"]["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        (text, "s") for text in ["=label", *FORMULAS]
    ]


def test_sheet_names_that_would_clash_are_kept_apart():
    frame = pd.DataFrame({"a": [1]})
    content = workbook_bytes({"a/b": frame, "A:B": frame})
    assert openpyxl.load_workbook(io.BytesIO(content)).sheetnames == ["a-b", "A-B 2"]
