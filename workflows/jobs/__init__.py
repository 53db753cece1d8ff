"""Every job, declared once. Its command, settings file, study cell and demo come from here."""

from careops.workflows.jobs import clinic, fits, program, research, returns, surgery

JOBS = {
    job.words: job
    for subject in (fits, clinic, surgery, returns, program, research)
    for job in subject.JOBS
}
