from .safety import safety_factor as safety_factor
