"""What a visitor takes away, and brings back: plans, reports, models and settings."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from typing import Any

import streamlit as st

from careops.dashboard.answers import Answer, show_error, small_count
from careops.dashboard.drawing import plain
from careops.dashboard.editing import forget_edits
from careops.dashboard.examples import is_example
from careops.dashboard.frame import Frame
from careops.dashboard.state import LOGS, PageState
from careops.dashboard.uploads import is_new, upload
from careops.dashboard.wording import box_or_name
from careops.data.errors import CareopsError, InputError, listing
from careops.data.result import Result
from careops.report.export import export
from careops.report.html import html_brief, html_report
from careops.workflows.runs import Run

_MADE = {"_edited cases": "Case list", "_edited current": "Today's plan"}


def offer(
    state: PageState, label: str, name: str, content: Callable[[], bytes], main: bool = False
) -> None:
    """The file is made when it is asked for, and the page does not run again."""
    state.downloads[label] = content
    st.download_button(
        label,
        content,
        name,
        key=state.key(f"download {label}"),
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
    state, stem, hidden = frame.state, what.lower().replace(" ", "-"), small_count()
    results: list[Result] = [each.result for each in (plan, *others) if each and not each.stale]
    with st.container(horizontal=True):
        offer(
            state,
            f"{what} (CSV)",
            f"{stem}.csv",
            partial(export, plan.result, ".csv", hidden),
            main=True,
        )
        offer(
            state, f"{what} (Excel)", f"{stem}.xlsx", partial(export, plan.result, ".xlsx", hidden)
        )
        how: dict[str, Any] = {"banner": frame.caveat, "small_count": hidden}
        how["wording"] = partial(box_or_name, boxes=dict(state.boxes))
        report = partial(html_report, results, **how)
        offer(state, "Report", f"{stem}-report.html", lambda: report().encode())
        brief = partial(html_brief, plan.result, **how)
        offer(state, "One-page brief", f"{stem}-brief.html", lambda: brief().encode())
        for name, fit in models.items():
            if fit:
                offer(
                    state, f"Model of {name}", f"{name}.json", partial(export, fit.result, ".json")
                )
        offer(state, "Settings", f"{stem}.toml", partial(bytes, _settings(state, plan.run)))
        for slot, (name, *_) in state.slots.items():
            if slot.startswith("_edited "):
                label = _MADE.get(
                    slot, slot.removeprefix("_edited ").replace("_", " ").capitalize()
                )
                offer(state, label, name, partial(bytes, state.find(name).content))
    with st.expander("For analysts"):
        st.caption(f"{_where_to_repeat(plan.run)}, and run `careops repeat {stem}.toml`.")


def _settings(state: PageState, run: Run) -> bytes:
    """The plan's run, and the page's other boxes. Values that start with "_" may name patients."""
    others = {key: value for key, value in state.values.items() if key not in run.options}
    others = {key: value for key, value in others.items() if not key.startswith("_")}
    return (run.replace(page=others) if others else run).to_toml().encode()


def _where_to_repeat(run: Run) -> str:
    names: list[str] = []
    run.arguments(names.append)
    files = listing(["the settings", *(name for name in names if not is_example(name))], most=9)
    examples = any(map(is_example, names))
    folder = "the folder that `careops examples` writes" if examples else "one folder"
    return f"For the same plan from the command line, put {plain(files)} in {folder}"


def load_settings(state: PageState, commands: Sequence[str]) -> None:
    """Take the options of a downloaded settings file as the page's own, until it is removed."""
    names = upload(state, "settings", "Settings saved from this page")
    if not names:
        if state.kept.get("loaded"):
            read = state.get("read") if any(map(state.first, LOGS)) else None
            _start_again(state, {"read": read} if read else {}, loaded=False)
        return
    needed: list[str] = []
    try:
        run = Run.load(state.find(names[0]))
        if run.command not in commands:
            raise InputError(f"{names[0]} holds settings for '{run.command}', on another page.")
        run.arguments(needed.append, names[0])
        for key in ("clinic", "program", "wards"):
            if isinstance(run.options.get(key), str):
                raise InputError(
                    f"{names[0]} was not saved from a page: it names another file for the {key}. "
                    "Type the set-up here, and download the settings from the last step."
                )
    except CareopsError as error:
        show_error(error)
        return
    if is_new(state, "settings"):
        _start_again(state, deepcopy(run.page | run.options), loaded=True)
    if missing := [name for name in needed if name not in state.uploaded and not is_example(name)]:
        st.warning(plain(f"For the same answer as before, also upload {listing(missing)}."))


def _start_again(state: PageState, values: dict[str, Any], loaded: bool) -> None:
    state.kept["loaded read"] = deepcopy(values.get("read"))
    state.set("read", values.pop("read", None))
    state.values, state.kept["loaded"] = values, loaded
    for key in ("example", "undo"):
        state.kept.pop(key, None)
    forget_edits(state)
    state.renew()
    st.rerun()
