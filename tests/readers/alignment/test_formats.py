import gzip
import io
import random

import numpy as np
import openpyxl
import pytest
from Bio import Align, AlignIO, SeqIO

from haplo_mineo.model.errors import DataError, UsageError
from haplo_mineo.model.locus import UNPHASED
from haplo_mineo.readers.loci import Selection, read_loci
from tests.readers.files import described, loci_of, save, spelled

FASTA = ">one\nACGTACGT\n>two\nACGAACNT\n>three\nAC-TACGT\n"
WORDS = {"one": "ACGTACGT", "two": "ACGAAC.T", "three": "AC-TACGT"}
NEXUS = "#NEXUS\nbegin data;\ndimensions ntax=3 nchar=8;\nformat {};\nmatrix\n{}\n;\nend;\n"


def words_of(locus):
    return [row.replace(" ", "") for row in spelled(locus)]


def named_words(folder, content, **selection):
    (locus,) = loci_of(folder, content, **selection)
    return dict(zip(locus.samples, words_of(locus), strict=True))


def in_memory(source, **selection):
    (locus,) = read_loci(source, Selection(**selection))
    return locus


@pytest.mark.parametrize(
    "content",
    [
        FASTA,
        FASTA.replace("ACGT", "acgu"),
        "\n; a comment\n" + FASTA.replace("\n", " \r\n\r\n").replace(">", "> "),
        FASTA.replace("AC", "AC\n").rstrip(),
        FASTA.replace(">", "\ufeff>"),
        gzip.compress(FASTA.replace("\n", "\r").encode("utf-16")),
        NEXUS.format(
            "datatype=dna", "one ACGT\nACGT\n'two' ACGAAC?T [a [nested] note;]\nthree\nAC-TACGT"
        ),
        NEXUS.format(
            "datatype=dna interleave matchchar=. missing=x gap=~",
            "one ACGT\ntwo ...A\nthree ..~.\n\none ACGT\ntwo ..X.\nthree ....",
        )
        + "begin trees; tree t = (what,ever); end;",
        " 3 8\none       ACGT ACGT\ntwo       ...A ..N.\nthree     AC-T ACGT\n",
        "3 8\none ACGT\ntwo ACGA\nthree AC-T\n\nACGT\nACNT\nACGT\n",
        "3 8\none\nACGT\nACGT\ntwo\nACGA\nACNT\nthree\nAC-T\nACGT\n",
        "CLUSTAL W\n\none   ACGT\ntwo   ACGA\nthree AC-T\n      **\n\n"
        "one   ACGT\ntwo   ACNT\nthree ACGT\n",
        ">one\nACGTACGT\n>two\n...A..x.\n>three\n..~.....\n",
        "one,A,C,G,T,A,C,G,T\ntwo,A,C,G,A,A,C,,T\nthree,A,C,-,T,A,C,G,T\n",
        "#MEGA\n!Title It's #1 [;\n!Format DataType=DNA NSeqs=3\n  identical=. missing=n indel=_;\n"
        "!Domain=a;\n#one ACGT [4]\n#two ...A\n#three\n.._.\n"
        "!Domain=b;\n#one ACGT\n#two ..n.\n#three ....\n",
        "one ACGTACGT\ntwo ACGAACNT\nthree AC-TACGT\n",
        "ACGTACGT,one\nACGAACNT,two\nAC-TACGT,three\n",
        'My data;;\n;;\n"Sample";"Sequence";\none; ACGTACGT;\n"two";"ACGAACNT";\nthree;AC-TACGT;\n',
        "haplotype\tsequence\none\tACGTACGT\ntwo\tACGAACNT\nthree\tAC-TACGT\n",
    ],
    ids=range(19),
)
def test_every_spelling_gives_the_same_alignment(tmp_path, content):
    assert named_words(tmp_path, content) == WORDS


@pytest.mark.parametrize(
    "kind", ["nexus", "clustal", "phylip", "phylip-relaxed", "phylip-sequential"]
)
def test_what_biopython_writes_reads_as_the_fasta(tmp_path, kind):
    rng = random.Random(1)
    fasta = "".join(f">sample{n:04}\n{''.join(rng.choices('ACGTRN-', k=1200))}\n" for n in range(5))
    written = io.StringIO()
    AlignIO.convert(io.StringIO(fasta), "fasta", written, kind, "DNA")
    assert described(loci_of(tmp_path, written.getvalue())) == described(loci_of(tmp_path, fasta))


def test_phylip_names_may_have_spaces(tmp_path):
    text = "2 8\nfrog no. 1 north  ACGT AC\nfrog 2 (south)    ACGA AC\n\nGT\nGA\n"
    expected = {"frog no. 1 north": "ACGTACGT", "frog 2 (south)": "ACGAACGA"}
    assert named_words(tmp_path, text) == expected


