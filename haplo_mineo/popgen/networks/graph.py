"""A network with the names and counts of its haplotypes."""

import networkx as nx

from haplo_mineo.popgen.counts import PopulationCounts
from haplo_mineo.popgen.networks.minimum_spanning import Network


def named_graph(network: Network, populations: PopulationCounts) -> "nx.Graph[str]":
    """What ``network.graphml`` holds. An inferred node has a count of 0."""
    solution = populations.solution
    graph: nx.Graph[str] = nx.Graph(
        locus=solution.locus.name,
        method=network.method,
        haplotypes_left_out=len(solution.haplotypes) - network.n_sampled,
        ties_left_out=network.ties_left_out,
    )
    keys = [f"population:{name}" for name in populations.names] if populations.grouped else []
    table = populations.table(0, network.n_sampled).tolist()
    for node in range(len(network.graph)):
        sampled = node < network.n_sampled
        counts = table[node] if sampled else [0] * len(keys)
        graph.add_node(
            network.name(node),
            label=network.name(node),
            count=sum(counts),
            observed_count=int(solution.observed_counts[node]) if sampled else 0,
            **dict(zip(keys, counts, strict=False)),
        )
    for one, other, attributes in network.graph.edges(data=True):
        graph.add_edge(network.name(one), network.name(other), **attributes)
    return graph
