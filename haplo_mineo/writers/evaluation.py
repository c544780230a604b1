"""An evaluation as text for people and as JSON for programs."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from haplo_mineo.model.evaluation import Evaluation
from haplo_mineo.writers.summaries import write_json

_FIGURES = ("job", "unit", "hidden", "scored", "unscored", "wrong", "error_rate", "expected_wrong")


def write_evaluation(
    path: str | PathLike[str], evaluation: Evaluation, parameters: Mapping[str, object]
) -> None:
    content = {name: getattr(evaluation, name) for name in _FIGURES}
    content["baselines"] = dict(evaluation.baselines)
    content["calibration"] = [each._asdict() for each in evaluation.calibration]
    content["details"] = dict(evaluation.details)
    write_json(Path(path), parameters, content)


def evaluation_lines(evaluation: Evaluation) -> list[str]:
    unit, scored = evaluation.unit, evaluation.scored
    lines = [f"Scored {evaluation.job}: hid {evaluation.hidden:,} calls, checked {scored:,} {unit}"]
    if evaluation.unscored:
        lines.append(f"{evaluation.unscored:,} more {unit} were left unfilled and are not scored")
    if not scored:
        return lines
    lines += ["", f"{'Method':<20}{'Wrong':>10}{'Error':>10}"]
    for method, wrong in {"haplo-mineo": evaluation.wrong, **evaluation.baselines}.items():
        lines.append(f"{method.replace('_', ' '):<20}{wrong:>10,}{wrong / max(scored, 1):>10.2%}")
    lines += [
        "",
        f"{'Stated probability':<20}{unit.capitalize():>10}{'Expected wrong':>16}{'Wrong':>10}",
    ]
    rows = [(f"{b.low:g} to {b.high:g}", *b[2:]) for b in evaluation.calibration if b.scored]
    for label, n, expected, wrong in [
        *rows,
        ("all", scored, evaluation.expected_wrong, evaluation.wrong),
    ]:
        lines.append(f"{label:<20}{n:>10,}{expected:>16,.1f}{wrong:>10,}")
    if evaluation.details:
        lines.append("")
    lines += [f"{k.replace('_', ' ').capitalize()}: {n:,}" for k, n in evaluation.details.items()]
    return lines
