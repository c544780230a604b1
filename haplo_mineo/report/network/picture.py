"""The shapes of a network's picture, in pixels, ready for the template."""

from dataclasses import dataclass
from math import cos, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from haplo_mineo.model.arrays import Floats, Integers
from haplo_mineo.model.solution import haplotype_name
from haplo_mineo.popgen.networks.minimum_spanning import Network
from haplo_mineo.report.network.layout import distance_to_segments, lay_out
from haplo_mineo.report.palette import Slices

# Lengths are in pixels. All these were chosen by eye, on networks of 2 to 500 haplotypes.
PAGE = np.array([760.0, 700.0])
MARGIN = 36.0
MIN_ZOOM, MAX_ZOOM = 0.3, 1.5
"""A network that would not fit the page at the least zoom makes the picture larger."""
MIN_RADIUS = 2.0
DOT_RADIUS = 2.8
MAX_LOOPS = 200
MAX_TICKS = 4  # more mutations on a link are written as a number
MAX_TIE_MUTATIONS = 40  # in all, on the links drawn beside the tree
MAX_LABELS = 80
LETTER_WIDTH = 0.6
"""Of a digit or a capital, as a share of the font size."""


class Label(NamedTuple):
    x: float
    y: float
    text: str
    boxed: bool
    """Whether it lies on something, and so needs a white ground."""


class Node(NamedTuple):
    name: str
    x: float
    y: float
    radius: float
    fill: str
    wedges: list[tuple[str, str]]
    """A path and a colour for each slice, if there are several."""
    note: str


@dataclass(frozen=True)
class Picture:
    width: float
    height: float
    font_size: float
    number_size: float
    stroke: float
    method: str
    nodes: list[Node]
    dots: list[Node]
    """The inferred haplotypes."""
    links: str
    ticks: str
    ties: str
    tie_ticks: str
    numbers: list[Label]
    """Mutations, on the links that have too many for ticks."""
    labels: list[Label]
    colour_key: list[tuple[str, str]]
    size_key: list[tuple[int, float]]
    ties_hidden: bool
    enlarged: bool
    """Whether some circles would be too small to see at their true area."""


def draw(network: Network, slices: Slices) -> Picture:
    counts = slices.counts.sum(axis=1)
    least = max(7, 24 / sqrt(len(counts)))
    unit = min(least / sqrt(max(counts.min(), 1)), 64 / sqrt(max(counts.max(), 1)))
    radius = np.maximum(unit * np.sqrt(counts), MIN_RADIUS)
    radius = np.append(radius, np.full(network.n_inferred, DOT_RADIUS))
    tree, ties = _links(network, in_tree=True), _links(network, in_tree=False)
    # The loops are what inferring haplotypes adds, so all are drawn unless they are very many.
    shown = ties if network.n_inferred and len(ties) <= MAX_LOOPS else _shortest(ties)
    xy = lay_out(network.graph, radius, shown[:, :2])
    low, high = (xy - radius[:, None]).min(axis=0), (xy + radius[:, None]).max(axis=0)
    zoom = float(np.clip(min(PAGE / (high - low)), MIN_ZOOM, MAX_ZOOM))
    xy, radius = (xy - low) * zoom + MARGIN, radius * zoom
    width, height = (high - low) * zoom + 2 * MARGIN
    font_size = float(np.clip(11 * zoom, 8, 12))

    start, stop = _visible_part(xy, radius, tree[:, 0], tree[:, 1])
    ticks, numbers = _marks((start + stop) / 2, stop - start, tree[:, 2], zoom)
    control = np.array([_bend(xy, radius, tree, *ends) for ends in shown[:, :2]]).reshape(-1, 2)
    clear = ~np.isnan(control[:, 0])
    shown, control = shown[clear], control[clear]
    curves, middles, headings = _curves(xy, radius, shown, control)
    tie_ticks, tie_numbers = _marks(middles, headings, shown[:, 2], zoom)
    marks = np.r_[
        middles, ((start + stop) / 2)[(tree[:, 2] > MAX_TICKS) | (len(tree) < MAX_LABELS)]
    ]
    lines = np.r_[np.c_[start, stop], _chords(xy, shown, control)]
    circles = np.c_[xy, radius]
    used = np.flatnonzero(slices.counts.any(axis=0))
    return Picture(
        width=width,
        height=height,
        font_size=font_size,
        number_size=min(0.85 * font_size, 17 * zoom),
        stroke=float(np.clip(zoom, 0.5, 1.1)),
        method=network.method,
        nodes=[_node(index, circles[index], slices) for index in range(len(counts))],
        dots=[
            Node(network.name(index), x, y, size, "#222222", [], "inferred")
            for index, (x, y, size) in enumerate(circles[len(counts) :], len(counts))
        ],
        links=_segments(xy[tree[:, 0]], xy[tree[:, 1]]),
        ticks=ticks,
        ties=curves,
        tie_ticks=tie_ticks,
        numbers=numbers + tie_numbers,
        labels=_labels(circles, lines, marks, _n_labels(counts), font_size),
        colour_key=[(slices.names[index], slices.colours[index]) for index in used],
        size_key=[
            (count, max(unit * sqrt(count), MIN_RADIUS) * zoom) for count in _key_counts(counts)
        ],
        ties_hidden=network.ties_left_out or len(shown) < len(ties),
        enlarged=unit * sqrt(counts.min()) < MIN_RADIUS,
    )


