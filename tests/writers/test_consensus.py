import gzip
import lzma
import shutil
import subprocess

import numpy as np
import pysam
import pytest

from haplo_mineo import DataError, UsageError
from tests.writers.solutions import from_records, from_sequences, write

GENOME = "ACGTACGTTTGACCAGTNRA"


def read_fasta(text):
    records = (record.split("\n", 1) for record in text.split(">")[1:])
    return {title.split()[0]: body.replace("\n", "") for title, body in records}


@pytest.fixture
def spell(tmp_path):
    def spell_out(*solutions, content=f">chr x\n{GENOME}\n".encode()):  # noqa: B008
        (tmp_path / "ref.fa").write_bytes(content)
        out = write(tmp_path / "out", *solutions, reference=tmp_path / "ref.fa")
        return read_fasta((out / "haplotypes.fasta").read_text())

    return spell_out


def random_records(random, genome):
    """Substitutions and indels, side by side; a substitution may share an indel's anchor."""
    records, position = [], 3
    while position < len(genome) - 8:
        base = genome[position - 1].upper()
        others = [other for other in "ACGT" if other != base]
        kind = random.integers(5)
        if kind in (0, 1):
            records.append((position, [base, *random.permutation(others)[:2]]))
        if kind in (1, 2):
            records.append((position, [base, base + "".join(random.choice(others, 3))]))
        if kind in (3, 4):
            ref = genome[position - 1 : position + 3].upper()
            records.append((position, [ref, base, others[0] + ref[1:], ref + "T"][: 2 * kind - 4]))
        position += len(records[-1][1][0]) + random.integers(6)
    return records


@pytest.mark.skipif(not shutil.which("bcftools"), reason="needs bcftools")
@pytest.mark.parametrize("seed", range(12))
def test_sequences_equal_those_of_bcftools_consensus(tmp_path, spell, seed):
    random = np.random.default_rng(seed)
    genome = "".join(random.choice(list("ACGT"), 150))
    records = random_records(random, genome)
    if seed % 2:  # on lower case, bcftools 1.16 lets an insertion undo a substitution at its anchor
        genome, records = genome.lower(), list(dict(records).items())
    rows = np.array([random.integers(len(alleles), size=4) for _, alleles in records]).T
    lines = ["##fileformat=VCFv4.2", "##contig=<ID=chr>"]
    lines += ['##FORMAT=<ID=GT,Number=1,Type=String,Description="">']
    lines += ["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT s0 s1".replace(" ", "\t")]
    for (position, (ref, *alts)), calls in zip(records, rows.T, strict=True):
        line = f"chr {position} . {ref} {','.join(alts)} . . . GT " + "{}|{} {}|{}".format(*calls)
        lines.append(line.replace(" ", "\t"))
    (tmp_path / "calls.vcf").write_text("\n".join(lines) + "\n")
    vcf = pysam.tabix_index(str(tmp_path / "calls.vcf"), preset="vcf")
    solution = from_records(records, rows, span=(1, 150), ploidy=2)

    found = spell(solution, content=f">chr\n{genome}\n".encode())
    for row, haplotype in enumerate(solution.assigned):
        options = ["-f", tmp_path / "ref.fa", "-s", f"s{row // 2}", "-H", str(row % 2 + 1)]
        done = subprocess.run(
            ["bcftools", "consensus", *options, vcf], capture_output=True, text=True, check=True
        )
        assert found[f"H{haplotype + 1}"] == read_fasta(done.stdout)["chr"]


def test_without_a_span_the_sequence_covers_the_sites(spell):
    solution = from_records([(2, "CT"), (8, ["TTT", "T"])], [[0, 0], [0, 0], [1, 1]])
    assert spell(solution) == {"H1": "CGTACGTTT", "H2": "TGTACGT"}


def test_a_span_cuts_a_deletion_and_stops_at_the_end_of_the_contig(spell):
    deletion = [(8, ["TTT", "T"])]
    assert spell(from_records(deletion, [[0], [1]], (6, 9))) == {"H1": "CGTT", "H2": "CGT"}
    assert spell(from_records([(20, "AC")], [[1]], (17, 500)))["H1"] == "TNRC"


