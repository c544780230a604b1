import csv
from collections import defaultdict

import haplo_mineo


def groups(pairs):
    members = defaultdict(set)
    for sample, label in pairs:
        members[label].add(sample)
    return {frozenset(each) for each in members.values()}


def test_the_dolphins_fall_into_their_authors_33_groups(shared):
    """The file has no unknown, so this checks the reader and its gaps, and not the solver."""
    with (shared / "populations" / "dolphin_strata.tsv").open(newline="") as file:
        published = groups(
            (row["id"], row["dLoop"]) for row in csv.DictReader(file, delimiter="\t")
        )
    result = haplo_mineo.call(shared / "alignments" / "dolphin_dloop.fasta")
    assert len(published) == 33
    assert groups((call.sample, call.haplotype) for call in result.calls) == published
