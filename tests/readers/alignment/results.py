"""What ``call`` writes for an alignment, read back; and simulated sequences with indels."""

import csv
import random
from typing import NamedTuple

import haplo_mineo


class Called(NamedTuple):
    diversity: dict
    counts: list
    completed: dict

    @property
    def overall(self):
        return list(self.diversity.values())[-1]

    @property
    def sizes(self):
        return {name: row["n"] for name, row in list(self.diversity.items())[:-1]}


def called(source, folder, **options):
    haplo_mineo.call(source, **options).write(folder, report=False)
    diversity = {
        row["population"]: {key: _number(cell) for key, cell in list(row.items())[2:]}
        for row in _rows(folder / "diversity.tsv")
    }
    fasta = folder / "completed.fasta"
    lines = fasta.read_text("utf-8").splitlines() if fasta.exists() else []
    completed = {name[1:]: word for name, word in zip(lines[::2], lines[1::2], strict=True)}
    counts = [int(row["count"]) for row in _rows(folder / "haplotypes.tsv")]
    return Called(diversity, counts, completed)


def with_indels(seed, n=8, length=30):
    rng = random.Random(seed)
    ancestor = rng.choices("ACGT", k=length)
    runs = [(rng.randrange(1, length - 7), rng.randint(1, 6)) for _ in range(4)]
    words = ["".join(ancestor)]
    for _ in range(n):
        word = [base if rng.random() < 0.95 else rng.choice("ACGT") for base in ancestor]
        for start, size in rng.sample(runs, rng.randint(0, 2)):
            word[start : start + size] = "-" * size
        words.append("".join(word))
    return words


def _rows(path):
    return csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t")


def _number(cell):
    return float(cell) if cell[:1].isdigit() else None
