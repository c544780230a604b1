"""The minimum spanning network: the union of all minimum spanning trees of the haplotypes."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from haplo_mineo.model.arrays import Integers
from haplo_mineo.model.locus import Alleles
from haplo_mineo.model.solution import haplotype_name
from haplo_mineo.popgen.distances import distances

MAX_LINKS = 20_000
"""Haplotypes that are all equally far apart are all linked; past this, one tree stands for them."""


@dataclass(frozen=True)
class Network:
    graph: "nx.Graph[int]"
    """An edge has ``mutations``, and ``tree``: whether the tree that the layout follows has it."""
    ties_left_out: bool
    method: str = "spanning"
    n_inferred: int = 0
    """The last nodes stand for haplotypes that nobody carries."""
    notice: str = ""
    """Why this is not the network that was asked for."""

    @property
    def n_sampled(self) -> int:
        return len(self.graph) - self.n_inferred

    def name(self, node: int) -> str:
        return haplotype_name(node) if node < self.n_sampled else f"I{node - self.n_sampled + 1}"


class TooLargeError(Exception):
    """A network is past a limit of its method, which the message names."""


def spanning_network(haplotypes: Alleles) -> Network:
    return spanning_links(distances(haplotypes))


def spanning_links(distance: Integers) -> Network:
    """Kruskal's algorithm, taking all links of one length at once.

    Haplotypes come commonest first, and among equal links the tree prefers those of the commoner:
    a rare haplotype is likelier to descend from a common one.
    """
    graph: nx.Graph[int] = nx.empty_graph(len(distance))
    joined = nx.utils.UnionFind(graph)
    ties: list[tuple[int, int, int]] = []
    ends = np.array(np.triu_indices(len(distance), 1), np.int32)
    lengths = distance[ends[0], ends[1]]
    while len(lengths):
        length = int(lengths.min())
        for one, other in zip(*ends[:, lengths == length].tolist(), strict=True):
            if joined[one] != joined[other]:
                joined.union(one, other)
                graph.add_edge(one, other, mutations=length, tree=True)
            elif len(ties) <= MAX_LINKS:
                ties.append((one, other, length))
        group = np.array([joined[node] for node in graph])
        apart = group[ends[0]] != group[ends[1]]
        ends, lengths = ends[:, apart], lengths[apart]
    if len(ties) <= MAX_LINKS:
        graph.add_weighted_edges_from(ties, weight="mutations", tree=False)
    return Network(graph, len(ties) > MAX_LINKS)
