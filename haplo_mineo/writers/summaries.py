"""``summary.json``, and the same figures as a few lines for the terminal."""

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from haplo_mineo._version import __version__
from haplo_mineo.model.solution import Reason, Solution

SCHEMA_VERSION = 1


def write_json(path: Path, parameters: Mapping[str, object], content: Mapping[str, object]) -> None:
    head = {"schema_version": SCHEMA_VERSION, "version": __version__, "parameters": parameters}
    with path.open("w", encoding="utf-8") as file:
        json.dump({**head, **content}, file, indent=2, allow_nan=False)
        file.write("\n")


class SummaryWriter:
    def __init__(self, path: Path, parameters: Mapping[str, object]) -> None:
        self._path, self._parameters = path, parameters
        self._loci: list[dict[str, Any]] = []
        self._reasons: Counter[int] = Counter()

    def add(self, solution: Solution) -> None:
        self._reasons.update(dict(enumerate(np.bincount(solution.reasons).tolist())))
        self._loci.append(
            {
                "name": solution.locus.name,
                "n_sequences": len(solution.assigned),
                "n_haplotypes": len(solution.haplotypes),
                "n_unassigned": solution.n_unassigned,
                "entropy_bits": round(solution.entropy_bits, 12),
                "lower_bound_bits": round(solution.lower_bound_bits, 12),
                "optimal": solution.optimal,
                "log_likelihood": round(solution.log_likelihood, 9),
                "solver": solution.solver,
                "n_completed": solution.n_completed,
                "expected_wrong": round(solution.expected_wrong, 4),
            }
        )

    def finish(self) -> None:
        write_json(self._path, self._parameters, {"loci": self._loci})

    def lines(self) -> list[str]:
        loci = self._loci

        def total(key: str) -> Any:
            return sum(locus[key] for locus in loci)

        found = f"{_count(total('n_sequences'), 'sequence')}, "
        found += _count(total("n_haplotypes"), "haplotype")
        fit = f"Entropy {total('entropy_bits') / max(len(loci), 1):.4f} bits"
        gaps = [x["entropy_bits"] - x["lower_bound_bits"] for x in loci if not x["optimal"]]
        miss = f"at most {np.ceil(max(gaps, default=0) * 1e4) / 1e4:g} bits above the optimum"
        proof = miss if gaps else "optimal"
        if len(loci) != 1:
            found, fit = f"{len(loci):,} loci with {found} in all", f"{fit} a locus"
            if gaps:
                proof = f"{len(loci) - len(gaps):,} loci proved, the other {len(gaps):,} {miss}"
        completed = f"{total('n_completed'):,} completed"
        if total("n_completed"):
            completed += f", of which about {total('expected_wrong'):,.1f} may be wrong"
        for reason in Reason:
            if reason and self._reasons[reason]:
                why = reason.name.lower().replace("_", " ")
                completed += f"; {self._reasons[reason]:,} unassigned ({why})"
        return [found, completed, f"{fit}, log-likelihood {total('log_likelihood'):,.2f}: {proof}"]


def _count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'s' * (n != 1)}"
