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
from careops.dashboard.pages import questions

IDLE = "[data-testid=stApp][data-test-script-state=notRunning]"
EDITS = {  # the button, and any box to fill in first
    "appointments": ("Move it", "New time", "11:05"),
    "surgery": ("Defer it",),
    "program": ("Add a van-day",),
    "nurses": ("Fix this number", "Nurses", "11"),
}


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
        for path in questions():
            with browser.new_page() as page:
                page.goto(site)
                _rest(page)
                yield _opening(page, path)
                if path in EDITS:
                    yield within(f"A hand edit on the {path} page", _edit(page, *EDITS[path]), 1)
        with browser.new_page() as page:
            seconds, _ = timed(lambda: (page.goto(f"{site}/appointments"), _chart(page)))
            yield Row("The appointments page's chart, in a new browser", f"{seconds:.2g} s")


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


def _opening(page, path: str) -> Row:
    link = page.locator(f"[data-testid=stMain] a[href$='{path}']").first
    link.scroll_into_view_if_needed()
    seconds, _ = timed(lambda: (link.click(), _chart(page)))
    _rest(page)
    return within(f"The {path} page's chart, from the start page", seconds, 1.5)


def _chart(page) -> None:
    """Not the unseen one on the start page."""
    drawn = """() => document.querySelector('.st-key-answer p') && [...document.querySelectorAll(
        '.vega-embed :is(svg.marks, canvas)')].some(each => !each.closest('.st-key-preload'))"""
    page.wait_for_function(drawn, polling=20)


def _rest(page) -> None:
    page.locator("h1").wait_for()
    page.wait_for_selector(IDLE)
    page.wait_for_timeout(3000)


def _edit(page, button: str, box: str = "", value: str = "") -> float:
    """From the click until the figures at the top of the page have changed."""
    if not (press := page.get_by_role("button", name=button).first).is_visible():
        page.get_by_text("Change the plan by hand").click()
    if box:
        usual = page.viewport_size
        page.set_viewport_size(usual | {"height": 3600})  # a scroll would close an open list
        page.wait_for_timeout(1000)
        page.get_by_label(box, exact=True).first.fill(value)
        page.wait_for_timeout(1000)
        option = page.get_by_role("option", name=value)
        option.click() if option.count() else page.keyboard.press("Tab")
        page.set_viewport_size(usual)
    press.scroll_into_view_if_needed()
    _rest(page)
    top = "document.querySelector('[class*=st-key-headline]')?.innerText"
    before, changed = page.evaluate(top), f"old => {top} && {top} !== old"
    seconds, _ = timed(
        lambda: (press.click(), page.wait_for_function(changed, arg=before, polling=20))
    )
    return seconds
