"""Every real file through ``call`` and ``evaluate``, checked against a plain reading of it."""

import csv
import gzip
import io
import json
import lzma
import re
from collections import Counter, defaultdict
from math import sqrt

import pytest
from Bio import SeqIO
from Bio.Data.IUPACData import ambiguous_dna_values
from typer.testing import CliRunner

from haplo_mineo.cli.app import app
from tests.conftest import ROOT

pytestmark = pytest.mark.slow

DATA = ROOT.parent / "shared" / "data"
ALIGNMENTS = sorted(DATA.glob("alignments/*"))
VCFS = sorted(DATA.glob("*/*.vcf*"))
POPULATIONS = {
    "dolphin_dloop.fasta": ("dolphin_strata.tsv", "fine", 3),
    "mantella_haploid.fasta": ("mantella.tsv", "species", None),
    "sarscov2_americas.fasta.xz": ("sarscov2_americas.tsv.xz", "country", 3),
    "pfalciparum_drc.vcf": ("pf3k_drc.csv", "country", 1),
    "ag1000_gatk.vcf.gz": ("ag1000.txt", "2", 2),
}
# Every record of these is still read; only a part is solved, to keep the suite quick.
SHORTENED = {
    "ag1000_gatk.vcf.gz": ["--region", "X:1-6,000"],
    "pinfestans_sc50.vcf.gz": ["--region", "Supercontig_1.50:1-100,000"],
    "pfalciparum_drc.vcf": ["--region", "Pf3D7_01_v3", "--haploid"],
    "chrX_mixed_ploidy_phased.vcf.gz": ["--region", "X:2,500,000-2,900,000"],
}
BEYOND_BIOPYTHON = {"human_dloop.meg": 70, "influenza_ha.phy": 100}  # their sequences
INBRED = ("pfalciparum_drc.vcf", "maize_chr9.vcf")

each_alignment = pytest.mark.parametrize("path", ALIGNMENTS, ids=lambda path: path.name)
each_vcf = pytest.mark.parametrize("path", VCFS, ids=lambda path: path.name)


def succeed(*arguments):
    done = CliRunner().invoke(app, [*map(str, arguments), "--quiet"], catch_exceptions=False)
    assert done.exit_code == 0, done.output


def text_of(path):
    data = path.read_bytes()
    unpack = {b"\x1f\x8b": gzip.decompress, b"\xfd7": lzma.decompress}.get(data[:2], bytes)
    return unpack(data).decode()


def table(path):
    csv.field_size_limit(1 << 30)
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def by_locus(rows):
    groups = defaultdict(list)
    for row in rows:
        groups[row["locus"]].append(row)
    return groups


def options_for(path):
    """Short loci for the large files: solving a chromosome as one locus is not their use."""
    window = (
        ["--window", 10 if "miscanthus" in path.name else 100] if path.parent.name == "vcf" else []
    )
    return [*window, *["--haploid"] * (path.name in INBRED)]


def call(path, folder):
    options = options_for(path)
    if path.name in POPULATIONS:
        name, column, _ = POPULATIONS[path.name]
        options += ["--populations", DATA / "populations" / name, "--population-column", column]
    options += SHORTENED.get(path.name, ())
    succeed("call", path, "-o", folder, "--no-report", *options)
    calls, haplotypes = (by_locus(table(folder / name)) for name in ("calls.tsv", "haplotypes.tsv"))
    for locus in json.loads((folder / "summary.json").read_text())["loci"]:
        rows = calls[locus["name"]]
        counts = Counter(row["haplotype"] for row in rows if row["status"] != "unassigned")
        assert counts == {row["haplotype"]: int(row["count"]) for row in haplotypes[locus["name"]]}
        assert locus["n_sequences"] == len(rows) == counts.total() + locus["n_unassigned"]
        assert all(row["reason"] for row in rows if row["status"] == "unassigned")
        assert locus["lower_bound_bits"] <= locus["entropy_bits"] + 1e-9
    if path.name in POPULATIONS:
        rows = table(folder / "populations.tsv")
        assigned = sum(row["status"] != "unassigned" for group in calls.values() for row in group)
        assert sum(int(row["count"]) for row in rows) == assigned
        found = {row["population"] for row in rows}
        assert "no_population" not in found
        assert POPULATIONS[path.name][2] in (None, len(found))
    return calls, haplotypes