def test_dots_that_look_like_gaps_are_warned_of(tmp_path, caplog):
    assert named_words(tmp_path, ">a\nACGT\n>b\n..A.\n")["b"] == "ACAT"
    assert not caplog.text
    loci_of(tmp_path, ">a\nACGTACGT\n>b\n..GTACGT\n")
    assert "if it means a gap" in caplog.text


def test_nexus_takes_quoted_names_sets_of_states_and_plain_digits(tmp_path):
    matrix = "'it''s; [x]' ACGTAC{AG}T\nb_c ACGTAC(CT)T\nb_c ACGTACGT"
    (locus,) = loci_of(tmp_path, NEXUS.format("datatype=dna", matrix))
    assert locus.samples == ("it's; [x]", "b_c", "b_c")
    assert words_of(locus) == ["ACGTAC[A,G]T", "ACGTAC[C,T]T", "ACGTACGT"]
    digits = NEXUS.format("datatype=standard", "a 01010101\nb 0101010?\nc 01010102")
    assert list(named_words(tmp_path, digits).values()) == ["01010101", "0101010.", "01010102"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("011\n01*\n", {"seq1": "011", "seq2": "01."}),
        ("# words\nword\n011\n01*\n", {"seq1": "011", "seq2": "01."}),
        ("101 2\n110 1\n", {"seq1_1": "101", "seq1_2": "101", "seq2": "110"}),
        ("a 011 2\nb 01* 1\nc 000 0\n", {"a_1": "011", "a_2": "011", "b": "01."}),
        ("count,word\n2,011\n1,01*\n", {"seq1_1": "011", "seq1_2": "011", "seq2": "01."}),
        ("      1 011\n      1 01*\n", {"seq1": "011", "seq2": "01."}),
        ("1001\t011\n1010\t01*\n", {"1001": "011", "1010": "01."}),
        ("A\tACGT\nC\tACGN\n", {"A": "ACGT", "C": "ACG."}),
        ("x,0,1,1\ny,0,1,*\n", {"x": "011", "y": "01."}),
        ("hap1 AT\nhap2 AN\n", {"hap1": "AT", "hap2": "A."}),
        ("AT\nAC\nAN\n", {"seq1": "AT", "seq2": "AC", "seq3": "A."}),
        ("id,1,2,3\nx,0,NA,1\ny,0,1,\n", {"x": "0.1", "y": "01."}),
        ("A,C,G\nNA,T,G\n", {"seq1": "ACG", "seq2": ".TG"}),
        ("s1,s2,sample\nA,,a\nC,G,c\n", {"a": "A.", "c": "CG"}),
        ("RY\nAC\n", {"seq1": "[A,G][C,T]", "seq2": "AC"}),
    ],
)
def test_word_tables(tmp_path, content, expected):
    assert named_words(tmp_path, content) == expected


def test_a_word_table_may_be_a_workbook(tmp_path):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [("id", "word", "n"), (7, "011", 1.0), (8, "01*", 1)]:
        book.active.append(row)
    book.save(saved)
    assert named_words(tmp_path, saved.getvalue()) == {"7": "011", "8": "01."}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "the file is empty"),
        (">a\nACGT\n>b\nACG\n>c\nACGT\n", r"sequence 2 \('b'\) has length 3 .*align"),
        (">a\nACGT\n>b\n", r"sequence 2 \('b'\) is empty"),
        (">a\nACGT\n>b\nAC!T\n", r"sequence 2 \('b'\), column 3: '!'"),
        (">a\nACGT\n>b\nACéT\n", "column 3: 'é'"),
        (">a\nACGT\n>b\nAC1T\n", "column 3: '1' is not a base"),
        (">a\n0101\n>b\n01A1\n", "column 3: 'A' is not a digit"),
        (">a\nAC.T\n>b\n..A.\n", "column 3: .* this is the first"),
        (">a\nMKVLAEGF\n>b\nMKVLQ\n", "protein"),
        ("@read\nACGT\n+\nIIII\n", "FASTQ"),
        ("LOCUS       X 4 bp\n", "GenBank"),
        ("Dear colleague, here is the file.\n", "not VCF, BCF, FASTA"),
        (NEXUS.format("datatype=protein", "a MKV"), "protein"),
        (NEXUS.format("datatype=dna", "a ACGTACGT"), "1 sequences, but NTAX is 3"),
        (NEXUS.format("datatype=dna", "a ACGTACG\nb ACGTACGT"), "'a' has length 7"),
        (NEXUS.format("datatype=dna", "a ACGTACGT")[:-10], "cut short"),
        ("3 8\none ACGTACGT\ntwo ACGTACGT\n", "do not add up"),
        ("2 5\nsample_number_1 ACGTA ACGTA\nsample_number_2 ACGTA ACGTA\n", "do not add up"),
        ("CLUSTAL W\n\na ACGT\nb ACGT\n\na ACGT\n", "Clustal"),
        ("CLUSTAL W\n\n", "no sequences"),
        ("011 101\n010 111\n", "cannot tell which"),
        ("word count\n011 x\n", "line 2: count 'x'"),
        ("word count\n011 99999999999\n", "past the limit"),
        ("a 011\n010\n", "line 2: 1 columns"),
        ("01x1\n0101\n", "column 3: 'x'"),
    ],
)
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(DataError, match=rf"input\.dat: .*{message}"):
        loci_of(tmp_path, content)


