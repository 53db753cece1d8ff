from .clinic.model import ClinicModel as ClinicModel
from .clinic.no_shows import NoShowModel as NoShowModel
from .durations import DurationModel as DurationModel
from .exchange.coxian import Coxian as Coxian
from .exchange.estimates import ReturnEstimates as ReturnEstimates
from .exchange.return_model import ReturnModel as ReturnModel
from .surgery.case_times import CaseTimeModel as CaseTimeModel
