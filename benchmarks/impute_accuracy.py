"""Errors of impute beside Beagle's on the same masks: python -m benchmarks.impute_accuracy."""

import argparse
import json
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import HAPLO_MINEO, read_genotypes, time_command
from benchmarks.impute_data import FOLDER, SEED, THREADS, Case

Genotypes = NDArray[np.int8]
COHORTS = ("sequence", "array", "simulated")
QUICK_BEAGLE = ("burnin=1", "iterations=1")
FREQUENCIES = (0, 0.002, 0.01, 0.05, 0.2, 0.51)


class Scored:
    """A call that impute leaves missing, as it does under a deletion, counts as wrong."""

    def __init__(self, case: Case, *options: str) -> None:
        self.case, self.truth = case, read_genotypes(case.source())
        self.masked = read_genotypes(case.masked())
        self.hidden = (self.truth >= 0).all(axis=2) & (self.masked < 0).all(axis=2)
        output, summary = case.path("-ours.vcf"), case.path("-ours.json")
        command = [*HAPLO_MINEO, "impute", case.masked(), "-o", output, "--summary", summary]
        time_command([*command, "--force", "--threads", str(THREADS), *options])
        self.ours = read_genotypes(output)
        self.filled = (self.ours[self.hidden] >= 0).all(axis=1)
        self.expected = json.loads(summary.read_text())["expected_wrong"]

    def wrong(self, filled: Genotypes) -> NDArray[np.int64]:
        """For each hidden call: its wrong alleles if phased, or else whether it is wrong."""
        filled, truth = filled[self.hidden], self.truth[self.hidden]
        if self.case.phased:
            return np.count_nonzero(filled != truth, axis=1)
        return (np.sort(filled) != np.sort(truth)).any(axis=1).astype(np.int64)

    def error(self, filled: Genotypes, among: NDArray[np.bool_] | slice = slice(None)) -> float:
        return float(self.wrong(filled)[among].mean()) / (2 if self.case.phased else 1)

    def commonest(self) -> Genotypes:
        counts = [
            (self.masked == allele).sum(axis=(1, 2)) for allele in range(self.truth.max() + 1)
        ]
        majors = np.argmax(counts, axis=0).astype(np.int8)
        return np.broadcast_to(majors[:, None, None], self.truth.shape)

    def calibration(self) -> str:
        """Expected over actual wrong calls, where every gap is one that was hidden."""
        if (self.truth < 0).any():
            return "–"
        return f"{self.expected / np.count_nonzero(self.wrong(self.ours)[self.filled]):.2f}"

    def switch_error(self, phased: Genotypes) -> float:
        samples, sites = np.nonzero((self.masked[:, :, 0] != self.masked[:, :, 1]).T)
        turned = phased[sites, samples, 0] != self.truth[sites, samples, 0]
        return float(np.mean((turned[1:] != turned[:-1])[samples[1:] == samples[:-1]]))


def table(*headings: str) -> None:
    print()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def compare(scored: Scored) -> None:
    beagle = scored.case.beagle()
    errors = (f"{scored.error(each):.3%}" for each in (scored.commonest(), beagle, scored.ours))
    ratios = (
        f"{scored.error(scored.ours, among) / scored.error(beagle, among):.2f}"
        for among in (slice(None), scored.filled)
    )
    name, share = Path(scored.case.cohort).name, f"{scored.case.share:.0%}"
    quick = f"{scored.error(scored.case.beagle(*QUICK_BEAGLE)):.3%}"
    row(name, share, *errors, *ratios, scored.calibration(), quick)


def by_frequency(scored: Scored) -> None:
    alternate = (scored.truth > 0).mean(axis=(1, 2))
    minor = np.minimum(alternate, 1 - alternate)[np.nonzero(scored.hidden)[0]]
    answers = scored.commonest(), scored.case.beagle(), scored.ours
    table("Minor allele frequency", "Hidden calls", "Commonest allele", "Beagle", "haplo-mineo")
    for low, high in pairwise(FREQUENCIES):
        among = (low <= minor) & (minor < high)
        errors = (f"{scored.error(answer, among):.3%}" for answer in answers)
        row(f"{low:.1%} to {min(high, 0.5):.1%}", f"{among.sum():,}", *errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vcf", nargs="*", help="diploid VCFs of your own, scored as unphased")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where results are kept")
    parser.add_argument("--seed", type=int, default=SEED, help="of the masks and the simulation")
    parser.add_argument("--hide", type=float, default=0.05, help="the share of genotypes")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    case = partial(Case, arguments.folder, share=arguments.hide, seed=arguments.seed)
    headings: tuple[str, ...] = "Data", "Hidden", "Commonest allele", "Beagle", "haplo-mineo"
    headings += "Ratio to Beagle", "On the calls filled", "Expected / actual"
    headings += ("Beagle, `burnin=1 iterations=1`",)
    table(*headings)
    for cohort in COHORTS:
        compare(Scored(case(cohort)))
    by_frequency(Scored(case("sequence")))
    table(*headings)
    for cohort in (*COHORTS, *arguments.vcf):
        compare(Scored(case(cohort, phased=False)))
    table("Switch error", "Beagle", "haplo-mineo", "Ratio to Beagle")
    for cohort in COHORTS:
        scored = Scored(case(cohort, phased=False), "--phase")
        ours, beagle = (scored.switch_error(each) for each in (scored.ours, scored.case.beagle()))
        row(cohort, f"{beagle:.2%}", f"{ours:.2%}", f"{ours / beagle:.2f}")


if __name__ == "__main__":
    main()
