"""Cardinal, Fiorini and Joret, "Minimum Entropy Orientations" (doi:10.1016/j.orl.2008.06.010).

With in-degrees n that sum to m, the entropy is log2(m) - score / m, where score = Σ n log2(n).
So the least entropy is the highest score. An orientation is the option that each item takes.
"""

from collections import Counter
from typing import Any

import numpy as np

from haplo_mineo.model.arrays import Floats, Integers
from haplo_mineo.orientation._reduce import Loads
from haplo_mineo.orientation.cover import Cover

Ends = tuple[int, int]


def score(in_degrees: Integers) -> float:
    in_degrees = np.sort(in_degrees[in_degrees > 1])  # the same sum in any order of vertices
    return float(np.sum(in_degrees * np.log2(in_degrees)))


def to_bits(total_score: float, m: int) -> float:
    return max(0.0, float(np.log2(m) - total_score / m)) if m else 0.0


def entropy(in_degrees: Integers) -> float:
    if np.count_nonzero(in_degrees) < 2:
        return 0.0
    return to_bits(score(in_degrees), int(in_degrees.sum()))


def biased(cover: Cover) -> Integers:
    """Each edge toward its end of higher degree: within 1 bit of the optimum (Theorem 2)."""
    return cover.best(_log_degrees(cover))


def greedy(cover: Cover) -> Integers:
    """All edges toward a vertex of highest remaining degree, repeatedly: within log2(e) bits."""
    return Loads(cover).greedy()


def score_upper_bound(cover: Cover) -> float:
    """Σ log2 of each edge's higher degree, as no in-degree exceeds the degree (Theorem 2)."""
    return float(cover.weights @ np.maximum.reduceat(_log_degrees(cover), cover.offsets[:-1]))


def _log_degrees(cover: Cover) -> Floats:
    logs = np.append(np.log2(np.maximum(cover.degrees, 1)), 0)
    total: Floats = logs[cover.first] + logs[cover.second]
    return total


def maximum_entropy(bundles: Counter[Ends]) -> dict[Ends, int]:
    """How many edges of each bundle go to its lower end when the entropy is greatest (Section 3).

    In-degree vectors are the bases of a polymatroid, where one base is best for every symmetric
    convex cost at once. So a minimum-cost flow does it, in which the j-th edge into a node costs j.
    """
    import networkx as nx

    if not bundles:
        return {}
    network: nx.MultiDiGraph[Any] = nx.MultiDiGraph()
    network.add_node("sink", demand=bundles.total())
    degree: Counter[int] = Counter()
    for edge, count in sorted(bundles.items()):
        network.add_node(edge, demand=-count)
        for end in sorted(set(edge)):
            network.add_edge(edge, end, weight=0)
            degree[end] += count
    for node, most in degree.items():
        network.add_edges_from((node, "sink", {"capacity": 1, "weight": j}) for j in range(most))
    flow = nx.network_simplex(network)[1]
    return {edge: flow[edge][edge[0]][0] for edge in bundles}