def test_many_loci_have_distinct_record_names(spell):
    loci = [from_records([(1, "AC")], [[0]], name=name) for name in ("a gene", "chr:1-1")]
    assert list(spell(*loci)) == ["a_gene_H1", "chr:1-1_H1"]


def test_a_site_that_nobody_observed_is_n(spell):
    assert spell(from_records([(2, "CT")], [[-1]], (1, 4))) == {"H1": "ANGT"}


def test_a_star_under_a_deletion_needs_no_warning(spell, caplog):
    solution = from_records([(2, ["CGT", "C"]), (3, ["G", "A", "*"])], [[1, 2]], (1, 5))
    assert spell(solution) == {"H1": "ACA"}
    assert not caplog.text


def test_alleles_that_cannot_be_applied_are_named(spell, caplog):
    records = [(2, ["CGT", "C"]), (3, "GA"), (6, ["C", "<INV>"])]
    assert spell(from_records(records, [[1, 1, 1]], (1, 7))) == {"H1": "ACACG"}
    assert "overlap an earlier one; the first is at chr:3" in caplog.text
    assert "no sequence; the first is at chr:6" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        b">chr\nACGT\nACGT\nTT\n",
        b">chr\r\nACGT\r\nACGT\r\nTT\r\n",
        b">other\nGG\n\n>chr\nAC\nGTACG\nTTT",
        b"\xef\xbb\xbf>chr\nACGTACGTTT\n",
        gzip.compress(b">chr\nACGTACGTTT\n", mtime=0),
        lzma.compress(b">chr\nACGTACGTTT\n"),
    ],
    ids=["wrapped", "crlf", "ragged", "bom", "gzip", "xz"],
)
def test_references_as_people_have_them_and_no_index_beside(tmp_path, spell, content, capfd):
    assert spell(from_records([(6, "CA")], [[1]], (1, 10)), content=content) == {"H1": "ACGTAAGTTT"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "ref.fa"]
    assert not capfd.readouterr().err


@pytest.mark.parametrize(
    ("record", "content", "message"),
    [
        ((2, "GA"), b">chr\nACGT\n", "chr:2: the VCF has REF G but the reference has C"),
        ((9, "GA"), b">chr\nACGT\n", "chr:9: the VCF has REF G but the reference ends at 4"),
        ((2, "CA"), b">1\nACGT\n", "no contig 'chr'"),
        ((2, "CA"), b"position\tbase\n", "not a FASTA file"),
        ((2, "CA"), b"", "not a FASTA file"),
    ],
)
def test_the_wrong_reference_is_refused(spell, record, content, message):
    with pytest.raises(DataError, match=f"ref.fa: .*{message}"):
        spell(from_records([record], [[1]]), content=content)


def test_an_alignment_takes_no_reference(spell):
    with pytest.raises(UsageError, match="goes with a VCF"):
        spell(from_sequences(["ACGT"]))


def test_the_command_line_uses_an_indexed_bgzf_reference_and_leaves_it_alone(tmp_path, run):
    (tmp_path / "genome").mkdir()
    reference = tmp_path / "genome" / "ref.fa.gz"
    with pysam.BGZFile(str(reference), "wb", index=None) as file:
        file.write(f">chr\n{GENOME}\n".encode())
    pysam.faidx(str(reference))
    before = {path: path.stat().st_mtime_ns for path in reference.parent.iterdir()}
    lines = [
        "##fileformat=VCFv4.2",
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b",
        "chr 2 . C CAA . . . GT 0|1 1|1",
        "chr 8 . TTT T . . . GT 0|1 1|.",
    ]
    (tmp_path / "calls.vcf").write_text("\n".join(lines).replace(" ", "\t") + "\n")

    options = ["--region", "chr:1-12", "--reference", reference, "--no-report"]
    done = run("call", tmp_path / "calls.vcf", *options, "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    found = read_fasta((tmp_path / "out" / "haplotypes.fasta").read_text())
    assert found == {"H1": "ACAAGTACGTGA", "H2": GENOME[:12]}
    assert {path: path.stat().st_mtime_ns for path in reference.parent.iterdir()} == before
