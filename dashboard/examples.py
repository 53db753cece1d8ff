"""The synthetic inputs that every page opens on."""

from careops.data.source import Upload
from careops.workflows.demo import example_files


def is_example(name: str) -> bool:
    """Examples are named as in `careops examples`, with a folder. No upload's name has one."""
    return "/" in name


def example(name: str) -> Upload | None:
    subject, _, file = name.partition("/")
    content = example_files(subject).get(name)
    return None if content is None else Upload(file, content)
