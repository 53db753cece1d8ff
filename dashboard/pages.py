"""The services, and for each its pages, named for a planner's questions."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

import streamlit as st
from streamlit.navigation.page import StreamlitPage

_SERVICES = {
    "clinic": "Clinic",
    "surgery": "Theatres",
    "exchange": "Exchange",
    "waiting": "Waiting lists",
    "wards": "Wards",
}


@dataclass(frozen=True)
class Question:
    """`module` has `show_page(title)`. It may have `first_runs(state)`, for `warm_up`."""

    path: str
    module: str
    title: str
    about: str = ""

    @property
    def service(self) -> str:
        return self.module.partition(".")[0]

    @property
    def code(self) -> ModuleType:
        return import_module(f"careops.dashboard.{self.module}")

    def page(self) -> StreamlitPage:
        # No icon: the browser would fetch it from the internet, to show on its tab.
        return st.Page(self.show, title=self.title, url_path=self.path)

    def show(self) -> None:
        self.code.show_page(self.title)


START = Question("start", "start", "Start")


def services() -> dict[str, tuple[Question, ...]]:
    """Each service's folder lists its own pages."""
    return {
        title: import_module(f"careops.dashboard.{folder}").QUESTIONS
        for folder, title in _SERVICES.items()
    }


def questions() -> dict[str, Question]:
    return {each.path: each for pages in services().values() for each in pages}
