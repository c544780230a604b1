"""The median-joining network (Bandelt, Forster and Röhl, 1999), with ε = 0."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np

from haplo_mineo.model.arrays import Integers
from haplo_mineo.model.locus import Alleles
from haplo_mineo.popgen.distances import distances
from haplo_mineo.popgen.networks.minimum_spanning import Network, TooLargeError, spanning_links

# Recombination or many recurrent mutations give medians without end. These stop the search within
# about half a minute.
MAX_MEDIANS = 2000
MAX_ROUNDS = 300


def median_joining_network(haplotypes: Alleles) -> Network:
    """Add the cheapest medians of linked triplets to the spanning network until none is new.

    As in PopART, a median is dropped once it is a dead end, and is not tried again. Every round
    adds all medians of least cost, so the order of the haplotypes does not matter.
    """
    sequences, pattern = haplotypes, _site_patterns(haplotypes)
    tried = {row.tobytes() for row in haplotypes}
    for _ in range(MAX_ROUNDS):
        distance = distances(sequences)
        network = spanning_links(distance)
        if network.ties_left_out:
            raise TooLargeError("too many haplotypes are equally far apart")
        _drop_dead_ends(network.graph, len(haplotypes))
        medians = _cheapest_medians(sequences, _triplets(network.graph, distance), pattern, tried)
        if not medians and len(network.graph) == len(sequences):
            return replace(
                network, method="median-joining", n_inferred=len(sequences) - len(haplotypes)
            )
        tried.update(medians)
        if len(tried) - len(haplotypes) > MAX_MEDIANS:
            raise TooLargeError(f"it needs more than {MAX_MEDIANS:,} medians")
        added = [np.frombuffer(median, sequences.dtype) for median in sorted(medians)]
        sequences = np.vstack([sequences[sorted(network.graph)], *added])
    raise TooLargeError(f"it needs more than {MAX_ROUNDS} rounds")


def _site_patterns(haplotypes: Alleles) -> Integers:
    """A number for each site, shared by those that divide the haplotypes in the same way."""
    first_carrier = np.zeros(haplotypes.shape, np.int64)
    for allele in np.unique(haplotypes):
        carried = haplotypes == allele
        first_carrier += carried * carried.argmax(axis=0)
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(site.tobytes(), len(numbers)) for site in first_carrier.T])


def _drop_dead_ends(graph: "nx.Graph[int]", n_sampled: int) -> None:
    while ends := [node for node in graph if node >= n_sampled and graph.degree[node] < 2]:
        graph.remove_nodes_from(ends)


def _triplets(graph: "nx.Graph[int]", distance: Integers) -> list[list[int]]:
    """Each node with two of its neighbours, after the sum of their three distances; least first.

    A node that lies on a shortest path between the two is their median itself, and is left out.
    """
    triplets = []
    for hub, linked in graph.adjacency():
        if len(linked) > 1:
            ends = np.array(list(linked))
            through = distance[hub, ends] + distance[ends, hub, None]
            direct = distance[ends[:, None], ends]
            one, other = np.nonzero((through > direct) & (ends[:, None] < ends))
            around = (through + direct)[one, other]
            triplets += np.array(
                [around, np.full_like(one, hub), ends[one], ends[other]]
            ).T.tolist()
    return sorted(triplets)


def _cheapest_medians(
    sequences: Alleles, triplets: list[list[int]], pattern: Integers, tried: set[bytes]
) -> set[bytes]:
    """The new medians that connect their triplets with the fewest mutations."""
    cheapest: set[bytes] = set()
    least = np.inf
    for around, *nodes in triplets:
        if around > 2 * least:
            break
        u, v, w = three = sequences[nodes]
        # A site with three alleles adds 3 to the distances and 2 to the cost; others add 2 and 1.
        undecided = np.flatnonzero((u != v) & (u != w) & (v != w))
        cost = (around + len(undecided)) // 2
        if cost <= least and (new := set(_medians(three, undecided, pattern)) - tried):
            cheapest = cheapest | new if cost == least else new
            least = cost
    return cheapest


def _medians(three: Alleles, undecided: Integers, pattern: Integers) -> Iterator[bytes]:
    """The majority at each site. Where all three differ any may give its allele, by pattern."""
    median = np.where(three[1] == three[2], three[1], three[0])
    patterns, of_site = np.unique(pattern[undecided], return_inverse=True)
    if 3 ** len(patterns) > MAX_MEDIANS:
        raise TooLargeError(f"it needs more than {MAX_MEDIANS:,} medians")
    for givers in product(range(3), repeat=len(patterns)):
        median[undecided] = three[np.array(givers, np.int64)[of_site], undecided]
        yield median.tobytes()
