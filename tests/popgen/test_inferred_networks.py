import networkx as nx
import numpy as np
import pytest

import haplo_mineo
from haplo_mineo.popgen.networks import build, median_joining, tcs
from tests.report.pages import read_page
from tests.writers.solutions import from_sequences, genealogy, write

BUILDERS = [median_joining.median_joining_network, tcs.tcs_network]


@pytest.mark.parametrize("builder", BUILDERS)
def test_three_haplotypes_meet_at_their_median(builder):
    network = builder(from_sequences(["CAAAAA", "ACCAAA", "AAACCC"]).haplotypes)
    assert network.n_inferred == 1
    assert sorted(length for _, _, length in network.graph.edges(3, "mutations")) == [1, 2, 3]
    assert len(network.graph.edges) == 3


@pytest.mark.parametrize(
    ("name", "method", "nodes", "links"),
    [
        ("mantella_haploid.fasta", "median-joining", 40, 43),
        ("frog_cytb.phy", "median-joining", 36, 39),
    ],
)
def test_real_networks_have_the_size_of_poparts(shared, name, method, nodes, links):
    graph = haplo_mineo.call(shared / "alignments" / name, network=method).network()
    assert (len(graph), len(graph.edges)) == (nodes, links)


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_haplotypes_does_not_matter(builder, seed):
    words = from_sequences(genealogy(40, seed, length=30)).haplotypes
    shapes = set()
    for order in (np.arange(40), np.random.default_rng(seed).permutation(40)):
        graph = builder(words[order]).graph
        assert len(graph) > 40
        assert nx.is_tree(nx.Graph((a, b) for a, b, kept in graph.edges(data="tree") if kept))
        nx.set_node_attributes(graph, -1, "word")
        nx.set_node_attributes(graph, dict(enumerate(order.tolist())), "word")
        shapes.add(nx.weisfeiler_lehman_graph_hash(graph, "mutations", "word", iterations=8))
    assert len(shapes) == 1


@pytest.mark.parametrize("method", ["median-joining", "tcs"])
@pytest.mark.parametrize("words", [["AC"], ["AC", "AC", "TT"]])
def test_one_or_two_haplotypes_need_no_other(method, words):
    assert len(haplo_mineo.call(words, network=method).network()) == len(set(words))


def test_an_inferred_haplotype_is_a_dot_with_no_count_even_without_the_page(tmp_path):
    solution = from_sequences(["CAA", "ACA", "AAC"])
    write(tmp_path, solution, populations={"s0": "x"}, network="median-joining")
    graph = nx.read_graphml(tmp_path / "network.graphml")
    assert (graph.nodes["I1"]["count"], graph.nodes["I1"]["population:x"]) == (0, 0)
    assert (graph.degree["I1"], graph.graph["method"]) == (3, "median-joining")
    assert (tmp_path / "network.svg").read_text("utf-8").count('class="inferred"') == 1
    before, _, after = (tmp_path / "network.graphml").read_text("utf-8").partition("<node")
    assert before.count("<data") == 4
    assert "<data" not in after.rpartition("</edge>")[2]


@pytest.mark.parametrize(
    ("module", "limit", "method"),
    [
        (build, "MAX_JOINED", "median-joining"),
        (median_joining, "MAX_MEDIANS", "median-joining"),
        (tcs, "MAX_STEPS", "tcs"),
    ],
)
def test_past_a_limit_the_spanning_network_is_drawn(
    tmp_path, monkeypatch, caplog, module, limit, method
):
    monkeypatch.setattr(module, limit, 1)
    write(
        tmp_path,
        from_sequences(["CCAAAA", "AACCAA", "AAAACC", "GGGAAA"]),
        network=method,
        report=True,
    )
    said = f"the spanning network stands in for the {method} network"
    assert said in caplog.text
    assert said in read_page(tmp_path / "report.html").text
    assert nx.read_graphml(tmp_path / "network.graphml").graph["method"] == "spanning"
