"""What a visitor takes away, and brings back: plans, reports, models and settings."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from typing import Any

import streamlit as st

from careops.dashboard.answers import Answer, show_error, small_count
from careops.dashboard.desk import Desk
from careops.dashboard.drawing import plain
from careops.dashboard.editing import forget_edits
from careops.dashboard.examples import is_example
from careops.dashboard.frame import Frame
from careops.dashboard.uploads import LOGS, is_new, upload
from careops.data.errors import CareopsError, InputError, listing
from careops.data.result import Result
from careops.report.export import export
from careops.report.html import html_report
from careops.workflows.runs import Run


def offer(
    desk: Desk, label: str, name: str, content: Callable[[], bytes], main: bool = False
) -> None:
    """The file is made when it is asked for, and the page does not run again."""
    st.download_button(
        label,
        content,
        name,
        key=desk.key(f"download {label}"),
        on_click="ignore",
        type="primary" if main else "secondary",
        icon=":material/download:",
    )


def downloads(
    frame: Frame, plan: Answer, what: str, others: Sequence[Answer], models: Mapping[str, Answer]
) -> None:
    """The last step. `what` names the plan. The report has it and the `others`, unless stale."""
    frame.step("Download")
    if not plan:
        st.caption("There is nothing to download until there is a plan.")
        return
    desk, stem, hidden = frame.desk, what.lower().replace(" ", "-"), small_count()
    results: list[Result] = [each.result for each in (plan, *others) if each and not each.stale]
    with st.container(horizontal=True):
        offer(desk, f"{what} (CSV)", f"{stem}.csv", partial(export, plan.result, ".csv"), main=True)
        offer(desk, f"{what} (Excel)", f"{stem}.xlsx", partial(export, plan.result, ".xlsx"))
        report = partial(html_report, results, banner=frame.caveat, small_count=hidden)
        offer(desk, "Report", f"{stem}-report.html", lambda: report().encode())
        for name, fit in models.items():
            if fit:
                offer(
                    desk, f"Model of {name}", f"{name}.json", partial(export, fit.result, ".json")
                )
        offer(desk, "Settings", f"{stem}.toml", lambda: plan.run.to_toml().encode())
        for slot, label in (("cases", "Case list"), ("current", "Today's plan")):
            if edited := desk.first(f"_edited {slot}"):
                offer(desk, label, edited, partial(bytes, desk.find(edited).content))
    st.caption(f"{_where_to_repeat(plan.run)}, and run `careops repeat {stem}.toml`.")


def _where_to_repeat(run: Run) -> str:
    names: list[str] = []
    run.arguments(names.append)
    files = listing(["the settings", *(name for name in names if not is_example(name))], most=9)
    examples = any(map(is_example, names))
    folder = "the folder that `careops examples` writes" if examples else "one folder"
    return f"For the same plan from the command line, put {plain(files)} in {folder}"


def load_settings(desk: Desk, commands: Sequence[str]) -> None:
    """Take the options of a downloaded settings file as the page's own, until it is removed."""
    names = upload(desk, "settings", "Settings saved from this page")
    if not names:
        if desk.kept.get("loaded"):
            read = desk.get("read") if any(map(desk.first, LOGS)) else None
            _start_again(desk, {"read": read} if read else {}, loaded=False)
        return
    needed: list[str] = []
    try:
        run = Run.load(desk.find(names[0]))
        if run.command not in commands:
            raise InputError(f"{names[0]} holds settings for '{run.command}', on another page.")
        run.arguments(needed.append, names[0])
        for key in ("clinic", "program"):
            if isinstance(run.options.get(key), str):
                raise InputError(
                    f"{names[0]} names a file for the {key}, which a page cannot open. Put that "
                    f"file's keys under [options.{key}], or use `careops repeat`."
                )
    except CareopsError as error:
        show_error(error)
        return
    if is_new(desk, "settings"):
        _start_again(desk, run.model_dump()["options"], loaded=True)
    if missing := [name for name in needed if name not in desk.uploaded and not is_example(name)]:
        st.warning(plain(f"For the same answer as before, also upload {listing(missing)}."))


def _start_again(desk: Desk, values: dict[str, Any], loaded: bool) -> None:
    desk.values, desk.kept["loaded"] = values, loaded
    desk.kept["loaded read"] = deepcopy(values.get("read"))
    forget_edits(desk)
    desk.renew()
    st.rerun()
