"""What differs on other people's machines, and what must never reach their temporary folders."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from careops.evaluate.parallel import run_all
from careops.optimize.solvers import solve_convex
from careops.workflows.studies import cells
from tests.processes import CAREOPS

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs limits and /proc")


def python(script, **environment):
    line = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_highs_solves_after_other_code_has_used_two_threads():
    script = """
        import highspy
        from careops.optimize.solvers import solve_linear
        theirs = highspy.Highs(); theirs.silent(); theirs.setOptionValue("threads", 2)
        theirs.minimize(theirs.addIntegral(lb=1))
        for whole in (False, True):
            ours = solve_linear([1, 2], [[2, 2]], (3, 9), integer=whole)
            print(ours.status, ours.objective)
    """
    assert python(script) == ["optimal", "1.5", "optimal", "2.0"]


def test_ctrl_c_during_scs_starts_no_other_solver(monkeypatch):
    import cvxpy as cp
    import scs

    solve = scs.solve

    def interrupted(*arguments, **options):
        answer = solve(*arguments, **options)
        answer["info"] |= {"status_val": scs.SIGINT, "status": "interrupted"}
        return answer

    monkeypatch.setattr(scs, "solve", interrupted)
    x = cp.Variable()
    with pytest.raises(KeyboardInterrupt):
        solve_convex(cp.Problem(cp.Minimize(x), [x >= 1]), [("SCS", {}), ("CLARABEL", {})])


def test_compiled_code_runs_where_no_cache_can_be_written():
    script = """
        from numba.core import caching
        def refuse(self): raise PermissionError
        caching._CacheLocator.ensure_cache_path = refuse
        from careops.fitting import Coxian
        import careops.fitting.exchange.compiled_likelihood, careops.sim.clinic.compiled_day
        from careops.data.compiling import njit
        print(njit(cache=True)(lambda x: x + 1)(1))
    """
    assert python(script) == ["2"]


@linux_only
def test_a_limit_on_memory_costs_at_most_the_charts(tmp_path):
    (tmp_path / "log.csv").write_text("duration\n12\n15\n19\n")
    line = ["bash", "-c", 'ulimit -v 8000000; exec "$@"', "-", *CAREOPS, "fit", "durations"]
    outputs = ["log.csv", "-o", "report.html", "-o", "model.json"]
    done = subprocess.run([*line, *outputs], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Visits take 15.3 minutes" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "model.json").exists()


def test_the_result_is_shown_though_its_file_cannot_be_written(careops, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (log := tmp_path / "log.csv").write_text("duration\n12\n15\n19\n")
    monkeypatch.setattr(os, "fsync", full)
    done = careops("fit", "durations", log, "-o", tmp_path / "model.json")
    assert (done.code, "Visits take 15.3 minutes" in done.out) == (2, True)


def test_a_study_may_read_a_file_on_another_drive(tmp_path, monkeypatch):
    def across_drives(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    (log := tmp_path / "log.csv").write_text("duration\n12\n")
    monkeypatch.setattr(os.path, "relpath", across_drives)
    assert list(cells.digests({log}, tmp_path / "study")) == [log.as_posix()]


def test_workers_get_large_arrays_without_a_temporary_file():
    assert run_all(type, [np.zeros(500_000)] * 2, jobs=2) == [np.ndarray] * 2


def test_a_large_upload_stays_in_memory():
    script = """
        import asyncio
        from starlette.datastructures import Headers
        from starlette.formparsers import MultiPartParser
        from careops.dashboard.server import keep_private
        async def body():
            yield b'--x\\r\\nContent-Disposition: form-data; name="f"; filename="a"\\r\\n\\r\\n'
            yield b"1" * 3_000_000 + b"\\r\\n--x--\\r\\n"
        async def on_disk():
            headers = Headers({"Content-Type": "multipart/form-data; boundary=x"})
            return (await MultiPartParser(headers, body()).parse())["f"].file.name is not None
        print(asyncio.run(on_disk()))
        keep_private()
        print(asyncio.run(on_disk()))
    """
    assert python(script) == ["True", "False"]
