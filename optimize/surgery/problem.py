"""Cases, blocks and what is known of their durations: the problem that every method solves."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats, Ints
from careops.data.checks import check_number, check_seed
from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.surgery.columns import positions
from careops.data.surgery.covariance import matrix_by_case, split_covariance
from careops.data.surgery.plans import read_plan
from careops.data.surgery.reading import ListFiles, check_pinned, read_worklist
from careops.data.surgery.worklist import NOT_DEFERRED, STILL_OPEN, UNPLACED, WHOLE_DAY, Worklist
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.fitting.surgery.cautions import model_notes, turnover_note
from careops.fitting.surgery.deviations import Deviations
from careops.fitting.surgery.turnovers import Turnovers
from careops.optimize.surgery.bed_limits import BedLimits
from careops.optimize.surgery.methods import BlockMethod, ChanceConstrained
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.search.best_packing import best_packing
from careops.optimize.surgery.search.packing_problem import PackingProblem, make_problem
from careops.sim.surgery.durations import CaseDurations
from careops.sim.surgery.run import block_plan

Lists: TypeAlias = pd.DataFrame | Mapping[Any, Any]


class BlockProblem:
    """Open some blocks and put each case in one, or defer it, at the least cost.

    The tables have the columns of the surgery files. A case needs `case`, and a `procedure` that
    the `model` knows or a `mean` and an `sd`. A block needs `block` and `minutes`. `turnover` is a
    constant in place of the model's own, and `hold_back` is left free in every block. A
    `covariance` or a `correlation` is an array in the order of the cases or a DataFrame labelled
    with them; a correlation may also be one number. A block that names no specialty takes
    cases of only one, unless they may `mix`. `notes` says what was assumed.

    >>> cases = pd.DataFrame({"case": ["a", "b", "c"], "mean": [200, 200, 60], "sd": 20})
    >>> blocks = pd.DataFrame({"block": ["Mon", "Tue"], "minutes": 480})
    >>> plan = BlockProblem(cases, blocks, turnover=20).solve(ChanceConstrained(risk=0.05))
    >>> plan.status, len(plan.blocks), len(plan.deferred)
    ('optimal', 2, 0)
    """

    def __init__(
        self,
        cases: pd.DataFrame,
        blocks: pd.DataFrame,
        model: CaseTimeModel | None = None,
        *,
        turnover: float | None = None,
        hold_back: float = 0.0,
        surgeons: pd.DataFrame | None = None,
        assignment_costs: pd.DataFrame | None = None,
        room_times: pd.DataFrame | None = None,
        covariance: Any = None,
        correlation: Any = None,
        most_urgent: str = "highest",
        beds: BedLimits | None = None,
        mix: bool = False,
    ) -> None:
        files = ListFiles(cases, blocks, surgeons, assignment_costs, None, room_times, most_urgent)
        for name, table in vars(files).items():
            if name != "most_urgent" and not isinstance(table, pd.DataFrame | None):
                raise InputError(Parameter(name), " must be a DataFrame.", kind="bad-option")
        worklist, tables, notes = read_worklist(files, ReadOptions())
        for frame, given, role in (
            (worklist.cases, cases, "case"),
            (worklist.blocks, blocks, "block"),
        ):
            if role in given and len(given) == len(frame):  # as given, so that results merge
                frame[role] = given[role].to_numpy()
        worklist = _with_matrix(worklist, covariance, correlation)
        self._prepare(worklist, model, turnover, hold_back, beds, mix)
        doubts = [line for table in tables for line in table.reading.lines()[1:]]
        self.notes: tuple[str, ...] = (*doubts, *notes, *self.notes)

    @classmethod
    def of_worklist(
        cls,
        worklist: Worklist,
        model: CaseTimeModel | None,
        turnover: float | None,
        held: float,
        beds: BedLimits | None = None,
        mix: bool = False,
    ) -> Self:
        """From tables that have been read already."""
        problem = cls.__new__(cls)
        problem._prepare(worklist, model, turnover, held, beds, mix)
        return problem

    def _prepare(
        self,
        worklist: Worklist,
        model: CaseTimeModel | None,
        turnover: float | None,
        held: float,
        beds: BedLimits | None,
        mix: bool,
    ) -> None:
        self.bed_limits, self.mix = beds.on(worklist) if beds else (), mix
        self.worklist, self.model, self.turnover = worklist, _checked(model), turnover
        self.hold_back = check_number("hold_back", held, least=0, most=WHOLE_DAY)
        deviations, turnovers = model.earlier if model else Deviations(), self._turnovers(model)
        self.durations = CaseDurations.of(
            worklist, model, turnovers or Turnovers.constant(0), deviations
        )
        self.notes = tuple(
            model_notes(model, worklist.described(model.covariates)) if model else ()
        )
        if self._teams():
            apart = "Blocks that name no specialty take cases of one each. To let them share, use "
            self.notes += (Note(apart, Parameter("mix"), "."),)
        if turnover is None:
            self.notes += (turnover_note(turnovers, worklist.cases),)
        self._packings: dict[tuple[BlockMethod, int], PackingProblem] = {}
        # These two are slow to find, and no edit changes them, so copies share them.
        self._margins: dict[tuple[BlockMethod, int, float], Floats] = {}
        self.start_times: dict[tuple[int, ...], Floats] = {}

    @property
    def cases(self) -> pd.DataFrame:
        """Each case with its expected `mean`, `sd` and `turnover`, in minutes."""
        means, sds = self.durations.means.mean(axis=1), self.durations.sds.mean(axis=1)
        cases = self.worklist.cases[["case", "procedure", "surgeon", "specialty"]]
        return cases.assign(mean=means, sd=sds, turnover=self.durations.turnovers)

    @property
    def blocks(self) -> pd.DataFrame:
        """Each block, with the `minutes` that are not held back."""
        blocks = self.worklist.blocks[["block", "day", "room", "specialty", "minutes", "cost"]]
        return blocks.assign(minutes=(blocks["minutes"] - self.hold_back).clip(0))

    def solve(
        self,
        method: BlockMethod | Callable[[Self], Lists] | None = None,
        *,
        current: BlockPlan | Lists | None = None,
        time_limit: float = 30.0,
        seed: int = 0,
        progress: Progress = silent,
    ) -> BlockPlan:
        """The best plan found in `time_limit` seconds, moving as few `current` cases as it can.

        A `method` may also be a function from this problem to whatever `plan` takes.
        """
        if callable(method) and not isinstance(method, type):
            return self.plan(method(self))
        method = ChanceConstrained() if method is None else method
        if not isinstance(method, BlockMethod):
            example = " must be made like ChanceConstrained(risk=0.05), or be a function."
            raise InputError(Parameter("method"), example, kind="bad-option")
        time_limit = check_number("time_limit", time_limit, least=0, most=limits.SECONDS)
        method, seed = method.chosen_for(self), check_seed(seed)
        check_pinned(self.worklist)
        packing = self.packing(method, seed)
        if current is not None:
            packing = replace(packing, earlier=self._earlier(current))
        found = best_packing(packing, time_limit, seed, progress)
        return BlockPlan(self, found.assignments, method, seed, search=found)

    def plan(self, lists: Lists) -> BlockPlan:
        """A plan of your own: a dict of each case's block, or a table of `case` and `block`.

        A case with no block is deferred. The order is that of a column `order` or `start`, or else
        the order given.
        """
        typed = read_plan(_as_table(lists), self.worklist, ReadOptions(), outdated=False)[0]
        return BlockPlan(self, typed.blocks, typed=typed)

    def pin(self, pins: Mapping[Any, Any]) -> Self:
        """The problem with these cases fixed in these blocks, or deferred for None."""
        return self.by_hand(dict(zip(*self.places(pins), strict=True)))

    def by_hand(self, pins: Mapping[int, int]) -> Self:
        """As `pin`, with cases and blocks by their positions."""
        cases, blocks = np.array([list(pins), list(pins.values())], int)
        frame, free = self.worklist.cases.copy(), self._rule(NOT_DEFERRED)
        frame.loc[cases, "pinned"], frame.loc[cases, "by_hand"] = blocks, True
        free[cases] = (blocks != UNPLACED)[:, None]
        return self._with(cases=frame, rules=self.worklist.rules | {NOT_DEFERRED: free})

    def without(self, blocks: Sequence[Any]) -> Self:
        """The problem with these blocks shut to planned cases."""
        allowed = self._rule(STILL_OPEN)
        allowed[:, np.setdiff1d(self.block_places(blocks), UNPLACED)] = False
        return self._with(rules=self.worklist.rules | {STILL_OPEN: allowed})

    def holding_back(self, minutes: float) -> Self:
        """The problem with this much more of every block left free."""
        changed = self._with()
        changed.hold_back += minutes
        return changed

    def _rule(self, name: str) -> Any:
        return self.worklist.rules.get(name, np.ones(self.durations.means.shape, bool)).copy()

    def _with(self, **changes: Any) -> Self:
        changed = copy(self)
        changed.worklist, changed._packings = replace(self.worklist, **changes), {}
        return changed

    def test_durations(self, model: CaseTimeModel | None = None) -> CaseDurations:
        """What a plan is tested on: the later records of a model, if it set any aside."""
        if (model := _checked(model) or self.model) is None:
            return self.durations
        turnovers = self._turnovers(model) or self._turnovers(self.model) or Turnovers.constant(0)
        if self.turnover is None and model.later_turnovers:
            turnovers = model.later_turnovers
        return CaseDurations.of(self.worklist, model, turnovers, model.later or model.earlier)

    def _turnovers(self, model: CaseTimeModel | None) -> Turnovers | None:
        if self.turnover is not None:
            return Turnovers.constant(self.turnover)
        if model is None or model.turnover is None:
            return None
        return model.turnovers or Turnovers.constant(model.turnover)

    def packing(self, method: BlockMethod, seed: int = 0) -> PackingProblem:
        """As the arrays that the search takes."""
        if (method, seed) not in self._packings:
            cases, blocks, means = self.worklist.cases, self.worklist.blocks, self.durations.means
            sds, correlation = self.durations.with_turnovers()
            if (key := (method, seed, self.hold_back)) not in self._margins:
                self._margins[key] = method.safety(self, seed)
            plain = make_problem(
                means,
                sds,
                self.blocks["minutes"],
                safety=self._margins[key],
                correlation=correlation if method.keeps_a_margin else None,
                samples=method.samples(self, seed),
                risk=method.risks(self),
                pace=(means / means.mean(axis=1, keepdims=True)).round(9),
                turnover=self.durations.turnovers,
                block_costs=blocks["cost"],
                pairing_costs=self.worklist.pairing_costs,
                eligible=self.worklist.eligible,
                pinned=cases["pinned"],
                priority=cases["urgency"],
                surgeons=cases["surgeon_code"],
                limits=self.worklist.limits,
                days=blocks["day_code"],
                starts=blocks["start"],
                ends=blocks["start"] + blocks["minutes"],
                case_rows=cases["row"],
                block_names=blocks["block"].tolist(),
            )
            self._packings[method, seed] = replace(plain, beds=self.bed_limits, **self._teams())
        return self._packings[method, seed]

    def _teams(self) -> dict[str, Any]:
        """Each case's specialty as a number, if some block could otherwise mix them."""
        cases, blocks = self.worklist.cases, self.worklist.blocks
        teams = pd.factorize(cases["specialty"].map(label_key).replace("", None))[0]
        named, pins = teams != UNPLACED, cases["pinned"].where(~cases["by_hand"], UNPLACED)
        pinned = pd.Series(teams[named]).groupby(pins[named].to_numpy()).nunique()
        mixable = (blocks["specialty"] != "").to_numpy() | blocks.index.isin(
            pinned.index[pinned > 1]
        )
        eligible = self.worklist.eligible[named][:, ~mixable]
        if self.mix or not any(len(set(teams[named][its])) > 1 for its in eligible.T):
            return {}
        return {"teams": teams, "mixable": mixable}

    def _earlier(self, current: BlockPlan | Lists) -> Ints:
        """It may be for another problem, and name cases and blocks that have since gone."""
        if not isinstance(current, pd.DataFrame | Mapping):
            plan = block_plan(current)
            if plan.problem is self:
                return plan.block_of
            current = plan.table
        return read_plan(_as_table(current), self.worklist, ReadOptions(), outdated=True)[0].blocks

    def places(self, lists: Mapping[Any, Any]) -> tuple[Ints, Ints]:
        """Where these cases and their blocks are in the tables."""
        cases = positions(lists, self.worklist.cases["case"])
        if (cases < 0).any():
            raise InputError("There is no such case on the list. Name it as the list does.")
        return cases, self.block_places(list(lists.values()))

    def block_places(self, names: Sequence[Any]) -> Ints:
        """Where these blocks are in their table; -1 for a blank."""
        blocks = positions(names, known := self.worklist.blocks["block"])
        for name, block in zip(names, blocks, strict=True):
            if block < 0 and not pd.isna(name) and name != "":
                raise InputError(f"There is no block '{name}'. The blocks are {listing(known)}.")
        return blocks

    def __repr__(self) -> str:
        return "<BlockProblem: {:,} cases and {:,} blocks>".format(*self.durations.means.shape)


def _checked(model: object) -> CaseTimeModel | None:
    if not isinstance(model, CaseTimeModel | None):
        raise InputError(Parameter("model"), " must be a CaseTimeModel.", kind="bad-option")
    return model


def _as_table(lists: Lists) -> pd.DataFrame:
    if isinstance(lists, Mapping):
        return pd.DataFrame({"case": list(lists), "block": list(lists.values())}, dtype=object)
    if not isinstance(lists, pd.DataFrame):
        raise InputError("Give a plan as a dict of each case's block, or as a DataFrame.")
    return lists


def _with_matrix(worklist: Worklist, covariance: Any, correlation: Any) -> Worklist:
    if covariance is None and correlation is None:
        return worklist
    if covariance is not None and correlation is not None:
        raise InputError("Give ", Parameter("covariance"), " or ", Parameter("correlation"), ".")
    name, given = (
        ("covariance", covariance) if correlation is None else ("correlation", correlation)
    )
    cases = worklist.cases
    matrix: Floats = matrix_by_case(name, given, cases["case"])
    sds, matrix = split_covariance(matrix, cases["row"].to_numpy(), name)
    cases = cases.assign(sd=sds) if correlation is None else cases
    return replace(worklist, cases=cases, correlation=matrix)
