"""A simulated panel, and targets typed at a few of its sites."""

import numpy as np

import haplo_mineo
from tests.imputation.cohorts import simulate
from tests.jobs.impute_checks import vcf_text

TARGETS = 20


def rows(calls, positions, mark="|", contig="1", alleles=None):
    """An allele of -2 is absent."""
    return [
        f"{contig}:{position} {alleles[site] if alleles else 'A C'} . GT "
        + " ".join(
            mark.join(str(x) for x in (call if mark == "|" else sorted(call)) if x != -2)
            for call in row
        ).replace("-1", ".")
        for site, (position, row) in enumerate(zip(positions, calls.tolist(), strict=True))
    ]


def write(path, lines):
    path.write_text(vcf_text(lines))
    return path


def records(path):
    return [line.split("\t") for line in path.read_text().splitlines() if line[0] != "#"]


def calls_of(path):
    def parse(call):
        alleles = call.partition(":")[0].replace("|", "/").split("/")
        return [*(-1 if allele == "." else int(allele) for allele in alleles), -2][:2]

    return np.array([[parse(call) for call in record[9:]] for record in records(path)])


class Chip:
    def __init__(self, folder):
        self.folder, self.output = folder, folder / "out.vcf"
        calls, self.positions = simulate(120, 300_000, seed=5)
        self.truth, self.reference = calls[:, :TARGETS], calls[:, TARGETS:]
        frequency = self.reference.mean(axis=(1, 2))
        self.typed = np.zeros(len(calls), bool)
        self.typed[np.flatnonzero(np.minimum(frequency, 1 - frequency) > 0.05)[::4]] = True
        self.commonest = 2 * (frequency > 0.5)[:, None]

    def target(self, mark="/", calls=None, **options):
        calls = self.truth[self.typed] if calls is None else calls
        return rows(calls, self.positions[self.typed], mark, **options)

    def panel(self, **options):
        return rows(self.reference, self.positions, **options)

    def impute(self, target=None, panel=None, **options):
        source = write(self.folder / "target.vcf", target or self.target())
        if panel is None or isinstance(panel, list):
            panel = write(self.folder / "panel.vcf", panel or self.panel())
        return haplo_mineo.impute(source, self.output, panel=panel, force=True, **options)

    def errors(self):
        """At the untyped sites, as a share of those of the panel's commonest allele."""
        truth, filled = self.truth.sum(axis=2), calls_of(self.output).sum(axis=2)
        return (filled != truth)[~self.typed].sum() / (self.commonest != truth)[~self.typed].sum()
