"""Whole-process time and memory of ``call``, beside a peer in the same run.

python -m benchmarks.call_speed [ALIGNMENT ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import HAPLO_MINEO, cohort_path, mask_vcf, time_command

SITES = 64
REPEATS = 3
READ_ONLY = "import sys; from Bio import SeqIO\nfor _ in SeqIO.parse(sys.argv[1], 'fasta'): pass"


def write_words(path: Path, n: int, haplotypes: int | None) -> None:
    """Simulated words with one unknown: random haplotypes drawn by Zipf's law, or all new."""
    rng = np.random.default_rng(1)
    words = rng.integers(ord("0"), ord("1") + 1, (haplotypes or n, SITES), np.uint8)
    if haplotypes:
        shares = 1 / np.arange(1, haplotypes + 1)
        words = words[rng.choice(haplotypes, n, p=shares / shares.sum())]
    words[np.arange(n), rng.integers(SITES, size=n)] = ord("*")
    with path.open("wb") as file:
        file.writelines(b">s%d\n%s\n" % (i, word.tobytes()) for i, word in enumerate(words))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        call = (*HAPLO_MINEO, "call", "--force", "-o", folder / "out")
        print(f"--help: {time_command([*HAPLO_MINEO, '--help'], 9).seconds:.2f} s")
        for path in sys.argv[1:]:
            print(f"{Path(path).name}: {time_command([*call, path], REPEATS).seconds:.2f} s")

        masked = folder / "masked.vcf.gz"
        mask_vcf(cohort_path("sequence"), masked, 0.02, seed=1)
        ours = time_command([*call, masked, "--window", "200"], REPEATS)
        peer = time_command(["bcftools", "view", "-Oz", "-o", folder / "copy", masked], REPEATS)
        print(
            f"200-site windows, 2% hidden: {ours.seconds:.2f} s, {ours.peak_mb:.0f} MB, "
            f"{ours.seconds / peer.seconds:.1f} × bcftools view -Oz"
        )

        words = folder / "words.fasta"
        for haplotypes in (1_000, 100_000, None):
            write_words(words, 100_000, haplotypes)
            tenth = time_command([*call, words, "--no-report"], REPEATS)
            write_words(words, 1_000_000, haplotypes)
            ours = time_command([*call, words, "--no-report"], REPEATS)
            peer = time_command([sys.executable, "-c", READ_ONLY, words], REPEATS)
            print(
                f"10^6 words from {haplotypes or 'random'} haplotypes: {ours.seconds:.2f} s, "
                f"{ours.peak_mb:.0f} MB, {ours.seconds / peer.seconds:.2f} × SeqIO.parse, "
                f"{ours.seconds / tenth.seconds:.1f} × the time for 10^5"
            )


if __name__ == "__main__":
    main()
