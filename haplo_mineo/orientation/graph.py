"""The paper's problem on any networkx graph."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from haplo_mineo.model.errors import DataError
from haplo_mineo.orientation.cover import Cover
from haplo_mineo.orientation.paper import Ends, entropy, maximum_entropy, to_bits
from haplo_mineo.orientation.solvers import budget_of, is_proved, solve


@dataclass(frozen=True, repr=False)
class Orientation:
    """An orientation, and how near the optimum its in-degree entropy is."""

    graph: "nx.DiGraph[Any]"
    """The nodes, edges and attributes of the input, each edge pointing to the end that gets it."""
    entropy_bits: float
    lower_bound_bits: float
    """A proven bound on the optimum. It equals ``entropy_bits`` when ``optimal``."""
    optimal: bool

    def __repr__(self) -> str:
        gap = self.entropy_bits - self.lower_bound_bits
        proof = "optimal" if self.optimal else f"within {gap:.3g} of the optimum"
        edges = self.graph.number_of_edges()
        return f"<Orientation of {edges:,} edges: {self.entropy_bits:.4f} bits, {proof}>"


def orient(graph: "nx.Graph[Any]", solver: str = "auto", *, maximize: bool = False) -> Orientation:
    """Orient the edges so that the entropy of the in-degrees is least.

    ``solver`` is ``auto``, ``biased``, ``greedy`` or ``exact``; ``exact`` raises DataError if it
    cannot prove the optimum. With ``maximize`` the entropy is greatest instead, which is a
    polynomial problem and always solved exactly. Every edge counts once, whatever its attributes;
    a loop adds 1 to its node; directions in the input are ignored.
    """
    budget_of(solver)
    # Numbering by repr keeps the result free of the order in which the graph was built.
    number = {node: i for i, node in enumerate(sorted(graph, key=repr))}

    def ends(u: Hashable, v: Hashable) -> Ends:
        return min(number[u], number[v]), max(number[u], number[v])

    bundles = Counter(ends(u, v) for u, v in graph.edges())
    if maximize or not bundles:
        to_lower, score_bound = maximum_entropy(bundles), None
    else:
        to_lower, score_bound = _least_even(bundles, solver)

    directed: nx.DiGraph[Any] = (
        nx.MultiDiGraph() if graph.is_multigraph() or graph.is_directed() else nx.DiGraph()
    )
    directed.graph.update(graph.graph)
    directed.add_nodes_from(graph.nodes(data=True))
    listed: Any = graph.edges
    # Opposite arcs of a directed multigraph can share a key, so only undirected keys are kept.
    keyed = graph.is_multigraph() and not graph.is_directed()
    for u, v, *rest in listed(keys=True, data=True) if keyed else listed(data=True):
        lower, higher = (u, v) if number[u] < number[v] else (v, u)
        to_lower[ends(u, v)] -= 1
        arc: Any = (higher, lower, *rest) if to_lower[ends(u, v)] >= 0 else (lower, higher, *rest)
        directed.add_edges_from([arc])

    in_degrees = np.array([degree for _, degree in directed.in_degree()], np.int64)
    bits = entropy(in_degrees)
    if score_bound is None or is_proved(in_degrees, score_bound):
        return Orientation(directed, bits, bits, True)
    bound = to_bits(score_bound, bundles.total())
    if solver == "exact":
        raise DataError(
            f"the exact solver reached its limit: the optimum lies from {bound:.4f} to "
            f"{bits:.4f} bits; solver='auto' returns the best that it finds"
        )
    return Orientation(directed, bits, bound, False)


def _least_even(bundles: Counter[Ends], solver: str) -> tuple[dict[Ends, int], float]:
    """How many edges of each bundle go to its lower end, and an upper bound on the score."""
    edges = sorted(bundles)
    weights = np.array([bundles[edge] for edge in edges])
    ends = np.array(edges)
    is_option = np.column_stack([np.ones(len(ends), bool), ends[:, 0] != ends[:, 1]])
    offsets = np.concatenate([[0], np.cumsum(is_option.sum(axis=1))])
    choice, score_bound = solve(Cover.of_words(weights, offsets, ends[is_option]), solver)
    return dict(zip(edges, (weights * (choice == offsets[:-1])).tolist(), strict=True)), score_bound
