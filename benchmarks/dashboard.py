"""What a planner waits for: the help, the demo, and the dashboard's pages in real Chromium."""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from benchmarks.harness import Row, Skipped, benchmark, timed, timed_command, within

IDLE = "[data-testid=stApp][data-test-script-state=notRunning]"
PAGES = ("appointments", "surgery", "returns", "program")


@benchmark
def commands() -> Iterator[Row]:
    yield within("`careops --help`", timed_command("--help", repeat=3)[0], 0.5)
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = timed_command("demo", "--out", folder, repeat=2)
    yield within("`careops demo`, once numba's loops are compiled", seconds, 60)


@benchmark
def pages() -> Iterator[Row]:
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        raise Skipped("Chromium is not on the path")
    with _server() as (site, warm), sync_playwright() as playwright:
        yield Row("From `careops app` until every example is worked out", f"{warm:.2g} s")
        browser = playwright.chromium.launch(executable_path=chromium)
        for path in PAGES:
            with browser.new_page() as page:
                yield _opening(page, f"The {path} page, in a new browser", f"{site}/{path}")
            with browser.new_page() as page:
                page.goto(site)
                _rest(page)
                yield _opening(page, f"The {path} page, from the start page", path)
        (page := browser.new_page()).goto(f"{site}/appointments")
        _rest(page)
        slowest = max(_change(page, minutes) for minutes in (200, 210, 220))
        yield within("A new schedule after a changed setting, slowest of three", slowest, 2)


@contextmanager
def _server() -> Iterator[tuple[str, float]]:
    """Its address, and the seconds that it took to go quiet."""
    began = time.monotonic()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    line = [sys.executable, "-m", "careops.cli", "app", "--no-browser", "--port", str(port)]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            while psutil.Process(server.pid).cpu_percent(interval=0.5) > 5:
                pass
            yield f"http://127.0.0.1:{port}", time.monotonic() - began - 0.5
        finally:
            server.terminate()


def _opening(page, what: str, where: str) -> Row:
    """`where` is an address to go to, or the path of a link in the menu."""
    began = time.perf_counter()
    if where in PAGES:
        page.locator(f"[data-testid=stHeader] a[href$='/{where}']").first.click()
    else:
        page.goto(where)
    page.locator(".st-key-answer p").wait_for()
    answer = time.perf_counter() - began
    page.locator(".vega-embed :is(svg, canvas)").first.wait_for()
    ours = f"answer {answer:.2g} s, chart {time.perf_counter() - began:.2g} s"
    _rest(page)
    return Row(what, ours, "", "answer in 3 s", answer <= 3)


def _rest(page) -> None:
    page.locator("h1").wait_for()
    page.wait_for_selector(IDLE)
    page.wait_for_timeout(2000)


def _change(page, minutes: int) -> float:
    before = page.locator(".st-key-answer p").inner_text()
    page.get_by_label("Length (minutes)").fill(str(minutes))
    changed = "old => document.querySelector('.st-key-answer p')?.innerText?.length > 0 && "
    changed += "document.querySelector('.st-key-answer p').innerText !== old"
    seconds, _ = timed(
        lambda: (page.keyboard.press("Enter"), page.wait_for_function(changed, arg=before))
    )
    page.wait_for_selector(IDLE)
    page.wait_for_timeout(1000)
    return seconds
