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
            first = _open(browser.new_page(), f"{site}/{path}")
            again = _open(browser.new_page(), f"{site}/{path}")
            ours = f"{again:.2g} s ({first:.2g} s on its first visit)"
            yield Row(f"The {path} page, in a new browser", ours, "", "3 s", max(first, again) <= 3)
        _open(page := browser.new_page(), f"{site}/appointments")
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


def _open(page, address: str) -> float:
    """Seconds until the answer shows. The page is left to finish, off the clock."""
    answer = page.locator(".st-key-answer p")
    seconds, _ = timed(lambda: (page.goto(address), answer.wait_for(timeout=120_000)))
    page.wait_for_selector(IDLE, timeout=120_000)
    page.wait_for_timeout(2000)
    return seconds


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
