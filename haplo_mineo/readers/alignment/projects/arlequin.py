"""An Arlequin project of DNA or 0/1 haplotypes. Biopython does not read it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from haplo_mineo.model.errors import DataError, log
from haplo_mineo.readers.alignment.alphabet import RawSequences, Stated, code_of
from haplo_mineo.readers.alignment.projects.comments import with_comments
from haplo_mineo.readers.metadata.members import Carriers
from haplo_mineo.readers.metadata.tables import whole_number
from haplo_mineo.readers.streams import Input

Lines = list[tuple[str, list[str]]]
"""The place of each line, for a message, and its fields."""

_COMMENT = re.compile(r"""("[^"\n]*"|'.')|#(.*)""")
_SETTING = re.compile(
    r"""\b(?P<key>\w+)[ \t]*=\s*(?:\{(?P<block>[^{}]*+)(?P<end>\}?)"""
    r"""|(?P<extern>EXTERN\s*)?(?P<value>"[^"\n]*"|'[^'\n]*'|\S+))""",
    re.IGNORECASE,
)


@dataclass
class _Sample:
    """Arlequin's word for a population."""

    name: str
    size: int | None = None
    lines: Lines | None = None


@dataclass
class _Project:
    options: dict[str, str] = field(default_factory=dict)
    haplotypes: dict[str, str] = field(default_factory=dict)
    samples: list[_Sample] = field(default_factory=list)
    groups: list[list[str]] = field(default_factory=list)

    def option(self, key: str, default: str) -> str:
        return self.options.get(key, default).upper()


def read_arlequin(stream: Input) -> RawSequences:
    text = stream.read_text()
    comments = [found[2] for found in _COMMENT.finditer(text) if found[2]]
    try:
        project = _project(_COMMENT.sub(lambda found: found[1] or "", text), stream)
        _check(project)
        records: dict[tuple[str, str], int] = {}
        carriers = [
            Carriers(records.setdefault((label, word), len(records)), count, sample.name)
            for sample in project.samples
            for label, count, word in _sequences(project, sample, stream.name)
        ]
    except DataError:
        raise
    except ValueError as error:
        raise DataError(f"{stream.name}: Arlequin: {error}") from None
    comments.append(project.options.get("title", ""))
    groups = {each: f"group {n}" for n, group in enumerate(project.groups, 1) for each in group}
    stated = Stated(
        "its samples",
        carriers,
        groups=groups if len(project.groups) > 1 else None,
        diploid=_is_unphased(project),
    )
    labels, words = [label for label, _ in records], [word for _, word in records]
    return RawSequences.of(labels, words, with_comments(stated, comments))


def _project(text: str, stream: Input) -> _Project:
    project, line, counted = _Project(), 1, 0
    for found in _SETTING.finditer(text):
        start = found.start("block") if found["block"] is not None else found.start()
        line, counted = line + text.count("\n", counted, start), start
        key, value = found["key"].lower(), (found["value"] or "").strip("\"'")
        if found["end"] == "":
            raise ValueError(f"line {line}: a {{ is never closed; is the file cut short?")
        if key == "samplename":
            project.samples.append(_Sample(" ".join(value.split())))
        elif key in ("samplesize", "sampledata") and (
            not project.samples or (key == "sampledata" and project.samples[-1].lines is not None)
        ):
            raise ValueError(f"line {line}: {found['key']} without a SampleName of its own")
        elif key == "samplesize":
            project.samples[-1].size = whole_number(value)
        elif key == "sampledata":
            project.samples[-1].lines = _lines(found, line, stream)
        elif key == "hapllist":
            for place, (label, *parts) in _lines(found, line, stream):
                if project.haplotypes.setdefault(label, "".join(parts)) != "".join(parts):
                    raise ValueError(f"{place}: haplotype {label[:80]!r} is defined twice")
        elif key == "group":
            names = re.findall(r'"([^"]*)"', found["block"] or "")
            project.groups.append([" ".join(name.split()) for name in names])
        else:
            project.options[key] = value
    return project


