"""The synthetic inputs that every page opens on."""

import tomllib
from typing import Any

from careops.data.source import Upload
from careops.workflows.demo import example_files


def is_example(name: str) -> bool:
    """Examples are named as in `careops examples`, with a folder. No upload's name has one."""
    return "/" in name


def example(name: str) -> Upload | None:
    subject, _, file = name.partition("/")
    content = example_files(subject).get(name)
    return None if content is None else Upload(file, content)


def example_settings(name: str) -> dict[str, Any]:
    """A copy of the keys of an example's TOML file."""
    return tomllib.loads(example_files(name.partition("/")[0])[name].decode())
