from careops.data.progress import silent
from careops.workflows.examples.clinic import demo, files


def test_the_demo_finds_a_schedule_that_clearly_beats_todays_template(tmp_path):
    (tmp_path / "clinic").mkdir()
    for name, content in files().items():
        (tmp_path / name).write_bytes(content)
    results = {type(result).__name__: result for result in demo(tmp_path, silent)}
    assert results["ClinicSchedule"].comparison.saving("current").low > 0
    assert results["ClinicEvaluation"].recommended != "current"
    assert {"NoShowFit", "Replay", "TradeOff"} < set(results)
