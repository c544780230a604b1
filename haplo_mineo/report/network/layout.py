"""Where the circles of a network go: no two overlap, and no two links of its tree cross."""

from math import pi

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.arrays import Floats, Integers
from haplo_mineo.report.network._relax import relax

# The numbers of this module were chosen by eye, on networks of 2 to 500 haplotypes.
GAP = 8.0  # pixels between circles
ROUNDS = 250  # of the forces that draw the circles together


def lay_out(graph: "nx.Graph[int]", radius: Floats, ties: Integers) -> Floats:
    """Centres for nodes numbered from 0, with the pairs in ``ties`` close where they can be.

    Nothing is random, so the picture repeats.
    """
    if len(graph) == 1:
        return np.zeros((1, 2))
    tree = nx.Graph((one, other) for one, other, edge in graph.edges(data=True) if edge["tree"])
    order, parent, _ = _rooted(tree, _middle(tree))
    length = _link_lengths(graph, parent, radius)
    xy = _fan_out(order, parent, radius, length)
    gap = GAP * (2 if len(graph) <= 60 else 1)  # a small network has room for every label
    relax(xy, radius, np.array(order), parent, length, np.ascontiguousarray(ties), gap, ROUNDS)
    return _landscape(xy) * _clearing_scale(xy, radius)


def _rooted(tree: "nx.Graph[int]", root: int) -> tuple[list[int], Integers, list[int]]:
    """The nodes from the root outward, their parents, and the number of leaves under each."""
    parent = np.full(len(tree), -1, np.int64)
    order = [root]
    for above, node in nx.bfs_edges(tree, root):
        parent[node] = above
        order.append(node)
    leaves = [int(tree.degree[node] == 1 and node != root) for node in range(len(tree))]
    for node in reversed(order[1:]):
        leaves[parent[node]] += leaves[node]
    return order, parent, leaves


def _middle(tree: "nx.Graph[int]") -> int:
    """A node with at most half of the leaves down any branch."""
    order, _, leaves = _rooted(tree, max(tree, key=lambda node: tree.degree[node]))
    return next(node for node in reversed(order) if 2 * leaves[node] > leaves[order[0]])


def _link_lengths(graph: "nx.Graph[int]", parent: Integers, radius: Floats) -> Floats:
    """Longer for more mutations, and long enough for all the neighbours of a hub to fit."""
    child = np.flatnonzero(parent >= 0)
    above = parent[child]
    mutations = np.array([graph.edges[edge]["mutations"] for edge in np.c_[child, above].tolist()])
    girth = np.bincount(above, 2 * radius[child] + GAP, len(parent))
    length = np.zeros(len(parent))
    visible = 14 + 10 * np.minimum(np.sqrt(mutations), 5)
    length[child] = np.maximum(radius[child] + radius[above] + visible, girth[above] / 9)
    return length


def _fan_out(order: list[int], parent: Integers, radius: Floats, length: Floats) -> Floats:
    """A loose drawing without crossings, built from the leaves inward.

    Each branch is drawn on its own, pointing right, and then set rigidly into a wedge around its
    parent. Points are complex numbers, so that a product turns them.
    """
    point = np.zeros(len(order), complex)
    branches: list[list[Integers]] = [[] for _ in order]
    for node in reversed(order):
        if branches[node]:
            _fan(point, _mixed(branches[node]), radius, length, around=node == order[0])
        if node != order[0]:
            branches[parent[node]].append(np.concatenate([[node], *branches[node]]))
    # Libraries differ in the last bit of a sine, and the forces would magnify that.
    return np.column_stack([point.real, point.imag]).round(4)


def _mixed(branches: list[Integers]) -> list[Integers]:
    """The largest in the middle, and the next ones spread among the small by the golden ratio."""
    by_size = sorted(branches, key=len, reverse=True)
    return [by_size[rank] for rank in np.argsort((0.5 + 0.618034 * np.arange(len(by_size))) % 1)]


def _fan(
    point: NDArray[np.complex128],
    branches: list[Integers],
    radius: Floats,
    length: Floats,
    *,
    around: bool,
) -> None:
    """Move the branches, each listed from its top node, outward until their wedges fit."""
    nodes, sizes = np.concatenate(branches), [len(branch) for branch in branches]
    starts = np.cumsum(sizes) - sizes
    bulk = np.sqrt(np.maximum.reduceat(abs(point[nodes]) + radius[nodes], starts))
    turn, push = 2 * pi if around else 1.5 * pi, 4.0
    while True:
        moved = point[nodes] + np.repeat(np.maximum(length[nodes[starts]], push * bulk), sizes)
        angle, margin = np.angle(moved), np.arctan2(radius[nodes] + 1, abs(moved))
        low = np.minimum.reduceat(angle - margin, starts)
        wedge = np.maximum.reduceat(angle + margin, starts) - low
        if wedge.sum() <= turn:
            break
        push *= 1.2
    spare = min((turn - wedge.sum()) / len(wedge), turn if around else 0.5)
    opening = np.cumsum(wedge + spare) - wedge - spare / 2 - np.sum(wedge + spare) / 2
    point[nodes] = moved * np.repeat(np.exp(1j * (opening - low)), sizes)


def _clearing_scale(xy: Floats, radius: Floats) -> float:
    """What the forces left overlapping, if anything, a wider drawing parts."""
    one, other = np.triu_indices(len(xy), 1)
    apart = np.linalg.norm(xy[one] - xy[other], axis=1)
    return max(float(np.max((radius[one] + radius[other] + 1) / apart)), 1.0)


def _landscape(xy: Floats) -> Floats:
    """Turned to fill a page that is twice as wide as it is high."""
    angles = np.linspace(0, pi, 36, endpoint=False)
    x = np.outer(np.cos(angles), xy[:, 0]) - np.outer(np.sin(angles), xy[:, 1])
    y = np.outer(np.sin(angles), xy[:, 0]) + np.outer(np.cos(angles), xy[:, 1])
    best = np.argmin(np.maximum(np.ptp(x, axis=1) / 2, np.ptp(y, axis=1)).round(3))
    return np.column_stack([x[best], y[best]])


def distance_to_segments(points: Floats, start: Floats, stop: Floats) -> Floats:
    """Points × segments."""
    ex, ey = (stop - start).T
    dx, dy = points[:, :1] - start[:, 0], points[:, 1:] - start[:, 1]
    along = np.clip((dx * ex + dy * ey) / np.maximum(ex * ex + ey * ey, 1e-9), 0, 1)
    distance: Floats = np.sqrt((dx - along * ex) ** 2 + (dy - along * ey) ** 2)
    return distance
