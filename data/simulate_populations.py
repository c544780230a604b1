"""Simulate a mitochondrial locus in three populations, and hide some of its calls.

Run as ``python data/simulate_populations.py``; it needs msprime. The network in the README is
``network.svg`` from::

    haplo-mineo call data/simulated.fasta --populations data/simulated_populations.tsv -o out
"""

from pathlib import Path

import msprime
import numpy as np

SEED = 3
POPULATIONS = {"Coast": 45, "Island": 30, "Highland": 35}
LENGTH = 400
POOR_SEQUENCES = 0.5
HIDDEN = 0.03
"""The share of calls hidden in each poor sequence; the others stay complete."""


def simulate(seed: int) -> list[str]:
    demography = msprime.Demography()
    for name in POPULATIONS:
        demography.add_population(name=name, initial_size=4000, growth_rate=6e-4)
    demography.set_symmetric_migration_rate(["Coast", "Island"], 5e-4)
    demography.set_symmetric_migration_rate(["Coast", "Highland"], 5e-4)
    genealogy = msprime.sim_ancestry(
        POPULATIONS, demography=demography, ploidy=1, sequence_length=LENGTH, random_seed=seed
    )
    mutated = msprime.sim_mutations(genealogy, rate=2e-6, model="jc69", random_seed=seed)
    ancestor = "".join(np.random.default_rng(seed).choice(list("ACGT"), LENGTH))
    return list(mutated.alignments(reference_sequence=ancestor))


def write(folder: Path, seed: int = SEED) -> None:
    letters = np.array([list(sequence) for sequence in simulate(seed)])
    random = np.random.default_rng(seed)
    poor = random.random((len(letters), 1)) < POOR_SEQUENCES
    letters[poor & (random.random(letters.shape) < HIDDEN)] = "N"
    samples = {
        f"{population.lower()}{number:02}": population
        for population, size in POPULATIONS.items()
        for number in range(1, size + 1)
    }
    records = (f">{name}\n{''.join(row)}\n" for name, row in zip(samples, letters, strict=True))
    rows = (f"{name}\t{population}\n" for name, population in samples.items())
    (folder / "simulated.fasta").write_text("".join(records))
    (folder / "simulated_populations.tsv").write_text("sample\tpopulation\n" + "".join(rows))


if __name__ == "__main__":
    write(Path(__file__).parent)
