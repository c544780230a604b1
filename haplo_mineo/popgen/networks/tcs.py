"""The TCS network (Clement, Snell, Walker, Posada and Crandall, 2002), with no connection limit."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from haplo_mineo.model.arrays import Floats, Integers
from haplo_mineo.model.locus import Alleles
from haplo_mineo.popgen.distances import distances
from haplo_mineo.popgen.networks.minimum_spanning import Network, TooLargeError

EXACT, TOO_LONG, TOO_SHORT = 20, -5, -10
"""What a pair of haplotypes scores by the length of its path against its distance, as in PopART."""
# These stop the search within seconds.
MAX_STEPS = 2000
MAX_COMPARISONS = 2 * 10**9
_AT_ONCE = 1 << 22  # comparisons; bounds memory
_APART = 10_000  # longer than any path, and three of them fit 16 bits


def tcs_network(haplotypes: Alleles) -> Network:
    """Join the two nearest clusters by chains of single mutations, until one is left.

    A chain starts and ends wherever the paths through it best match the distances between the two
    clusters. Ties go by the haplotypes' alleles, so their order does not matter.
    """
    order = sorted(range(len(haplotypes)), key=lambda index: haplotypes[index].tolist())
    distance = distances(haplotypes[order])
    steps = _Steps(distance)
    for one, other, nearest in _merges(distance):
        steps.join(one, other, nearest)
    graph = _without_plain_steps(steps.graph, len(order))
    inferred = sorted(graph)[len(order) :]
    number = dict(enumerate(order)) | {node: at for at, node in enumerate(inferred, len(order))}
    named: nx.Graph[int] = nx.empty_graph(len(graph))
    named.update(nx.relabel_nodes(graph, number))
    for a, b in nx.minimum_spanning_edges(named, weight="mutations", data=False):
        named.edges[a, b]["tree"] = True
    return Network(named, ties_left_out=False, method="tcs", n_inferred=len(inferred))


def _merges(distance: Integers) -> Iterator[tuple[Integers, Integers, Integers]]:
    """Single linkage: two clusters, and their nearest pairs with the first one's member first."""
    cluster, pairs = np.arange(len(distance)), np.transpose(np.tril_indices(len(distance), -1))
    while len(pairs := pairs[cluster[pairs[:, 0]] != cluster[pairs[:, 1]]]):
        lengths = distance[pairs[:, 0], pairs[:, 1]]
        level = pairs[lengths == lengths.min()]
        while len(level := level[cluster[level[:, 0]] != cluster[level[:, 1]]]):
            ends = np.sort(cluster[level])
            a, b = ends[0]
            nearest = level[(ends == ends[0]).all(axis=1)]
            nearest = np.where(cluster[nearest[:, :1]] == a, nearest, nearest[:, ::-1])
            yield np.flatnonzero(cluster == a), np.flatnonzero(cluster == b), nearest
            cluster[cluster == b] = a


class _Steps:
    """A graph whose links are single mutations, with the length of every shortest path."""

    def __init__(self, distance: Integers) -> None:
        self.graph: nx.Graph[int] = nx.empty_graph(len(distance))
        self._distance, self._comparisons = distance, 0
        self._paths = np.full((len(distance) + MAX_STEPS,) * 2, _APART, np.int16)
        np.fill_diagonal(self._paths, 0)

    def join(self, one: Integers, other: Integers, nearest: Integers) -> None:
        before = len(self.graph)
        sides = [np.flatnonzero(self._paths[each[0], :before] < _APART) for each in (one, other)]
        for u, v in nearest.tolist():
            apart = int(self._distance[u, v])
            if apart > MAX_STEPS:
                raise TooLargeError(f"it needs more than {MAX_STEPS:,} inferred steps")
            starts, stops = (np.r_[side, before : len(self.graph)] for side in sides)
            rest = apart - self._paths[u, starts, None] - self._paths[v, stops]
            first, last = np.nonzero(rest > 0)
            chains = np.column_stack([starts[first], stops[last], rest[first, last]])
            score = self._scores(chains, one, other, apart) if apart > 1 else np.zeros(1)
            best = np.lexsort((chains[:, 2], -score))[0]
            start, stop, length = chains[best].tolist() if score[best] > -np.inf else (u, v, apart)
            if self._paths[start, stop] > length:
                self._add_chain(start, stop, length)

    def _scores(self, chains: Integers, one: Integers, other: Integers, apart: int) -> Floats:
        """A chain is ruled out if it brings any pair nearer than the nearest."""
        wanted = self._distance[np.ix_(one, other)]
        self._comparisons += len(chains) * wanted.size
        if self._comparisons > MAX_COMPARISONS:
            raise TooLargeError("too many chains have to be compared")
        scores = []
        for some in np.array_split(chains, 1 + len(chains) * wanted.size // _AT_ONCE):
            inward = self._paths[some[:, :1], one] + some[:, 2:].astype(np.int16)
            path = inward[:, :, None] + self._paths[some[:, 1:2], other][:, None]
            longer, shorter = (np.sum(test, axis=(1, 2)) for test in (path > wanted, path < wanted))
            score = (
                EXACT * (wanted.size - longer - shorter) + TOO_LONG * longer + TOO_SHORT * shorter
            )
            scores.append(np.where(path.min(axis=(1, 2)) < apart, -np.inf, score))
        return np.concatenate(scores)

    def _add_chain(self, start: int, stop: int, length: int) -> None:
        old, new = len(self.graph), len(self.graph) + length - 1
        if new > len(self._paths):
            raise TooLargeError(f"it needs more than {MAX_STEPS:,} inferred steps")
        nx.add_path(self.graph, [start, *range(old, new), stop], mutations=1, tree=False)
        paths, along = self._paths[:new, :new], np.arange(1, length, dtype=np.int16)
        paths[old:] = np.minimum(along[:, None] + paths[start], _APART)
        paths[old:, old:] = abs(along - along[:, None])
        paths[old:, :old] = np.minimum(paths[old:, :old], along[::-1, None] + paths[stop, :old])
        paths[:, old:] = paths[old:].T
        near = np.flatnonzero(paths[start] < _APART)
        through = paths[near, start, None] + np.int16(length) + paths[stop]
        paths[near] = np.minimum(paths[near], through)
        paths[:, near] = np.minimum(paths[:, near], through.T)


def _without_plain_steps(graph: "nx.Graph[int]", n_sampled: int) -> "nx.Graph[int]":
    """An inferred step that does not branch becomes part of a longer link."""
    for node in range(n_sampled, len(graph)):
        if graph.degree[node] == 2 and not graph.has_edge(*graph[node]):
            mutations = sum(link["mutations"] for link in graph[node].values())
            graph.add_edge(*graph[node], mutations=mutations, tree=False)
            graph.remove_node(node)
    return graph