def _lines(setting: re.Match[str], line: int, stream: Input) -> Lines:
    """Of a list in braces, or of the file that EXTERN names, which must lie beside the project."""
    text, file = setting["block"] or "", ""
    if setting["extern"]:
        name = PureWindowsPath(setting["value"].strip("\"'")).name
        path = Path(stream.path).absolute().parent / name
        if not stream.is_regular or name not in (each.name for each in path.parent.iterdir()):
            raise ValueError(f"line {line}: it needs the file {name[:200]!r} beside it")
        with Input(path) as beside:
            text, file, line = re.sub("#.*", "", beside.read_text()), f"{name}, ", 1
    numbered = enumerate(text.split("\n"), line)
    return [(f"{file}line {number}", each.split()) for number, each in numbered if each.strip()]


def _check(project: _Project) -> None:
    kind = project.option("datatype", "DNA")
    if kind not in ("DNA", "RFLP") or (kind == "RFLP" and _is_unphased(project)):
        raise ValueError(f"DataType is {kind[:30]}; only DNA, and phased RFLP, are read")
    found = len(project.samples)
    if (declared := project.option("nbsamples", str(found))) != str(found):
        raise ValueError(f"NbSamples is {declared[:30]}, but the file has {found}")
    if lacking := next((each for each in project.samples if each.lines is None), None):
        raise ValueError(f"sample {lacking.name!r} has no SampleData; is the file cut short?")
    grouped = [name for group in project.groups for name in set(group)]
    if len(set(grouped)) < len(grouped):
        raise ValueError("[[Structure]] has a sample in two groups")


def _is_unphased(project: _Project) -> bool:
    return (
        project.option("genotypicdata", "0") == "1" and project.option("gameticphase", "1") == "0"
    )


def _sequences(project: _Project, sample: _Sample, name: str) -> Iterator[tuple[str, int, str]]:
    """The label, count and letters of each. A genotype has its second copy on the next line."""
    separator, missing = (
        project.options.get("locusseparator", ""),
        project.option("missingdata", "?"),
    )
    plain = {ord(separator): ""} if len(separator) == 1 else {}
    plain |= dict.fromkeys(map(ord, missing[:1] + missing[:1].lower()), "?")
    lines, total = iter(sample.lines or ()), 0
    for place, (label, *rest) in lines:
        count = _count(rest[0] if rest else "", project, sample, place)
        total += count
        word = ("".join(rest[1:]) or project.haplotypes.get(label, "")).translate(plain)
        if not word:
            raise ValueError(f"{place}: {label[:80]!r} has no sequence, here or in HaplList")
        if project.option("genotypicdata", "0") != "1":
            yield label, count, word
            continue
        second = "".join(next(lines, ("", []))[1]).translate(plain)
        if len(second) != len(word):
            raise ValueError(f"{place}: the next line is not a second copy of the same length")
        if _is_unphased(project):
            yield label, count, "".join(map(_genotype, word, second))
        else:
            yield from ((f"{label}_a", count, word), (f"{label}_b", count, second))
    if sample.size not in (None, total):
        log.warning(
            "%s: sample %r has SampleSize %d, but its counts add up to %d, which is taken",
            *(name, sample.name, sample.size, total),
        )


def _count(cell: str, project: _Project, sample: _Sample, place: str) -> int:
    if project.option("frequency", "ABS") == "REL" and re.fullmatch(r"[01]|[01]?\.\d+", cell):
        if sample.size is None:
            raise ValueError(f"{place}: relative frequencies need a SampleSize")
        return round(float(cell) * sample.size)
    if (count := whole_number(cell)) is None:
        raise ValueError(f"{place}: count {cell[:30]!r} is not a whole number")
    return count


def _genotype(first: str, second: str) -> str:
    return first if first == second else code_of(first + second)
