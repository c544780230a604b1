"""Counts and populations in NEXUS: PopART's TRAITS, DnaSP's comments, and sets of taxa."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from haplo_mineo.model.errors import log
from haplo_mineo.readers.alignment.alphabet import Stated
from haplo_mineo.readers.alignment.projects.comments import dnasp_carriers, with_comments
from haplo_mineo.readers.alignment.projects.nexus_syntax import QUOTED, Nexus, split_label, unquoted
from haplo_mineo.readers.metadata.members import Carriers
from haplo_mineo.readers.metadata.samples import some_of
from haplo_mineo.readers.metadata.tables import whole_number

_SET_BLOCKS = ("sets", "assumptions", "paup", "mrbayes")
_RANGE = re.compile(r"(\d{1,18})-(\d{1,18}|\.)(?:\\([1-9]\d{0,8}))?")


class _Taxa:
    """The record that a name stands for. NEXUS ignores case, and reads ``_`` as a space."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels
        self._records = {_plain(label): record for record, label in enumerate(labels)}
        self._records |= {label: record for record, label in enumerate(labels)}

    def find(self, name: str) -> int | None:
        return self._records.get(name, self._records.get(_plain(name)))


def stated_in(nexus: Nexus, labels: Sequence[str], name: str) -> Stated:
    taxa = _Taxa(labels)
    listed = dnasp_carriers(nexus.comments, labels)
    if nexus.has_block("traits"):
        counted = _traits(nexus, taxa)
        carriers = counted if listed is None else _with_names(counted, listed, labels, name)
        return with_comments(Stated("its TRAITS block", carriers), nexus.comments)
    sources = ["DnaSP's comments"] if listed else []
    try:
        populations = _partition(nexus, taxa, are_haplotypes=listed is not None)
    except ValueError as error:
        log.warning("%s: its sets of taxa are not taken for populations: %s", name, error)
        populations = {}
    if populations:
        sources.append("its sets of taxa")
        each = listed or map(Carriers, range(len(labels)))
        listed = [one._replace(population=populations.get(one.record)) for one in each]
    return with_comments(Stated(" and ".join(sources) or "its comments", listed), nexus.comments)


def _traits(nexus: Nexus, taxa: _Taxa) -> list[Carriers]:
    """A sequence that the block does not count stays as one sample, with no population."""
    options = nexus.options("traits")
    populations = [name for text in nexus.find("traitlabels", "traits") for name in _names(text)]
    matrices = nexus.find("matrix", "traits")
    if len(matrices) != 1 or not populations:
        raise ValueError("TRAITS needs TRAITLABELS and one whole MATRIX")
    if options.get("ntraits", str(len(populations))) != str(len(populations)):
        raise ValueError(f"{len(populations)} TRAITLABELS, but NTRAITS is {options['ntraits']}")
    lines = [line for line in matrices[0].split("\n") if line.strip()]
    labelled = options.get("labels", "").lower() != "no" and "nolabels" not in options
    by_place = not labelled or [split_label(line)[0] for line in lines] == list(taxa.labels)
    if by_place and len(lines) != len(taxa.labels):
        raise ValueError(f"TRAITS has {len(lines)} rows for {len(taxa.labels)} sequences")
    found: dict[int, list[Carriers]] = {}
    for place, line in enumerate(lines):
        label, rest = split_label(line, "" if by_place else ",")
        if not labelled:
            label, rest = taxa.labels[place], line
        record = place if by_place else taxa.find(label)
        if record is None or record in found:
            fault = "is not in the matrix of sequences" if record is None else "has two rows"
            raise ValueError(f"TRAITS: {label[:80]!r} {fault}")
        counts = _counts(label, rest, len(populations), options.get("missing") or "?")
        pairs = zip(counts, populations, strict=True)
        found[record] = [Carriers(record, count, each) for count, each in pairs if count]
    records = range(len(taxa.labels))
    return [each for record in records for each in found.get(record) or [Carriers(record)]]


def _counts(label: str, text: str, n_traits: int, missing: str) -> list[int]:
    cells = text.replace(",", " ").split()
    if len(cells) != n_traits:
        raise ValueError(f"TRAITS: {label[:80]!r} has {len(cells)} counts for {n_traits} traits")
    counts = []
    for cell in cells:
        if (count := 0 if cell == missing else whole_number(cell)) is None:
            raise ValueError(f"TRAITS: {label[:80]!r}: count {cell[:30]!r} is not a whole number")
        counts.append(count)
    return counts


