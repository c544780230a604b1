"""Imputation from a panel, and of gaps with a shape, beside Beagle 5.4 and Minimac4.

python -m benchmarks.panel accuracy; python -m benchmarks.panel speed
"""

import argparse
import json
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.common import HAPLO_MINEO, time_command
from benchmarks.impute_accuracy import row, table
from benchmarks.impute_data import FOLDER, THREADS
from benchmarks.panel_data import Answer, Case, Command, read_answer

FREQUENCIES = (0, 0.001, 0.005, 0.01, 0.05, 0.2, 0.5)
"""The edges of the bins of minor allele frequency, in the panel."""
SHAPED_SCALE = 0.25
"""The share of the cohort's sites that is used without a panel, where Beagle is slow."""
BEAGLE_SETTINGS = ((), ("ne=10000",))
"""Beagle learns the population size only as it phases, so with phase given it is also told one."""


def our_command(case: Case, output: Path, *options: str | Path) -> Command:
    command: Command = [*HAPLO_MINEO, "impute", case.target, "-o", output, "--force", "--quiet"]
    return [*command, *options, *(["--panel", case.panel] if case.has_panel else [])]


def ours(case: Case, *options: str | Path) -> tuple[Answer, float]:
    """With the number of wrong calls that it expects."""
    case.prepare()
    output, summary = case.own_path("ours.vcf"), case.own_path("ours.json")
    time_command(our_command(case, output, "--summary", summary, "--dosage", *options))
    return read_answer(output), json.loads(summary.read_text())["expected_wrong"]


def wrong(case: Case, answer: Answer) -> int:
    """Genotypes, whatever their phase. One that is left missing counts."""
    return int(np.count_nonzero((answer.calls != case.truth.sum(axis=2))[case.hidden]))


def r_squared(case: Case, answer: Answer) -> Iterator[str]:
    """Between the true and the imputed counts of the minor allele, over all calls of each bin."""
    turned = case.frequency[:, None] > 0.5
    truth, dosages = (np.where(turned, 2 - x, x) for x in (case.truth.sum(axis=2), answer.dosages))
    minor = np.minimum(case.frequency, 1 - case.frequency)[:, None]
    for low, high in pairwise(FREQUENCIES):
        among = case.hidden & (low < minor) & (minor <= high)
        yield f"{np.corrcoef(truth[among], dosages[among])[0, 1] ** 2:.4f}" if among.any() else "–"


def with_a_panel(case: Case) -> None:
    bins = (f"r², to {high:.1%}" for high in FREQUENCIES[1:])
    title = f"{case.name}, {'phased' if case.phased else 'unphased'}"
    table(title, f"Wrong of {case.hidden.sum():,}", *bins, "Expected / actual")
    for options in BEAGLE_SETTINGS[: 1 + case.phased]:
        answer = read_answer(case.beagle(*options))
        row(
            " ".join(["Beagle", *options]), f"{wrong(case, answer):,}", *r_squared(case, answer), ""
        )
    answer = read_answer(case.minimac())
    row("Minimac4", f"{wrong(case, answer):,}", *r_squared(case, answer), "")
    maps: dict[str, Command] = {"haplo-mineo": ["--map", case.genetic_map("plink")], "no map": []}
    for name, given in maps.items():
        answer, expected = ours(case, *given)
        errors = wrong(case, answer)
        row(name, f"{errors:,}", *r_squared(case, answer), f"{expected / errors:.2f}")


def without_a_panel(case: Case) -> None:
    """Only Beagle has the map."""
    answer, expected = ours(case)
    errors, beagle = wrong(case, answer), wrong(case, read_answer(case.beagle()))
    ratios = f"{errors / beagle:.2f}", f"{expected / errors:.2f}"
    row(case.name, f"{case.hidden.sum():,}", f"{beagle:,}", f"{errors:,}", *ratios)


def beside_peers(case: Case) -> None:
    """All write GT and DS as BGZF. Minimac4 neither phases nor reads its panel from VCF."""
    case.prepare()
    options = "--dosage", "--map", case.genetic_map("plink"), "--threads", str(THREADS)
    own = time_command(our_command(case, case.path("timed.vcf.gz"), *options), 3)
    peers = (
        time_command(case.beagle_command(case.path("timed-beagle"), THREADS)),
        time_command(case.minimac_command(case.path("timed-minimac.vcf.gz"), THREADS)),
    )
    row(
        case.name,
        f"{own.seconds:.2f} s, {own.peak_mb:.0f} MB",
        *(f"{x.seconds:.1f} s ({x.seconds / own.seconds:.1f}×), {x.peak_mb:.0f} MB" for x in peers),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "speed"])
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where results are kept")
    parser.add_argument("--seed", type=int, default=1, help="0 is what the method was tuned on")
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the sites to use")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    case = partial(Case, arguments.folder, seed=arguments.seed, scale=arguments.scale)
    if arguments.part == "speed":
        table("Panel", "haplo-mineo", "Beagle", "Minimac4")
        for name in ("sequence", "simulated"):
            beside_peers(case(name))
        return
    for name in ("sequence", "simulated"):
        for phased in (False, True):
            with_a_panel(case(name, phased=phased))
    table("No panel", "Hidden", "Beagle", "haplo-mineo", "Ratio to Beagle", "Expected / actual")
    for name in ("half-chip", "runs"):
        without_a_panel(case(name, scale=arguments.scale * SHAPED_SCALE))


if __name__ == "__main__":
    main()
