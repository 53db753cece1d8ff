import re
import socket


def test_the_demo_prints_a_schedule_with_its_test_and_reports_every_job(careops, tmp_path):
    run = careops("demo", "--out", tmp_path)
    assert run.code == 0
    assert len(re.findall(r"^\d\d:\d\d +(new|return)", run.out, re.M)) == 16
    assert "today's template" in run.out
    report = (tmp_path / "report.html").read_text()
    assert "synthetic" in report
    assert report.count("<section") >= 16
    assert report.count("<svg") >= 16
    assert not re.search(r"<script|<link|src=|SYN-?\d", report)


def test_examples_never_replace_a_file_that_the_user_has_edited(careops, tmp_path):
    assert careops("examples", tmp_path).code == careops("examples", tmp_path).code == 0
    (tmp_path / "clinic/clinic.toml").write_text("minutes = 60")
    run = careops("examples", tmp_path)
    assert (run.code, (tmp_path / "clinic/clinic.toml").read_text()) == (2, "minutes = 60")
    assert "Choose another folder" in run.err


def test_a_port_in_use_gets_the_remedy(careops):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = careops("app", "--port", taken.getsockname()[1])
    assert run.code == 2
    assert "Choose another with --port" in run.err
