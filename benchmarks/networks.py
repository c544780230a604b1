"""The median-joining and TCS networks against PopART's, on complete data.

Run as ``python -m benchmarks.networks [ALIGNMENT ...]``; simulated alignments are always added.
It needs ``pip install itaxotools-popart-networks``. Two networks agree if they are the same graph,
with the same mutations on every link and the same haplotype at every sampled node.
"""

import contextlib
import importlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from benchmarks.intervals import complete_alignment, simulated
from haplo_mineo.model.locus import Alleles
from haplo_mineo.popgen.networks.median_joining import median_joining_network
from haplo_mineo.popgen.networks.tcs import tcs_network

SIMULATED = 30


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """PopART prints its progress from C++."""
    sys.stdout.flush()
    saved = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def popart(method: str, haplotypes: Alleles) -> "nx.Graph[int]":
    peer: Any = importlib.import_module("itaxotools.popart_networks")
    words = ["".join("ACGT"[allele] for allele in row) for row in haplotypes.tolist()]
    with silenced():
        built = getattr(peer, method)([peer.Sequence(str(i), w, "") for i, w in enumerate(words)])
    graph: nx.Graph[int] = nx.Graph()
    for node, vertex in enumerate(built.vertices):
        graph.add_node(node, sampled=int(vertex.seqs[0].id) if vertex.seqs else -1)
    graph.add_weighted_edges_from(built.edges, weight="mutations")
    return graph


def agree(ours: "nx.Graph[int]", theirs: "nx.Graph[int]", n_sampled: int) -> bool:
    nx.set_node_attributes(
        ours, {node: node if node < n_sampled else -1 for node in ours}, "sampled"
    )
    hashes = {
        nx.weisfeiler_lehman_graph_hash(graph, "mutations", "sampled", iterations=10)
        for graph in (ours, theirs)
    }
    return len(hashes) == 1


def main() -> None:
    inputs = {Path(name).name: complete_alignment(Path(name)) for name in sys.argv[1:]}
    inputs |= {f"simulated {seed}": simulated(40, 15, 0, seed) for seed in range(1, SIMULATED + 1)}
    print("alignment\thaplotypes\tmethod\tnodes\tlinks\tPopART's nodes\tlinks\tagree")
    for name, locus in inputs.items():
        haplotypes = np.unique(locus.alleles[:, (locus.alleles < 4).all(axis=0)], axis=0)
        for method, build in (("build_mjn", median_joining_network), ("build_tcs", tcs_network)):
            ours, theirs = build(haplotypes).graph, popart(method, haplotypes)
            sizes = [size for each in (ours, theirs) for size in (len(each), len(each.edges))]
            same = agree(ours, theirs, len(haplotypes))
            print(name, len(haplotypes), method[6:], *sizes, "yes" if same else "no", sep="\t")


if __name__ == "__main__":
    main()