def _links(network: Network, *, in_tree: bool) -> Integers:
    """Rows of two ends and a number of mutations."""
    edges = network.graph.edges(data=True)
    rows = [
        (one, other, edge["mutations"]) for one, other, edge in edges if edge["tree"] == in_tree
    ]
    return np.array(rows, np.int64).reshape(-1, 3)


def _shortest(ties: Integers) -> Integers:
    """As many whole classes of equal length as fit: more would bury the tree."""
    lengths = np.sort(ties[:, 2])
    too_many = lengths[np.cumsum(lengths) > MAX_TIE_MUTATIONS]
    return ties[ties[:, 2] < too_many[0]] if len(too_many) else ties


def _visible_part(
    xy: Floats, radius: Floats, one: Integers, other: Integers
) -> tuple[Floats, Floats]:
    along = xy[other] - xy[one]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    return xy[one] + along * radius[one, None], xy[other] - along * radius[other, None]


def _segments(start: Floats, stop: Floats) -> str:
    return "".join(
        "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*row) for row in np.c_[start, stop].tolist()
    )


def _marks(
    middle: Floats, heading: Floats, mutations: Integers, zoom: float
) -> tuple[str, list[Label]]:
    along = heading / np.linalg.norm(heading, axis=1, keepdims=True)
    across = along[:, ::-1] * [1, -1] * 3.2 * zoom
    ticks = ""
    for tick in range(MAX_TICKS):
        has = (tick < mutations) & (mutations <= MAX_TICKS)
        centre = (middle + along * (tick - (mutations[:, None] - 1) / 2) * 4 * zoom)[has]
        ticks += _segments(centre - across[has], centre + across[has])
    many = mutations > MAX_TICKS
    return ticks, [
        Label(x, y, str(count), boxed=True)
        for (x, y), count in zip(middle[many], mutations[many], strict=True)
    ]


