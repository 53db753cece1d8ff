"""The example inputs, and every job run on them."""

import os
import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from careops.data.errors import InputError, listing
from careops.data.output import make_folder, write_whole
from careops.data.progress import Progress, silent
from careops.data.result import Result
from careops.workflows import examples
from careops.workflows.jobs import JOBS
from careops.workflows.jobs.declaration import FromJob

SYNTHETIC = "All of these inputs are synthetic. They describe no real person or service."
_SUBJECTS = ("clinic", "surgery", "exchange", "waiting", "wards", "studies")


@cache
def example_files(subject: str) -> dict[str, bytes]:
    """The files in one subject's folder, by their paths such as "clinic/clinic.toml"."""
    return {name: data for part in _parts(subject) for name, data in part.files().items()}


def write_examples(folder: str | os.PathLike[str]) -> list[Path]:
    """Write the synthetic example inputs. A file that the user has edited is never replaced."""
    files = {name: data for subject in _SUBJECTS for name, data in example_files(subject).items()}
    files["SYNTHETIC.txt"] = f"{SYNTHETIC}\n".encode()
    paths = {Path(folder, name): content for name, content in files.items()}
    if edited := [p for p, content in paths.items() if p.is_file() and p.read_bytes() != content]:
        raise InputError(
            f"Writing the examples would replace {listing(edited)}, which differ from them. "
            "Choose another folder, or move those files away."
        )
    for path, content in paths.items():
        make_folder(path.parent)
        write_whole(path, content)
    return list(paths)


def demo(folder: Path, progress: Progress = silent) -> Iterator[tuple[str, Result]]:
    """Write the examples to `folder`, and yield each job's name and result as it finishes."""
    write_examples(folder)
    results: dict[str, Result] = {}
    for words, job in JOBS.items():
        arguments = dict(job.example)
        for key, value in job.example.items():
            if isinstance(value, FromJob):
                arguments[key] = value.part(results[value.words])
            elif key in job.files:
                arguments[key] = folder / value
        if arguments:
            results[words] = job.run(arguments, progress=progress)
            yield words, results[words]


def _parts(subject: str) -> list[ModuleType]:
    """A subject's examples are in the modules whose names begin with it."""
    names = (each.name for each in pkgutil.iter_modules(examples.__path__))
    own = (name for name in names if name.partition("_")[0] == subject)
    modules = (import_module(f"{examples.__name__}.{name}") for name in own)
    return [module for module in modules if hasattr(module, "files")]
