"""Wrong pairs of ``call`` and of ``haplo.em`` on unphased windows of 20 common sites.

python -m benchmarks.call_pairs        # needs Debian's r-cran-haplo.stats
"""

import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import haplo_mineo
from benchmarks.common import COHORTS, cohort_path, read_genotypes

Genotypes = NDArray[np.int8]
"""Sites × samples × 2."""

WINDOWS, SITES, COMMON, HIDDEN = 30, 20, 0.05, 0.05
HAPLO_EM = """
files <- commandArgs(TRUE)
set.seed(1)
fit <- haplo.stats::haplo.em(as.matrix(read.table(files[1])), miss.val = 0)
best <- order(fit$indx.subj, -fit$post)
best <- best[!duplicated(fit$indx.subj[best])]
pairs <- cbind(fit$haplotype[fit$hap1code[best], ], fit$haplotype[fit$hap2code[best], ])
write.table(pairs, files[2], quote = FALSE, row.names = FALSE, col.names = FALSE)
"""


def windows(cohort: str) -> Iterator[tuple[Genotypes, Genotypes]]:
    """Evenly spaced windows, each as it is and with its phase removed and genotypes hidden."""
    genotypes = read_genotypes(cohort_path(cohort))
    frequency = genotypes.mean(axis=(1, 2))
    biallelic = genotypes.max(axis=(1, 2)) == 1
    genotypes = genotypes[biallelic & (np.minimum(frequency, 1 - frequency) >= COMMON)]
    rng = np.random.default_rng(1)
    for start in np.linspace(0, len(genotypes) - SITES, WINDOWS).astype(int):
        truth = genotypes[start : start + SITES]
        shown = np.sort(truth, axis=2)
        shown[rng.random(shown.shape[:2]) < HIDDEN] = -1
        yield truth, shown


def haplo_em(shown: Genotypes) -> Genotypes:
    with tempfile.TemporaryDirectory() as folder:
        script, given, found = (Path(folder, name) for name in ("em.R", "given", "found"))
        script.write_text(HAPLO_EM)
        np.savetxt(given, shown.transpose(1, 0, 2).reshape(-1, 2 * SITES) + 1, "%d")
        subprocess.run(["Rscript", script, given, found], check=True, capture_output=True)
        return np.loadtxt(found, np.int8).reshape(-1, 2, SITES).transpose(2, 0, 1) - 1


def wrong_pairs(found: Genotypes, truth: Genotypes) -> int:
    either = [np.all(each == truth, axis=(0, 2)) for each in (found, found[:, :, ::-1])]
    return int(np.sum(~np.any(either, axis=0)))


def main() -> None:
    print(
        "| Cohort | Wrong pairs | haplo.em | Ratio | Expected ÷ wrong | Optimal | Mean gap, bits |"
    )
    for cohort in COHORTS:
        total: Counter[str] = Counter()
        for truth, shown in windows(cohort):
            result = haplo_mineo.call(shown)
            alleles = {each.haplotype: each.alleles for each in result.haplotypes}
            found = np.array([alleles[call.haplotype] for call in result.calls], np.int8)
            total.update(
                ours=wrong_pairs(found.T.reshape(truth.shape), truth),
                peer=wrong_pairs(haplo_em(shown), truth),
                expected=sum(1 - call.probability for call in result.calls) / 2,
                optimal=result.optimal,
                gap=result.entropy_bits - result.lower_bound_bits,
            )
        ours, peer = total["ours"], total["peer"]
        print(
            f"| {cohort} | {ours} | {peer} | {ours / peer:.2f} | {total['expected'] / ours:.2f} "
            f"| {total['optimal']} of {WINDOWS} | {total['gap'] / WINDOWS:.2f} |"
        )


if __name__ == "__main__":
    main()