def _curves(
    xy: Floats, radius: Floats, links: Integers, control: Floats
) -> tuple[str, Floats, Floats]:
    """The path of the links outside the tree, and the middle and heading of each."""
    start, stop = xy[links[:, 0]], xy[links[:, 1]]
    rows = np.c_[start, control, stop].tolist()
    path = "".join("M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*row) for row in rows)
    near, far = radius[links[:, :1]], radius[links[:, 1:2]]
    t = 0.5 + (near - far) / (2 * np.linalg.norm(stop - start, axis=1, keepdims=True))
    heading = (1 - t) * (control - start) + t * (stop - control)
    return path, _on_curve(start, control, stop, t), heading


def _chords(xy: Floats, links: Integers, control: Floats) -> Floats:
    """The curves as short straight pieces, a row of two ends for each."""
    t = np.linspace(0, 1, 7)[:, None, None]
    points = _on_curve(xy[links[:, 0]], control, xy[links[:, 1]], t)
    return np.concatenate([points[:-1], points[1:]], axis=2).reshape(-1, 4)


def _on_curve(start: Floats, control: Floats, stop: Floats, t: Floats) -> Floats:
    return (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * stop


def _bend(xy: Floats, radius: Floats, tree: Integers, one: int, other: int) -> Floats:
    """The control point that bends a link as little as keeps it, and its marks, in the clear.

    NaN if it cannot avoid the other circles: a link that ran behind one would seem to end there.
    """
    start, stop = xy[one], xy[other]
    bends = np.array([0, 0.15, -0.15, 0.3, -0.3, 0.45, -0.45, 0.6, -0.6])
    controls = (start + stop) / 2 + bends[:, None] * (stop - start)[::-1] * [1, -1]
    points = _on_curve(start, controls, stop, np.linspace(0, 1, 61)[:, None, None])
    near = np.linalg.norm(xy - (start + stop) / 2, axis=1) - radius < np.linalg.norm(stop - start)
    near[[one, other]] = False
    dx, dy = points[..., :1] - xy[near, 0], points[..., 1:] - xy[near, 1]
    clearance = np.sqrt(dx * dx + dy * dy) - radius[near]
    outside = np.maximum(xy.min(axis=0) - points, points - xy.max(axis=0)) > MARGIN
    room = np.where(outside.any(axis=(0, 2)), -1, clearance.min(axis=(0, 2), initial=np.inf))
    for_marks = distance_to_segments(points[30], xy[tree[:, 0]], xy[tree[:, 1]]).min(axis=1)
    score = np.where(room > 0, np.minimum(room, 5) + np.minimum(for_marks, 10), -1)
    best = int(np.argmax(score.round(3)))
    return np.where(room[best] > 0, controls[best], np.nan)


def _node(index: int, circle: Floats, slices: Slices) -> Node:
    x, y, radius = circle
    counts = slices.counts[index].tolist()
    parts = [part for part, count in enumerate(counts) if count]
    wedges, turn = [], 0.0
    for part in parts if len(parts) > 1 else ():
        share = counts[part] / sum(counts)
        first, last = (
            f"{x + radius * sin(2 * pi * at):.2f} {y - radius * cos(2 * pi * at):.2f}"
            for at in (turn, turn + min(share, 0.999))
        )
        arc = f"A{radius:.2f} {radius:.2f} 0 {int(share > 0.5)} 1 {last}"
        wedges.append((f"M{x:.2f} {y:.2f}L{first}{arc}Z", slices.colours[part]))
        turn += share
    note = ", ".join(f"{slices.names[part]} {counts[part]:,}" for part in parts)
    fill = slices.colours[int(np.argmax(counts))]
    return Node(haplotype_name(index), x, y, radius, fill, wedges, note)


def _labels(circles: Floats, links: Floats, marks: Floats, wanted: int, size: float) -> list[Label]:
    """Each name goes where its circle has most room, or nowhere if it would cover something.

    A row of ``circles`` is a centre and a radius, and a row of ``links`` two ends. ``marks`` are
    points to keep clear of. Where links leave no room, a name may lie over them in a white box.
    """
    angles = np.arange(24) * pi / 12
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    thick = 0.45 * size
    solid = np.r_[circles, np.c_[marks, np.full(len(marks), thick)]]
    labels: list[Label] = []
    for node, (x, y, radius) in enumerate(circles[:wanted]):
        name = haplotype_name(node)
        # A label is a capsule: a level segment, thickened by ``thick``.
        half = np.array([max(LETTER_WIDTH * size * len(name) / 2 - thick, 0), 0])
        centres = (x, y) + directions * (radius + thick + 2.5 + half)
        left, right = centres - half, centres + half
        to_solid = distance_to_segments(solid[:, :2], left, right) - solid[:, 2:] - thick
        to_solid[node] = np.inf
        space = to_solid.min(axis=0)
        to_links = distance_to_segments(np.r_[left, centres, right], links[:, :2], links[:, 2:])
        free = to_links.min(axis=1, initial=np.inf).reshape(3, -1).min(axis=0) - thick - 1.5
        room = np.where(space < 0, -np.inf, np.minimum(np.minimum(space, free), 30))
        best = int(np.argmax(room.round(3)))
        if room[best] < 0 and radius > 1.6 * (half[0] + thick):
            labels.append(Label(x, y, name, boxed=True))
        elif space[best] >= 0:
            labels.append(Label(centres[best, 0], centres[best, 1], name, boxed=room[best] < 0))
            body = np.array([left[best], centres[best], right[best]])
            solid = np.r_[solid, np.c_[body, np.full(3, thick + 1)]]
    return labels


def _n_labels(counts: Integers) -> int:
    """All in a small network; in a large one, those of the haplotypes that are shared."""
    if len(counts) <= MAX_LABELS:
        return len(counts)
    return int(np.clip(np.sum(counts > 1), 10, MAX_LABELS))


def _key_counts(counts: Integers) -> list[int]:
    """Round counts for the key to the sizes: the largest that fits in, and one a tenth of it."""
    top = int(counts.max(initial=1))
    power = 10 ** (len(str(top)) - 1)
    large = power if top >= 10 else top
    return sorted({large, max(large // 10, 1)}, reverse=True)
