"""One page in Streamlit's own test client, worked by its labels."""

import re

import pandas as pd
from streamlit.testing.v1 import AppTest

from careops.workflows.runs import Run
from tests.dashboard import inputs


def script():
    import streamlit as st

    from careops.dashboard.pages import START, questions

    questions().get(st.session_state["path"], START).show()


class Page:
    def __init__(self, path):
        self.app = AppTest.from_function(script, default_timeout=600)
        self.go(path)

    def go(self, path):
        self.app.session_state["path"] = path
        return self.run()

    def run(self):
        assert not self.app.run().exception, [
            [*each.stack_trace, each.value] for each in self.app.exception
        ]
        return self

    def find(self, kind, label):
        found = [each for each in getattr(self.app, kind) if each.label.startswith(label)]
        return min(found, key=lambda each: each.label != label)

    def fill(self, kind, label, value):
        """It takes effect with the next action, which saves a plan in between."""
        self.find(kind, label).set_value(value)
        return self

    def set(self, kind, label, value):
        return self.fill(kind, label, value).run()

    def press(self, label):
        self.find("button", label).click()
        return self.run()

    def upload(self, label, *files):
        uploader = self.find("file_uploader", label)
        files = [(name, content, "text/plain") for name, content in files]
        uploader.set_value(files if uploader.accept_multiple_files else files[0])
        return self.run()

    def download(self, label):
        """The bytes behind the first download button whose label ends so."""
        return next(make for name, make in self.state.downloads.items() if name.endswith(label))()

    def text(self, kind="markdown"):
        return re.sub(r"\\(.)", r"\1", "\n".join(each.value for each in getattr(self.app, kind)))

    @property
    def state(self):
        return self.app.session_state[f"state of {self.app.session_state['path']}"]

    @property
    def answer(self):
        assert not self.app.error, self.text("error")
        return self.text("info")


def settings_of(page, slot="plan"):
    return "run.toml", page.state.kept[slot].run.to_toml().encode()


def loaded(path, command, **options):
    settings = Run(command=command, options=options).to_toml().encode()
    return Page(path).upload("Settings saved", ("run.toml", settings))


def table(name, **columns):
    return name, inputs.csv(pd.DataFrame(columns))
