"""The rules of docs/architecture.md that no linter checks."""

import ast
import doctest
import inspect
import re
import sys
from collections import Counter

import pytest

from tests.reference import ROOT, public

LIBRARY = ["data", "fitting", "sim", "optimize", "evaluate"]
SOURCE = [*LIBRARY, "workflows", "report", "dashboard", "cli"]
PUBLIC = dict(public())


def files_in(folders):
    return {path: path.read_text() for each in folders for path in (ROOT / each).rglob("*.py")}


def test_only_the_commands_and_their_declarations_name_a_flag():
    named = {
        path.relative_to(ROOT).as_posix(): found
        for path, text in files_in(SOURCE[:-1]).items()
        if "jobs" not in path.parts and (found := re.findall(r"(?<![\w-])--[a-z][a-z-]+", text))
    }
    assert named == {}


def test_the_library_above_data_opens_no_path_but_to_save_or_load():
    opening = re.compile(r"\b(?:open|fetch|write_whole|Path|read_csv|read_text|read_bytes)\(")
    found = [
        f"{path.name}: {node.name}"
        for path, text in files_in(LIBRARY[1:]).items()
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.FunctionDef) and node.name not in ("save", "load")
        if opening.search(ast.unparse(node))
    ]
    assert found == []


def test_no_class_name_is_used_twice():
    trees = map(ast.parse, files_in(SOURCE).values())
    classes = (node for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    names = Counter(each.name for each in classes if not each.name.startswith("_"))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if ".workflows." not in name])
def test_a_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    """Each workflow is run by the manual's examples and by the demo."""
    monkeypatch.chdir(tmp_path)
    value = PUBLIC[name]
    assert ">>>" in (value.__doc__ or ""), "its docstring needs an example"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    known = vars(sys.modules[inspect.unwrap(value).__module__])
    for test in doctest.DocTestFinder().find(value, name, globs=dict(known)):
        runner.run(test)
    assert runner.failures == 0
