"""Who the sequences of an alignment stand for, and the line that tells the user so."""

from dataclasses import replace

from haplo_mineo.model.errors import DataError, log
from haplo_mineo.model.locus import Alignment
from haplo_mineo.readers.alignment.alphabet import Stated
from haplo_mineo.readers.metadata.members import Members
from haplo_mineo.readers.metadata.populations import with_populations
from haplo_mineo.readers.metadata.samples import some_of, warn_of_repeats
from haplo_mineo.readers.selection import Selection


def members_of(records: Alignment, stated: Stated, selection: Selection, name: str) -> Members:
    width = records.letters.shape[1]
    members = Members.one_each(records.names, width)
    if stated.carriers is not None:
        members = Members.counted(dict(enumerate(records.names)), stated.carriers, width, name)
        members = replace(members, groups=stated.groups)
    if not len(members.names):
        raise DataError(f"{name}: every count is 0")
    if stated.length is not None and stated.length < 1:
        raise DataError(f"{name}: its comments give the locus a length of {stated.length}")
    warn_of_repeats(members.names, name)
    _tell_what_was_taken(members, stated, len(records.names), selection, name)
    return with_populations(members.chosen(selection.samples, name), selection, name)


def _tell_what_was_taken(
    members: Members, stated: Stated, n_records: int, selection: Selection, name: str
) -> None:
    taken = []
    if len(members.names) != n_records:
        taken.append(f"the counts of {len(members.names):,} sequences in {n_records:,} records")
    if any(each.name for each in stated.carriers or ()):
        taken.append("their names")
    if members.populations and not (selection.populations or selection.population_pattern):
        populations = dict.fromkeys(filter(None, members.populations))
        plural = "s" * (len(populations) > 1)
        taken.append(f"{len(populations)} population{plural} ({some_of(populations, 5)})")
        if stated.groups:
            taken.append(f"{len(set(stated.groups.values()))} groups of them")
    if stated.diploid:
        taken.append("unphased genotypes")
    if stated.length and (selection.regions or selection.regions_file or selection.window):
        log.warning(
            "%s: invariant sites were removed, so diversity in a part is for each column left", name
        )
    elif stated.length:
        taken.append(f"a length of {stated.length:,}")
    if taken:
        log.info("%s: taken from %s: %s", name, stated.source, ", ".join(taken))
