from .clinic.run import run_clinic as run_clinic
from .exchange.program import run_program as run_program
from .exchange.program import run_weeks as run_weeks
from .surgery.run import run_theatre as run_theatre
from .wards.beds import run_wards as run_wards
