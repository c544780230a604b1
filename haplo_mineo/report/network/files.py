"""``network.graphml`` and ``network.svg``."""

from pathlib import Path
from typing import NamedTuple

import networkx as nx

from haplo_mineo.model.solution import haplotype_name
from haplo_mineo.popgen.counts import PopulationCounts
from haplo_mineo.popgen.networks.minimum_spanning import Network
from haplo_mineo.popgen.statistics import LocusStatistics
from haplo_mineo.report.network.picture import Picture, draw
from haplo_mineo.report.palette import slices
from haplo_mineo.report.render import render, xml_text

MAX_NODES = 2000  # in the GraphML; the distances take memory in the square of this
MAX_DRAWN = 500  # more circles cannot be told apart on a page


class Drawn(NamedTuple):
    svg: str
    picture: Picture


def write_network(graphml: Path, svg: Path, locus: LocusStatistics) -> Drawn:
    populations, haplotypes = locus.populations, locus.solution.haplotypes
    network = locus.network(MAX_NODES)
    nx.write_graphml_xml(_annotated(network, populations), graphml)
    if len(haplotypes) > MAX_DRAWN:
        network = locus.network(MAX_DRAWN)
    picture = draw(network, slices(populations, MAX_DRAWN))
    text = render(
        "network.svg.j2", picture=picture, locus=locus.solution.locus.name, total=len(haplotypes)
    )
    svg.write_bytes(text.encode())
    return Drawn(text, picture)


def _annotated(network: Network, populations: PopulationCounts) -> "nx.Graph[str]":
    solution = populations.solution
    graph: nx.Graph[str] = nx.Graph(
        locus=xml_text(solution.locus.name),
        haplotypes_left_out=len(solution.haplotypes) - len(network.graph),
        ties_left_out=network.ties_left_out,
    )
    keys = [f"population:{xml_text(name)}" for name in populations.names]
    for node, counts in enumerate(populations.table(0, len(network.graph)).tolist()):
        graph.add_node(
            haplotype_name(node),
            label=haplotype_name(node),
            count=int(solution.counts[node]),
            observed_count=int(solution.observed_counts[node]),
            **(dict(zip(keys, counts, strict=True)) if populations.grouped else {}),
        )
    for one, other, attributes in network.graph.edges(data=True):
        graph.add_edge(haplotype_name(one), haplotype_name(other), **attributes)
    return graph
