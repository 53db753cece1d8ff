"""The scheduling methods by name. To add one, write its class and give it a line here."""

from typing import Any

from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.optimize.clinic import linear_methods, moment_methods, rules
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.own_rule import OwnRule
from careops.optimize.method import Registry

METHODS = Registry[AppointmentMethod](
    linear_methods.Robust,
    linear_methods.SampleAverage,
    linear_methods.MeanRange,
    moment_methods.MeanVariance,
    moment_methods.MeanCovariance,
    rules.EqualSlots,
    rules.BaileyWelch,
    rules.Dome,
)


def simple_rules() -> list[str]:
    """The names of the rules of thumb, which every plan is shown beside."""
    return [name for name, kind in METHODS.items() if issubclass(kind, rules.SlotRule)]


def as_method(method: Any, **options: Any) -> AppointmentMethod:
    """From a name with its options, a method, or a function of your own."""
    if isinstance(method, str):
        return METHODS.make(method, **options)
    if given := [key for key, value in options.items() if value is not None]:
        raise InputError(Parameter(given[0]), " goes with a method's name. Give it to the method.")
    if isinstance(method, type) and issubclass(method, AppointmentMethod):
        return method()
    if isinstance(method, AppointmentMethod):
        return method
    if isinstance(method, type) or not callable(method):
        raise InputError(
            Parameter("method"),
            f" cannot be a {type(method).__name__}. Give a method of choosing appointment times, "
            "such as Robust(), or a function from the problem to its times.",
            kind="bad-option",
        )
    return OwnRule(method)
