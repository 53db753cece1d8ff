"""The start page."""

import streamlit as st

from careops.dashboard.pages import QUESTIONS

_STEPS = """
1. **Upload** an export from your own system, as CSV or Excel. careops finds the columns.
2. **See what the records say**: who comes, and how long visits and cases really take.
3. **Get a plan** from a few settings in everyday words.
4. **See it tested** on days that it has not seen, beside what you do today. If a simple rule does
   better, careops says so.
"""


def show_page(title: str) -> None:
    st.title("careops", anchor=False)
    st.markdown(
        "From your own records to a plan that you can defend. Each page opens on a synthetic "
        "example, so you can look around first. Nothing leaves this machine."
    )
    for pair in (QUESTIONS[:2], QUESTIONS[2:]):
        for column, question in zip(st.columns(2, border=True), pair, strict=True):
            column.page_link(question.page(), label=f":blue[**{question.title}** →]")
            column.markdown(question.about)
    st.subheader("How it works", anchor=False)
    st.markdown(_STEPS)
