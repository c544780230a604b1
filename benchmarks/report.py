"""What the report, the statistics and the networks add to the time of ``call``.

Run as ``python -m benchmarks.report [INPUT [OPTIONS OF CALL]]``. The default input is simulated:
500 sequences of 20 populations with 5% of the calls hidden, and for the networks 500 haplotypes.
"""

import sys
import tempfile
from pathlib import Path
from typing import get_args

import msprime
import numpy as np

from benchmarks.common import HAPLO_MINEO, time_command
from haplo_mineo.popgen.statistics import NetworkMethod

REPEATS = 3
LENGTH = 1500


def simulated(folder: Path) -> tuple[list[str | Path], list[str | Path]]:
    """The arguments of ``call`` for the statistics, and for the networks."""
    islands = msprime.Demography.island_model([1] * 20, migration_rate=0.2)
    growing = msprime.Demography.isolated_model([1], growth_rate=[200])
    words = []
    for demography, size, rate in ((islands, 25, 0.0008), (growing, 2000, 0.15)):
        sizes = dict.fromkeys(range(demography.num_populations), size)
        tree = msprime.sim_ancestry(
            sizes, demography=demography, ploidy=1, sequence_length=LENGTH, random_seed=1
        )
        mutated = msprime.sim_mutations(tree, rate, random_seed=1)
        words.append(list(mutated.alignments(reference_sequence="A" * LENGTH)))
    letters = np.array([list(word) for word in words[0]])
    letters[np.random.default_rng(1).random(letters.shape) < 0.05] = "N"
    files = {
        "study.fasta": map("".join, letters),
        "network.fasta": [*dict.fromkeys(words[1])][:500],
    }
    for name, rows in files.items():
        records = (f">p{row // 25}_{row}\n{word}\n" for row, word in enumerate(rows))
        (folder / name).write_text("".join(records))
    return [folder / "study.fasta", "--population-pattern", "(.*)_"], [folder / "network.fasta"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, given = Path(name), list[str | Path](sys.argv[1:])
        study, network = (given, given) if given else simulated(folder)
        runs = {
            "without the report": [*study, "--no-report"],
            "  and --statistics": [*study, "--no-report", "--statistics"],
            "with the report": study,
            "  and --statistics ": [*study, "--statistics"],
            **{
                f"{each} network": [*network, "--network", each] for each in get_args(NetworkMethod)
            },
        }
        for label, arguments in runs.items():
            command = [*HAPLO_MINEO, "call", *arguments, "-o", folder / "out", "--force"]
            timing, page = time_command(command, REPEATS), folder / "out" / "report.html"
            size = f"{page.stat().st_size / 1e3:6.0f} kB page" if page.exists() else ""
            print(f"{label:24}{timing.seconds:6.2f} s {timing.peak_mb:5.0f} MB {size}", flush=True)


if __name__ == "__main__":
    main()
