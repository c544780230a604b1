"""The page of ``impute --report``."""

from itertools import pairwise
from math import ceil, nan
from pathlib import Path
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from haplo_mineo.model.evaluation import CalibrationBin
from haplo_mineo.model.imputation import FREQUENCY_EDGES, ImputeStats, Tally, Track
from haplo_mineo.report.charts import Axis, Series, bars
from haplo_mineo.report.palette import BLUE, ORANGE
from haplo_mineo.report.render import render, shorten
from haplo_mineo.writers.summaries import matches

MAX_BARS = 200
CALLS_PER_BAR = 100
"""Fewer, and a bar's height would be the luck of one doubtful call."""
WORST_SAMPLES = 15
STRETCHES = 8
LETTERS_ACROSS = 115
_ERROR = "Expected error, %"


class Part(NamedTuple):
    name: str
    filled: int
    expected_wrong: float

    @property
    def error(self) -> float:
        return self.expected_wrong / self.filled if self.filled else nan


def write_impute_report(stats: ImputeStats, path: Path) -> None:
    tracks = {name: track for name, track in stats.tracks.items() if track.filled.any()}
    calibration = [each for each in stats.calibration.bins() if each.scored]
    names = [f"{100 * low:g}–{100 * high:g}%" for low, high in pairwise(FREQUENCY_EDGES)]
    names[-1] = f"{100 * FREQUENCY_EDGES[-2]:g}% or more"
    frequencies = [part for part in _parts(names, stats.by_frequency) if part.filled]
    samples = [part for part in _parts(list(stats.samples), stats.by_sample) if part.filled]
    samples.sort(key=lambda part: -part.error)
    page = render(
        "impute.html.j2",
        source=stats.source,
        stats=stats,
        counts=stats.counts,
        matches=stats.counts.panel and matches(stats.counts.panel),
        tracks=len(tracks),
        stretches=_stretches(tracks),
        track_chart=tracks and _track_chart(tracks),
        frequencies=frequencies,
        frequency_chart=frequencies and _frequency_chart(frequencies),
        samples=samples,
        worst=samples[:WORST_SAMPLES],
        sample_chart=len(samples) > WORST_SAMPLES and _sample_chart(samples),
        calibration=calibration,
        calibration_chart=calibration and _calibration_chart(calibration),
    )
    path.write_bytes(page.encode())


def _parts(names: list[str], tally: Tally) -> list[Part]:
    return list(map(Part, names, tally.filled.tolist(), tally.expected_wrong.tolist()))


def _pooled(track: Track, limit: int) -> tuple[NDArray[np.int64], Tally]:
    """At most ``limit`` bins over the part of a contig that has filled calls, and their edges."""
    used = int(np.flatnonzero(track.filled)[-1]) + 1
    step = ceil(used / max(limit, 1))
    starts = np.arange(0, used, step)
    pooled = Tally(len(starts))
    pooled.filled += np.add.reduceat(track.filled[:used], starts)
    pooled.expected_wrong += np.add.reduceat(track.expected_wrong[:used], starts)
    return track.start + track.width * np.append(starts, used), pooled


def _stretches(tracks: dict[str, Track]) -> list[Part]:
    """A row for each contig, or for each stretch of the only one."""
    parts = []
    for contig, track in tracks.items():
        edges, pooled = _pooled(track, STRETCHES if len(tracks) == 1 else 1)
        names = [f"{contig}:{start:,}-{stop - 1:,}" for start, stop in pairwise(edges.tolist())]
        parts += _parts(names if len(tracks) == 1 else [contig], pooled)
    return parts


def _track_chart(tracks: dict[str, Track]) -> Markup:
    """Several contigs lie end to end in alternating colours."""
    spans = [int(np.ptp(_pooled(track, 1)[0])) for track in tracks.values()]
    edges: list[float] = []
    errors: list[float] = []
    shades: list[int] = []
    middles = []
    for index, track in enumerate(tracks.values()):
        limit = min(MAX_BARS * spans[index] / sum(spans), track.filled.sum() / CALLS_PER_BAR)
        bounds, pooled = _pooled(track, int(limit))
        if edges:
            bounds += int(edges.pop()) - bounds[0]
        edges += bounds.tolist()
        errors += (100 * pooled.expected_wrong / np.maximum(pooled.filled, 1)).tolist()
        shades += [index % 2] * len(pooled.filled)
        middles.append(bounds[[0, -1]].mean())
    series = [
        Series("", colour, np.where(np.equal(shades, shade), errors, 0))
        for shade, colour in enumerate((BLUE, "#56b4e9"))
    ]
    only = f"Position on contig {shorten(next(iter(tracks)), 60)}"
    axis = Axis(only) if len(tracks) == 1 else _contig_axis(list(tracks), middles, spans)
    return bars("Expected error along the chromosome", series, axis, _ERROR, edges=edges)


def _contig_axis(names: list[str], middles: list[float], spans: list[int]) -> Axis:
    """Named if most names fit under their contigs, and numbered otherwise."""

    def fitting(labels: list[str]) -> list[tuple[float, str]]:
        places = zip(middles, labels, LETTERS_ACROSS * np.divide(spans, sum(spans)), strict=True)
        return [(middle, label) for middle, label, room in places if len(label) <= room]

    if 2 * len(fitting(names)) > len(names):
        return Axis("Contig", fitting(names))
    numbers = [str(number) for number in range(1, len(names) + 1)]
    return Axis("Contig, by its row in the table", fitting(numbers))


def _frequency_chart(parts: list[Part]) -> Markup:
    return bars(
        "Expected error by allele frequency",
        [Series("", BLUE, [100 * part.error for part in parts])],
        Axis("Minor allele frequency", list(enumerate((part.name for part in parts), 1))),
        _ERROR,
    )


def _sample_chart(parts: list[Part]) -> Markup:
    """With many samples, a bar shows the worst of several that rank together."""
    ranks = np.arange(0, len(parts), ceil(len(parts) / (2 * MAX_BARS)))
    return bars(
        "Expected error by sample",
        [Series("", BLUE, [100 * parts[rank].error for rank in ranks])],
        Axis("Samples, from the least certain"),
        _ERROR,
        edges=np.append(ranks, len(parts)) + 0.5,
    )


def _calibration_chart(bins: list[CalibrationBin]) -> Markup:
    names = (f"{each.low:g}–{each.high:g}" for each in bins)
    return bars(
        "Expected and actual errors among the known calls held out",
        [
            Series("expected", BLUE, [each.expected_wrong for each in bins]),
            Series("actual", ORANGE, [each.wrong for each in bins]),
        ],
        Axis("Stated probability", list(enumerate(names, 1))),
        "Wrong answers",
        stacked=False,
    )
