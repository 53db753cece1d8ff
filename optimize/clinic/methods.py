"""The scheduling methods by name. To add one, write its function and give it a line in METHODS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from careops.data.checks import check_choice
from careops.data.errors import InputError, listing
from careops.optimize.clinic import linear, rules
from careops.optimize.clinic.options import Options
from careops.optimize.clinic.problem import Problem, Solution


@dataclass(frozen=True)
class Method:
    """`takes` names the options that the method uses."""

    solve: Callable[[Problem, Options], Solution]
    about: str
    takes: frozenset[str] = frozenset()


# These two import cvxpy, which takes longer than most methods do.
def _mean_variance(problem: Problem, options: Options) -> Solution:
    from careops.optimize.clinic.mean_variance import mean_variance

    return mean_variance(problem, options)


def _covariance(problem: Problem, options: Options) -> Solution:
    from careops.optimize.clinic.covariance import covariance

    return covariance(problem, options)


_SAMPLED = frozenset({"cvar", "overtime_cvar", "overtime_risk"})
_WORST = frozenset({"cvar", "overtime_cvar", "max_no_show_run"})
_BLEND = _SAMPLED | _WORST | {"caution"}
_MOMENTS = frozenset({"gamma", "overtime_risk"})

METHODS = {
    "robust": Method(linear.robust, "best on usual days, with some weight on the worst", _BLEND),
    "sample": Method(linear.sample, "best on average over days like the records", _SAMPLED),
    "mean-range": Method(linear.mean_range, "best in the worst case for means and ranges", _WORST),
    "mean-variance": Method(_mean_variance, "best in the worst case for means and sds", _WORST),
    "covariance": Method(_covariance, "best in the worst case for linked durations", _MOMENTS),
    "equal": Method(rules.equal, "equal slots"),
    "bailey-welch": Method(rules.bailey_welch, "two at the start, then one per average slot"),
    "dome": Method(rules.dome, "short slots, then long ones, then short again"),
}


def solve(problem: Problem, options: Options | None = None) -> Solution:
    """Appointment times by the method that `options` names."""
    options = options or Options()
    method = _method(options.method)
    refuse_unused(options, [options.method])
    scaled, unit = problem.rescaled()
    solution = method.solve(scaled, options)
    notes = solution.notes
    if not any(problem.costs.model_dump().values()):
        notes += ("Every cost is zero, so no schedule is better than another.",)
    return Solution(solution.times, max(solution.objective, 0.0) * unit, notes)


def refuse_unused(options: Options, methods: Sequence[str]) -> None:
    """Refuse an option that each of `methods` would ignore."""
    for option in options.given:
        takers = [name for name, each in METHODS.items() if option in each.takes]
        if set(takers).isdisjoint(methods):
            asked = (
                f"--method {methods[0]}" if len(methods) == 1 else listing(methods, len(METHODS))
            )
            raise InputError(
                f"--{option.replace('_', '-')} does nothing with {asked}. Leave it out, or choose "
                f"a method that uses it: {listing(takers)}."
            )


def for_method(options: Options, name: str) -> Options:
    """The options of another method: those of `options` that it takes."""
    taken = _method(name).takes.intersection(options.given)
    return Options(name, **{option: getattr(options, option) for option in taken})


def _method(name: str) -> Method:
    return METHODS[check_choice("--method", name, METHODS)]