def plain_genotypes(path):
    """The samples; and for each position with a single record, each sample's alleles and phase."""
    sites = defaultdict(list)
    for line in text_of(path).splitlines():
        columns = line.split("\t")
        if line.startswith("#CHROM"):
            samples = columns[9:]
        elif not line.startswith("#") and columns[8].startswith("GT"):
            alleles = dict(enumerate([columns[3], *columns[4].split(",")]))
            calls = [call.partition(":")[0] for call in columns[9:]]
            spell = {
                call: [None if a == "." else alleles[int(a)] for a in re.split("[|/]", call)]
                for call in set(calls)
            }
            in_order = "PS" not in columns[8].split(":")
            sites[columns[0], columns[1]].append([(spell[c], in_order and "|" in c) for c in calls])
    return samples, {site: records[0] for site, records in sites.items() if len(records) == 1}


@each_alignment
def test_call_keeps_every_sequence_and_its_known_letters(path, tmp_path):
    calls, _ = call(path, tmp_path)
    kind = {".nex": "nexus", ".phy": "phylip-relaxed"}.get(path.suffix, "fasta")
    if path.name in BEYOND_BIOPYTHON:
        assert len(calls["alignment"]) == BEYOND_BIOPYTHON[path.name]
        return
    given = list(SeqIO.parse(io.StringIO(text_of(path)), kind))
    completed = list(SeqIO.parse(tmp_path / "completed.fasta", "fasta"))
    names = [record.description or record.id for record in given]
    assert [row["sample"] for row in calls["alignment"]] == names
    assert [record.description for record in completed] == names
    for before, after in zip(given, completed, strict=True):
        word = re.sub(r"^[-N?]+|[-N?]+$", lambda run: "N" * len(run[0]), str(before.seq).upper())
        for old, new in set(zip(word, str(after.seq).upper(), strict=True)):
            assert old in ("N", "?", new) or new in ambiguous_dna_values[old], before.id


@each_vcf
def test_call_keeps_every_sample_and_its_known_alleles(path, tmp_path):
    calls, haplotypes = call(path, tmp_path)
    samples, genotypes = plain_genotypes(path)
    sites = by_locus(table(tmp_path / "sites.tsv"))
    for locus, rows in calls.items():
        spelled = {row["haplotype"]: row["alleles"].split(",") for row in haplotypes[locus]}
        copies = defaultdict(list)
        for row in rows:
            copies[row["sample"]].append(spelled.get(row["haplotype"]))
        assert list(copies) == samples
        for column, site in enumerate(sites[locus]):
            given = genotypes.get((site["contig"], site["position"]), ())
            for sample, (alleles, _) in zip(samples, given, strict=False):
                known = [allele for allele in alleles if allele]
                if known and None not in copies[sample]:
                    found = [copy[column] for copy in copies[sample]]
                    if path.name in INBRED:
                        assert found[0] in known, (sample, site)
                    else:
                        assert Counter(known) <= Counter(found), (sample, site)


def test_given_phase_is_kept_along_a_whole_contig(shared, tmp_path):
    path = shared / "vcf" / "pinfestans_sc50.vcf.gz"
    succeed("call", path, "-o", tmp_path, "--no-report", "--region", "Supercontig_1.50:1-60,000")
    samples, genotypes = plain_genotypes(path)
    spelled = {
        row["haplotype"]: row["alleles"].split(",") for row in table(tmp_path / "haplotypes.tsv")
    }
    sites, checked = table(tmp_path / "sites.tsv"), 0
    for row in table(tmp_path / "calls.tsv"):
        for site, allele in zip(sites, spelled.get(row["haplotype"], ()), strict=False):
            given, phased = genotypes[site["contig"], site["position"]][
                samples.index(row["sample"])
            ]
            if phased:
                assert given[int(row["copy"]) - 1] in (allele, None)
                checked += 1
    assert checked > 1000


@pytest.mark.parametrize("path", ALIGNMENTS + VCFS, ids=lambda path: path.name)
def test_evaluate_beats_the_consensus_and_expects_its_errors(path, tmp_path):
    succeed("evaluate", path, "--summary", tmp_path / "summary.json", *SHORTENED.get(path.name, ()))
    summary = json.loads((tmp_path / "summary.json").read_text())
    wrong, expected = summary["wrong"], summary["expected_wrong"]
    if path.parent.name != "hts-specs":  # a few calls each
        assert summary["scored"] + summary["unscored"] > 0
    chance = 3 * sqrt(max(wrong, expected) + 1)  # three standard deviations of a count
    assert wrong <= summary["baselines"].get("consensus", 0) + chance
    assert wrong / 1.5 - chance <= expected <= wrong * 1.5 + chance