def test_names_are_whole_headers_and_repeats_stay_apart(tmp_path, caplog):
    (locus,) = loci_of(tmp_path, ">Zoë's 海豚\tno. 1 \nA\n>x\nC\n>x\nG\n>\nt\n")
    assert locus.samples == ["Zoë's 海豚 no. 1", "x", "x", "seq4"]
    assert locus.alignment.letters.tobytes() == b"ACGt"
    assert "repeated names are kept apart: 'x'" in caplog.text


@pytest.mark.parametrize(
    ("gaps", "expected"), [("auto", "...A-C.."), ("allele", "-.-A-C--"), ("unknown", "...A.C..")]
)
def test_gaps(gaps, expected):
    assert words_of(in_memory(["-N-A-C--"], gaps=gaps)) == [expected]


def test_a_gap_at_the_edge_of_a_window_is_still_an_inner_gap():
    loci = list(read_loci(["AC-T", "ACRT"], Selection(window=2)))
    assert [locus.name for locus in loci] == ["alignment:1-2", "alignment:3-4"]
    assert words_of(loci[1]) == ["-T", "[A,G]T"]


def test_regions_are_columns():
    loci = read_loci(["ACGT"], Selection(regions=["alignment:3-9", "1-2"]))
    assert [(locus.name, *words_of(locus)) for locus in loci] == [
        ("alignment:1-2", "AC"),
        ("alignment:3-9", "GT"),
    ]
    for region, message in [("5-9", "after the last column"), ("chr1:1-2", "no contig 'chr1'")]:
        with pytest.raises(DataError, match=message):
            in_memory(["ACGT"], regions=[region])


def test_iupac_codes_as_heterozygotes():
    locus = in_memory(["ARYBN", "AGCTT"], iupac_heterozygous=True)
    assert words_of(locus) == ["AAC[C,G,T].", "AGT[C,G,T].", "AGCTT", "AGCTT"]
    assert locus.phase_sets.tolist() == [[0, UNPHASED, UNPHASED, 0, 0], [0] * 5]


def test_samples_by_first_word_or_from_a_file(tmp_path):
    fasta = ">a north\nA\n>b south\nC\n>c\nG\n"
    names = save(tmp_path, "\ufeffc\r\n\r\n a north \r\n", "names.txt")
    for choice in ("a, c", ["c", "a"], names, str(names)):
        assert named_words(tmp_path, fasta, samples=choice) == {"a north": "A", "c": "G"}
    with pytest.raises(DataError, match="no sample named 'd'"):
        loci_of(tmp_path, fasta, samples="a,d")


def test_objects_in_memory_read_as_the_file(tmp_path):
    fasta = FASTA.replace("one", "one of three")
    records = list(SeqIO.parse(io.StringIO(fasta), "fasta"))
    sources = [
        records,
        iter(records),
        {record.description: record.seq for record in records},
        AlignIO.read(io.StringIO(fasta), "fasta"),
    ]
    for source in sources:
        assert described([in_memory(source)]) == described(loci_of(tmp_path, fasta))
    letters = np.array([list(record) for record in records])
    for source in (Align.read(io.StringIO(fasta), "fasta"), letters):
        assert words_of(in_memory(source)) == list(WORDS.values())


def test_arrays_follow_scikit_allel():
    assert words_of(in_memory(np.array([[0, 1, -1], [2, 0, 0]], np.int8))) == ["02", "10", ".0"]
    assert words_of(in_memory(np.ma.masked_equal([[0, 9]], 9))) == ["0", "."]
    diploid = in_memory(np.array([[[0, 1]], [[1, 0]]]))
    assert (words_of(diploid), diploid.phase_sets.tolist()) == (["01", "10"], [[UNPHASED] * 2])


@pytest.mark.parametrize("source", [[], np.zeros(3), np.array([[0.5]]), np.array([[70_000]])])
def test_bad_objects_are_bad_data(source):
    with pytest.raises(DataError):
        in_memory(source)


@pytest.mark.parametrize("source", [7, None, [[0, 1]], io.StringIO(FASTA)])
def test_other_objects_are_bad_usage(source):
    with pytest.raises(UsageError):
        in_memory(source)
