"""Every job, declared once. Its command, settings file, study cell and demo come from here."""

from importlib import import_module
from importlib.util import find_spec

_SUBJECTS = ("fits", "clinic", "surgery", "returns", "program", "waiting", "wards", "research")

JOBS = {
    job.words: job
    for subject in _SUBJECTS
    if find_spec(f"{__name__}.{subject}")
    for job in import_module(f"{__name__}.{subject}").JOBS
}
