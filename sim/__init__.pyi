from .clinic.run import run_clinic as run_clinic
from .exchange.program import run_program as run_program
from .exchange.program import run_weeks as run_weeks
from .surgery.run import run_theatre as run_theatre
from .waiting.run import WhatIf as WhatIf
from .waiting.run import run_waiting_list as run_waiting_list
from .wards.beds import run_wards as run_wards
