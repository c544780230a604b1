"""The counts of an imputation, as JSON and as a few lines for the terminal."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from haplo_mineo.model.imputation import Counts
from haplo_mineo.writers.summaries import write_json

_REASONS = {
    "left_low_probability": "below --min-probability",
    "left_unobserved_site": "at sites that nobody has a call for",
    "left_under_deletion": "under the haplotype's own deletion",
    "left_unphased_polyploid": "in unphased polyploids",
}


def write_impute_summary(path: Path, counts: Counts, parameters: Mapping[str, object]) -> None:
    content = {name: getattr(counts, name) for name in asdict(Counts())}
    content["expected_wrong"] = round(counts.expected_wrong, 4)
    rate = round(counts.expected_error, 8)
    write_json(path, parameters, {**content, "left": counts.left, "expected_error": rate})


def summary_lines(counts: Counts) -> list[str]:
    lines = [f"Records: {counts.records:,}. Filled {counts.filled:,} of {counts.missing:,} gaps"]
    if counts.filled:
        lines[0] += (
            f"; about {counts.expected_wrong:,.1f} ({counts.expected_error:.2%}) may be wrong"
        )
    if counts.phased:
        lines.append(f"Heterozygous calls phased: {counts.phased:,}")
    left = [f"{n:,} {why}" for name, why in _REASONS.items() if (n := getattr(counts, name))]
    return [*lines, "Left: " + ", ".join(left)] if left else lines
