"""Every job, declared once. Its command, settings file, study cell and demo come from here."""

from careops.workflows.jobs import clinic, fits, program, research, returns, surgery, waiting, wards

SERVICES = {
    "Clinic": [*fits.JOBS, *clinic.JOBS],
    "Theatres": surgery.JOBS,
    "Exchange": [*returns.JOBS, *program.JOBS],
    "Waiting lists": waiting.JOBS,
    "Wards": wards.JOBS,
    "For analysts": research.JOBS,
}
JOBS = {job.words: job for jobs in SERVICES.values() for job in jobs}
