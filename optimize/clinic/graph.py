"""The cost of a day as a longest path.

A day costs the most that `sum (work[i] - allowance[i]) * price[i]` can be, where the price of a
minute left over after patient i is either `-idle` (the provider runs out of work) or a cap: the
overtime cost for the last patient, and for the others the next patient's price plus what that
patient's waiting costs. Going from the last patient to the first, all that matters is the cap and
the no-shows in a row so far. Those are the nodes, and an arc chooses a price and whether the
patient comes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.clinic.costs import Costs
from careops.data.errors import InputError
from careops.data.notes import Note, Parameter, joined
from careops.optimize.clinic.session import PlainSession

FREE = Costs(waiting=0, slot_waiting=0, idle=0, overtime=0)


@dataclass(frozen=True, eq=False)
class DayGraph:
    """Arcs, sorted by tail. Node 0 is the source and the last node is the sink."""

    tail: Ints
    head: Ints
    kind: Ints  # arcs that differ only in their runs of no-shows are of one kind, and gain alike
    kinds: tuple[Ints, Ints, Floats]  # the patient, 1 if they come, and the price
    layers: Sequence[slice]  # the arcs of each patient, from the last to the first

    @property
    def nodes(self) -> int:
        return int(self.head[-1]) + 1

    def choices(self, arcs: Ints) -> tuple[Ints, Ints, Floats]:
        patient, comes, price = self.kinds
        kind = self.kind[arcs]
        return patient[kind], comes[kind], price[kind]

    def longest(self, gain: Floats) -> "LongestPaths":
        before, after = np.full((2, self.nodes), -np.inf)
        before[0] = after[-1] = 0
        reaching, onward = np.empty((2, len(gain)))
        for arcs in self.layers:
            reaching[arcs] = before[self.tail[arcs]] + gain[arcs]
            np.maximum.at(before, self.head[arcs], reaching[arcs])
        for arcs in reversed(self.layers):
            onward[arcs] = after[self.head[arcs]] + gain[arcs]
            np.maximum.at(after, self.tail[arcs], onward[arcs])
        into, out_of = np.zeros((2, self.nodes), np.int64)
        best = np.flatnonzero(reaching == before[self.head])
        into[self.head[best]] = best
        best = np.flatnonzero(onward == after[self.tail])
        out_of[self.tail[best]] = best
        return LongestPaths(self, float(before[-1]), reaching + onward - gain, into, out_of)

    def arcs_of(self, shows: Bools) -> Ints:
        """The arcs of one path for each row of `shows`."""
        nodes, found = np.zeros(len(shows), np.int64), []
        for comes in shows.T[::-1]:
            first = np.searchsorted(self.tail, nodes)
            found.append(first + (self.choices(first)[1] != comes))
            nodes = self.head[found[-1]]
        return np.unique(found)


@dataclass(frozen=True, eq=False)
class LongestPaths:
    """The longest path of all, the longest through each arc, and each node's best arcs."""

    graph: DayGraph
    length: float
    through: Floats
    into: Ints
    out_of: Ints

    def complete(self, arcs: Ints) -> Ints:
        """Every arc of the longest paths through `arcs`."""
        graph, found = self.graph, [arcs]
        ways = (graph.tail, self.into, 0), (graph.head, self.out_of, graph.nodes - 1)
        for ends, best, last in ways:
            nodes = ends[arcs]
            while len(nodes := nodes[nodes != last]):
                found.append(best[nodes])
                nodes = ends[found[-1]]
        return np.unique(np.concatenate(found))


def build_graph(session: PlainSession, costs: Costs, run: int | None, most_arcs: int) -> DayGraph:
    """The graph of days with at most `run` no-shows in a row. None allows any number."""
    show, waiting = session.show, costs.waiting * session.wait_weights
    caps, runs = np.array([float(costs.overtime)]), np.zeros(1, np.int64)
    resolution = 1e-11 * (max(costs.overtime, costs.idle, *waiting, costs.slot_waiting) or 1)
    parts, layers = [], []
    first_node = first_arc = first_kind = 0
    for patient in reversed(range(len(show))):
        tail, idles, comes = np.indices((len(caps), 2, 2)).reshape(3, -1)
        missed = np.where(comes, 0, runs[tail] + 1) if run is not None else np.zeros_like(tail)
        kept = np.where(comes, show[patient] > 0, (show[patient] < 1) & (missed <= (run or 0)))
        tail, idles, comes, missed = tail[kept], idles[kept], comes[kept], missed[kept]
        price = np.where(idles, -costs.idle, caps[tail])
        cap = price + costs.slot_waiting + waiting[patient] * comes
        steps = np.rint(cap / resolution).astype(np.int64)
        _, like, kind = np.unique(2 * steps + comes, return_index=True, return_inverse=True)
        # Arcs that leave the same cap and the same run share a head; the first patient's all do.
        state = (steps * (len(show) + 1) + missed) * (patient > 0)
        _, example, head = np.unique(state, return_index=True, return_inverse=True)
        next_node = first_node + len(caps)
        arcs = first_node + tail, next_node + head, first_kind + kind
        parts.append((*arcs, np.full(len(like), patient), comes[like], price[like]))
        layers.append(slice(first_arc, first_arc + len(tail)))
        caps, runs = cap[example], missed[example]
        first_node, first_arc, first_kind = next_node, layers[-1].stop, first_kind + len(like)
        if first_arc > most_arcs:
            raise too_large(len(show), costs, run)
    tail, head, kind, patients, comes, price = map(np.concatenate, zip(*parts, strict=True))
    return DayGraph(tail, head, kind, (patients, comes, price), layers)


def too_large(patients: int, costs: Costs, run: int | None) -> InputError:
    remedies = ["the default method with no further option", "fewer patients in a session"]
    if costs.waiting and costs.slot_waiting:
        remedies.insert(0, "only one of the costs waiting and slot_waiting")
    if run is not None:
        remedies.insert(0, Note(Parameter("max_no_show_run", "any")))
    return InputError(
        f"This worst case for {patients} patients is too large to solve in reasonable time. Use ",
        joined(remedies, ", or "),
        ".",
        kind="too-large",
    )
