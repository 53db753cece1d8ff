"""The pages, each named for a planner's question."""

from dataclasses import dataclass
from importlib import import_module

import streamlit as st
from streamlit.navigation.page import StreamlitPage


@dataclass(frozen=True)
class Question:
    path: str
    module: str
    title: str
    about: str = ""

    def page(self) -> StreamlitPage:
        # No icon: the browser would fetch it from the internet, to show on its tab.
        return st.Page(self.show, title=self.title, url_path=self.path)

    def show(self) -> None:
        import_module(f"careops.dashboard.{self.module}").show_page(self.title)


START = Question("start", "start", "Start")
QUESTIONS = (
    Question(
        "appointments",
        "clinic.page",
        "When should we book patients?",
        "A template for your booking system, and how it compares with today's. Bring an export of "
        "past appointments.",
    ),
    Question(
        "surgery",
        "surgery.page",
        "Which case goes in which block?",
        "A theatre plan, with the real chance that each block overruns. Bring past case times, and "
        "the next list of cases.",
    ),
    Question(
        "returns",
        "exchange.returns",
        "Who has stopped coming?",
        "Clients who are overdue and probably still reachable, and how busy next quarter will be. "
        "Bring a log of visits.",
    ),
    Question(
        "program",
        "exchange.program",
        "Where should the van go?",
        "Stops and sites for an exchange program, what outreach would add, and how much to stock. "
        "Bring totals by area.",
    ),
)
