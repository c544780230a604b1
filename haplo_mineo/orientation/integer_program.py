"""Components too hard for branch and bound, as integer programs for HiGHS."""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import inf, log2

import highspy
import numpy as np

from haplo_mineo.model.arrays import Integers
from haplo_mineo.orientation.cover import Cover
from haplo_mineo.orientation.paper import score

TIGHTEN_UP_TO = 600  # a limit on work: the variables that a class may spend on its tight form
GAP = 1e-6  # HiGHS's default tolerance, here on the score

Terms = Iterable[tuple[int, float]]
Offers = Mapping[tuple[int, int], list[int]]
"""For one class: the variables of the options by which an item brings it a given load."""


class _TooLargeError(Exception):
    pass


class _Model:
    """Variables from 0 to 1, and rows over them."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.costs: list[float] = []
        self.integers: list[int] = []
        self.highs = highspy.Highs()
        self.highs.silent()

    def variable(self, cost: float = 0.0, integer: bool = True) -> int:
        index = len(self.costs)
        if index >= self.limit:
            raise _TooLargeError
        self.costs.append(cost)
        self.highs.addCol(cost, 0, 1, 0, np.empty(0, np.int32), np.empty(0))
        if integer:
            self.integers.append(index)
        return index

    def row(self, terms: Terms, low: float, high: float) -> None:
        columns, values = zip(*terms, strict=True)
        self.highs.addRow(low, high, len(columns), np.array(columns, np.int32), np.array(values))

    def add_class(self, fixed: int, offers: Offers) -> None:
        """Choose one of the loads that the class can reach, and score it."""
        sums = {0}
        for _, load in offers:
            sums |= {total + load for total in sums}
            if len(sums) > self.limit:
                raise _TooLargeError
        level = {n: self.variable(_score(fixed + n) - _score(fixed)) for n in sorted(sums)}
        self.row([(y, 1) for y in level.values()], 1, 1)
        if len(level) * len(offers) > TIGHTEN_UP_TO:
            brought = [(x, load) for (_, load), options in offers.items() for x in options]
            self.row([*brought, *((y, -n) for n, y in level.items() if n)], 0, 0)
            return
        # Saying at which load each item joins makes the relaxation nearly integral.
        brought_at: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for (_, load), options in offers.items():
            joins = {n: self.variable(integer=False) for n in level if n - load in sums}
            self.row([*((z, 1) for z in joins.values()), *((x, -1) for x in options)], 0, 0)
            for n, z in joins.items():
                self.row([(z, 1), (level[n], -1)], -inf, 0)
                brought_at[n].append((z, load))
        for n, brought_here in brought_at.items():
            self.row([*brought_here, (level[n], -n)], 0, 0)

    def maximise(self, nodes: int, seconds: float) -> None:
        kinds = np.full(len(self.integers), highspy.HighsVarType.kInteger.value, np.uint8)
        self.highs.changeColsIntegrality(len(kinds), np.array(self.integers, np.int32), kinds)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.highs.setOptionValue("parallel", "off")
        self.highs.setOptionValue("mip_rel_gap", 0.0)
        self.highs.setOptionValue("mip_abs_gap", GAP / 10)
        self.highs.setOptionValue("mip_max_nodes", nodes)
        self.highs.setOptionValue("time_limit", seconds)
        self.highs.run()


def _score(n: int) -> float:
    return n * log2(n) if n else 0.0


class Programs:
    """Solves one component after another, out of a common allowance."""

    def __init__(
        self, cover: Cover, choice: Integers, size: int, nodes: int, seconds: float
    ) -> None:
        self.cover, self.choice, self.size, self.nodes = cover, choice, size, nodes
        self.deadline = time.monotonic() + seconds
        self.in_degrees = cover.in_degrees(choice)

    def improve(self, items: Integers, slack: float) -> float:
        """Better the choice of a component's items in place, and return its remaining slack."""
        cover, seconds = self.cover, self.deadline - time.monotonic()
        if seconds <= 0 or np.sum(cover.offsets[items + 1] - cover.offsets[items]) > self.size:
            return slack
        model = _Model(self.size)
        try:
            options, offers = self._add_items(model, items)
            classes = np.array(list(offers))
            fixed = self.in_degrees[classes] - cover.in_degrees(self.choice[items])[classes]
            for c, load in zip(classes.tolist(), fixed.tolist(), strict=True):
                model.add_class(load, offers[c])
        except _TooLargeError:
            return slack
        finally:
            self.size -= len(model.costs)
        model.maximise(self.nodes, seconds)

        reached = score(self.in_degrees[classes])
        score_bound = reached + slack
        info, solution = model.highs.getInfo(), model.highs.getSolution()
        if not solution.value_valid:
            return slack
        score_bound = min(score_bound, score(fixed) + info.mip_dual_bound)
        found = np.array(options)[np.array(solution.col_value[: len(options)]) > 0.5]
        found_score = score(fixed + cover.in_degrees(found)[classes])
        if found_score > reached:
            self.choice[items], reached = found, found_score
        return score_bound - reached if score_bound > reached + GAP else 0.0

    def _add_items(self, model: _Model, items: Integers) -> tuple[list[int], Mapping[int, Offers]]:
        cover = self.cover
        options: list[int] = []
        offers: dict[int, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
        for item in items.tolist():
            own = range(cover.offsets[item], cover.offsets[item + 1])
            variables = [model.variable() for _ in own]
            model.row([(x, 1) for x in variables], 1, 1)
            options += own
            for option, x in zip(own, variables, strict=True):
                ends = [int(cover.first[option]), int(cover.second[option])]
                for c in sorted(set(ends) - {-1}):
                    offers[c][item, int(cover.weights[item]) * ends.count(c)].append(x)
        return options, offers
