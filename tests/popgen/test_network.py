from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from haplo_mineo.popgen.networks.minimum_spanning import spanning_network
from haplo_mineo.report.network.layout import distance_to_segments, lay_out
from tests.checked_build import run_checked
from tests.writers.solutions import from_sequences, genealogy


@pytest.mark.parametrize("seed", range(20))
def test_the_network_is_the_union_of_all_minimum_spanning_trees(seed):
    words = np.unique(np.random.default_rng(seed).integers(3, size=(7, 5), dtype=np.int8), axis=0)
    complete = nx.Graph()
    for a, b in combinations(range(len(words)), 2):
        complete.add_edge(a, b, weight=int(np.sum(words[a] != words[b])))
    least = nx.minimum_spanning_tree(complete).size("weight")
    expected = set()
    for tree in nx.SpanningTreeIterator(complete):
        if tree.size("weight") > least:
            break
        expected |= {(min(a, b), max(a, b), weight) for a, b, weight in tree.edges(data="weight")}

    graph = spanning_network(words).graph
    assert set(graph.edges(data="mutations")) == expected
    assert nx.is_tree(nx.Graph((a, b) for a, b, kept in graph.edges(data="tree") if kept))


def test_a_flood_of_ties_is_cut_to_one_tree_and_flagged():
    network = spanning_network(np.eye(300, dtype=np.int8))
    assert network.ties_left_out
    assert nx.is_tree(network.graph)


SHAPES = {
    "pair": np.eye(2, dtype=np.int8),
    "star": np.eye(120, dtype=np.int8),
    "path": np.tri(80, dtype=np.int8),
    **{f"bush of {n}": from_sequences(genealogy(n, seed=n)).haplotypes for n in (5, 30, 150, 500)},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_circles_do_not_overlap_and_links_do_not_cross(shape):
    graph = spanning_network(SHAPES[shape]).graph
    radius = np.maximum(60 / np.arange(1, len(graph) + 1), 7)
    xy = lay_out(graph, radius, np.empty((0, 2), np.int64))
    one, other = np.triu_indices(len(xy), 1)
    assert np.all(np.linalg.norm(xy[one] - xy[other], axis=1) > radius[one] + radius[other])

    a, b = np.array([(a, b) for a, b, kept in graph.edges(data="tree") if kept]).T
    point = xy @ [1, 1j]
    side = ((point[:, None] - point[a]) / (point[b] - point[a])).imag
    side[a, range(len(a))] = side[b, range(len(a))] = 0
    straddles = side[a] * side[b] < -1e-12
    assert not np.any(straddles & straddles.T)

    clear = distance_to_segments(xy, xy[a], xy[b]) > radius[:, None]
    clear[a, range(len(a))] = clear[b, range(len(a))] = True
    assert np.mean(clear.all(axis=1)) >= 0.99


@pytest.mark.slow
def test_the_kernel_stays_in_bounds(tmp_path):
    test = "tests/popgen/test_network.py::test_circles_do_not_overlap_and_links_do_not_cross"
    shapes = [f"{test}[{shape}]" for shape in ("pair", "bush of 30")]
    run_checked(tmp_path, ["haplo_mineo/report/network/_relax.pyx"], shapes)
