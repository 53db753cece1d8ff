import pandas as pd

from careops.report.clinic.comparison import by_patient


def test_columns_too_wide_for_a_terminal_are_shared_among_tables():
    texts = pd.DataFrame({f"Day {day}": ["08:00 Long-term condition review"] for day in range(5)})
    frames = [grid.frame.set_index("Patient") for grid in by_patient(texts)]
    assert [len(frame.columns) for frame in frames] == [2, 2, 1]
    assert pd.concat(frames, axis=1).to_dict("list") == texts.to_dict("list")