def _with_names(
    counted: Sequence[Carriers], listed: Sequence[Carriers], labels: Sequence[str], name: str
) -> list[Carriers]:
    """TRAITS decides. DnaSP's names are kept where it is clear which population each is in."""
    traits, dnasp = defaultdict(list), defaultdict(list)
    for each in counted:
        traits[each.record].append(each)
    for each in listed:
        dnasp[each.record].append(each)
    carriers, differing = [], []
    for record, rows in traits.items():
        agree = sum(each.n for each in rows) == sum(each.n for each in dnasp[record])
        if len(rows) == 1 and (agree or rows[0].population is None):
            rows = [each._replace(population=rows[0].population) for each in dnasp[record]]
        elif not agree:
            differing.append(labels[record])
        carriers += rows
    if differing:
        log.warning(
            "%s: TRAITS and DnaSP's comments count %s differently; TRAITS is taken",
            name,
            some_of(differing),
        )
    return carriers


def _partition(nexus: Nexus, taxa: _Taxa, *, are_haplotypes: bool) -> dict[int, str]:
    """The population of each record: from one TAXPARTITION, or else from the TAXSETs."""
    declared = [name for text in nexus.find("taxlabels", "taxa") for name in _names(text)]
    numbered = [taxa.find(name) for name in declared] or list(range(len(taxa.labels)))
    sets: dict[str, set[int]] = {}
    for title, members in map(_definition, nexus.find("taxset", *_SET_BLOCKS)):
        sets[title] = set(_members(members, taxa, numbered, sets))
    partitions = nexus.find("taxpartition", *_SET_BLOCKS)
    if len(partitions) > 1:
        raise ValueError(f"there are {len(partitions)} TAXPARTITIONs; use --populations")
    if partitions:
        parts = re.findall(rf"(?:{QUOTED}|[^,])+", _definition(partitions[0])[1].replace(",", ", "))
        pairs = (split_label(part, ":") for part in parts if part.strip())
        sets = {
            title: set(_members(rest.lstrip(": "), taxa, numbered, sets)) for title, rest in pairs
        }
    elif not are_haplotypes:  # a set that only unites smaller ones, or all taxa, is no population
        sets = {
            title: members
            for title, members in sets.items()
            if members != set().union(*(other for other in sets.values() if other < members))
            and (len(sets) == 1 or len(members) < len(taxa.labels))
        }
    uses = Counter(record for members in sets.values() for record in members)
    if shared := [taxa.labels[record] for record in sorted(uses) if uses[record] > 1]:
        cause = ", with no count for each" if are_haplotypes else ""
        raise ValueError(f"{shared[0]!r} is in several{cause}; use --populations")
    return {record: title for title, members in sets.items() for record in members}


def _definition(text: str) -> tuple[str, str]:
    if not (found := re.match(rf"\s*\*?\s*({QUOTED}|[^\s=]+)\s*=", text)):
        raise ValueError(f"{' '.join(text.split())[:40]!r} is not NAME = TAXA")
    return unquoted(found[1]), text[found.end() :]


def _members(
    text: str, taxa: _Taxa, numbered: Sequence[int | None], sets: dict[str, set[int]]
) -> Iterator[int]:
    """Taxa are given by name, by number, by a range of numbers, or by the name of another set."""
    earlier = {_plain(title): members for title, members in sets.items()}
    for name in _names(re.sub(r"(?<=\d)\s*-\s*(?=[\d.])", "-", text)):
        records: Sequence[int | None] = [taxa.find(name)]
        span = _RANGE.fullmatch(f"{name}-{name}" if name.isdecimal() else name)
        if span and 1 <= int(span[1]) <= (last := _number(span[2], numbered)) <= len(numbered):
            records = numbered[int(span[1]) - 1 : last : int(span[3] or 1)]
        elif records == [None] and _plain(name) in earlier:
            records = list(earlier[_plain(name)])
        elif records == [None] and name.lower() == "all":
            records = numbered
        for record in records:
            if record is None:
                raise ValueError(f"{name[:80]!r} is not in the matrix")
            yield record


def _number(text: str, numbered: Sequence[object]) -> int:
    return len(numbered) if text == "." else int(text)


def _names(text: str) -> list[str]:
    return [unquoted(name) for name in re.findall(rf"{QUOTED}|[^\s,]+", text)]


def _plain(name: str) -> str:
    return name.replace("_", " ").lower()
