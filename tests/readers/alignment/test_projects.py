"""Counts and populations in NEXUS, Arlequin and MEGA files, and in FASTA headers."""

import random
import re

import pytest

from haplo_mineo.model.errors import DataError, UsageError
from tests.readers.files import loci_of, save, spelled, vcf

DATA = "#NEXUS\nbegin data; dimensions ntax=3 nchar=2; matrix\na AA\n'b c' AC\nd CC\n; end;\n"
TRAITS = DATA + (
    "begin traits; dimensions ntraits=2; format labels=yes missing=? separator=Comma;\n"
    "TraitLatitude 5 6; TraitLabels 'North Sea' south;\nmatrix\nD 0,1\na 2, 1\nb_c 1,?\n; end;\n"
)
DNASP = """#NEXUS
[Number of Sites in the complete Data File: 500]
[Selected Region:  101-400]
[Invariable sites:  removed]
BEGIN TAXA; DIMENSIONS NTAX=2; TAXLABELS Hap_1 Hap_2; END;
[Hap#  Freq. Sequences]
[Hap_1:  2    1 3]
[Hap_2:  1    2]
[Hap#  Freq. Sequences]
[Hap_1:  2    f1-1 f2-1]
[Hap_2:  1    f1-2]
BEGIN CHARACTERS; DIMENSIONS NCHAR=2; FORMAT MATCHCHAR=.; CHARLABELS [1] nt_105 [2] nt_200;
MATRIX
Hap_1 AC
Hap_2 .T
; END;
"""
ARLEQUIN = """# Number of Sites in the complete Data File: 300
# Invariable sites:  removed
[Profile]
  Title = "Frogs #2 {draft}"
  NbSamples = 2
  DataType = DNA  # sequences
  GenotypicData = 0
  MissingData = 'z'
[Data]
[[HaplotypeDefinition]]
  HaplList = {
    h1 AC
    h2 Az
  }
[[Samples]]
  SampleName = "North Sea"
  SampleSize = 3
  SampleData = {
    h1 2
    h2 1
  }
  SampleName="south" SampleSize=1 SampleData={
    h1 1
    h2 0}
[[Structure]]
  NbGroups = 2
  Group = { "North Sea" }
  Group = { "south" }
"""
GENOTYPES = (
    '[Profile]\nDataType=DNA\nGenotypicData=1\nGameticPhase={}\n[Data]\nSampleName="p"\n'
    "SampleData={{\nf 1 ACT\n    GCC\n}}\n"
)
MEGA = (
    '#mega\nTITLE : frogs\nsome "words #1"\n#a_{north} A\n#b{year=2020|population=south} A\n#c C\n'
    "!Gene=second;\n#a C\n#b .\n#c .\n"
)


def samples_of(folder, content, **selection):
    (locus,) = loci_of(folder, content, **selection)
    populations = locus.populations or [None] * len(locus.samples)
    words = [word.replace(" ", "") for word in spelled(locus)]
    return list(zip(locus.samples, words, populations, strict=True))


def populations_of(folder, content, **selection):
    return loci_of(folder, content, **selection)[0].populations


def test_traits_count_each_sequence_in_each_population(tmp_path):
    assert samples_of(tmp_path, TRAITS) == [
        ("a_1", "AA", "North Sea"),
        ("a_2", "AA", "North Sea"),
        ("a_3", "AA", "south"),
        ("b c", "AC", "North Sea"),
        ("d", "CC", "south"),
    ]


def test_traits_may_be_unlabelled_and_between_spaces(tmp_path):
    block = "begin traits; format labels=no; traitlabels n s; matrix\n1 0\n0 2\n0 0\n; end;"
    assert populations_of(tmp_path, DATA + block) == ["n", "s", "s", None]


def test_options_name_a_record_or_its_carriers(tmp_path):
    assert [name for name, *_ in samples_of(tmp_path, TRAITS, samples="a")] == ["a_1", "a_2", "a_3"]
    assert populations_of(tmp_path, TRAITS, samples="a_3,d") == ["south", "south"]
    assert populations_of(tmp_path, TRAITS, population_pattern="(.)$") == [*"aaacd"]
    table = save(tmp_path, "a,x\na_3,y\nd,y\n", "table")
    assert populations_of(tmp_path, TRAITS, populations=table) == ["x", "x", "y", None, "y"]


def test_a_table_of_counts_overrides_the_counts_of_the_file(tmp_path, caplog):
    table = save(tmp_path, ",x,y\na,1,1\nb c,0,2\nd,1,0\n", "table")
    assert populations_of(tmp_path, TRAITS, populations=table) == [*"xyyyx"]
    assert "replace other ones in the input: 'a'\n" in caplog.text


@pytest.mark.parametrize(
    "sets",
    [
        "taxset n = 1-2; taxset s = 3;",
        "TaxSet n = A 'b c'; TaxSet * s = 3 - .; taxset both = n s; taxset every = all;",
        "taxset odd = 1-3\\2; taxset two = 1-2; taxpartition places = n: two, s:d;",
    ],
)
def test_sets_of_taxa_are_populations(tmp_path, caplog, sets):
    assert populations_of(tmp_path, f"{DATA}begin sets; {sets} end;") == ["n", "n", "s"]
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "sets", "cause"),
    [
        (DATA, "taxset n = 1-2; taxset s = 2-3;", "'b c' is in several"),
        (DATA, "taxset n = 1-4;", "'1-4' is not in the matrix"),
        (DNASP, "taxset n = 1-2; taxset s = 1;", "with no count for each"),
    ],
)
def test_sets_that_are_no_partition_are_passed_over(tmp_path, caplog, content, sets, cause):
    assert populations_of(tmp_path, f"{content}begin sets; {sets} end;") is None
    assert cause in caplog.text


def test_dnasp_gives_names_counts_and_length(tmp_path):
    table = save(tmp_path, "f1,x\nf2,y\n", "table")
    assert samples_of(tmp_path, DNASP, populations=table) == [
        ("f1-1", "AC", "x"),
        ("f2-1", "AC", "y"),
        ("f1-2", "AT", "x"),
    ]
    assert loci_of(tmp_path, DNASP)[0].length == 300
    assert loci_of(tmp_path, DNASP.replace("removed", "included"))[0].length == 2


def test_a_part_of_a_file_without_invariant_sites_has_no_known_length(tmp_path, caplog):
    assert [locus.length for locus in loci_of(tmp_path, DNASP, window=1)] == [1, 1]
    assert "invariant sites were removed" in caplog.text


def test_traits_keep_dnasps_names_where_their_population_is_clear(tmp_path):
    block = "begin traits; traitlabels n s; matrix\nHap_1 1,1\nHap_2 0,1\n; end;"
    assert [name for name, *_ in samples_of(tmp_path, DNASP + block)] == [
        "Hap_1_1",
        "Hap_1_2",
        "f1-2",
    ]


def test_arlequin_gives_counts_populations_groups_and_length(tmp_path):
    assert samples_of(tmp_path, ARLEQUIN) == [
        ("h1_1", "AC", "North Sea"),
        ("h1_2", "AC", "North Sea"),
        ("h2", "A.", "North Sea"),
        ("h1_3", "AC", "south"),
    ]
    (locus,) = loci_of(tmp_path, ARLEQUIN)
    assert (locus.length, locus.groups) == (300, {"North Sea": "group 1", "south": "group 2"})


def test_arlequin_finds_its_haplotypes_beside_it_and_nowhere_else(tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    project = re.sub(r"HaplList = \{[^}]*\}", 'HaplList = EXTERN "../list.hap"', ARLEQUIN)
    save(tmp_path, "h1 GG\nh2 GG\n", "list.hap")
    with pytest.raises(DataError, match=r"line 11: it needs the file 'list\.hap' beside it"):
        loci_of(folder, project)
    save(folder, "h1\tAC\r\nh2\tAz\r\n", "list.hap")
    assert samples_of(folder, project) == samples_of(folder, ARLEQUIN)


def test_arlequin_frequencies_may_be_relative(tmp_path):
    project = ARLEQUIN.replace("h1 2\n    h2 1", "h1 0.667\nh2 .333")
    project = project.replace("[Data]", "Frequency=REL\n[Data]")
    assert samples_of(tmp_path, project) == samples_of(tmp_path, ARLEQUIN)


def test_arlequin_genotypes_are_phased_or_not(tmp_path):
    assert samples_of(tmp_path, GENOTYPES.format(1)) == [("f_a", "ACT", "p"), ("f_b", "GCC", "p")]
    (locus,) = loci_of(tmp_path, GENOTYPES.format(0))
    assert (spelled(locus), locus.phase_sets.tolist()) == (["A C C", "G C T"], [[-1, 0, -1]])


def test_mega_groups_are_populations(tmp_path):
    expected = [("a", "AC", "north"), ("b", "AC", "south"), ("c", "CC", None)]
    assert samples_of(tmp_path, MEGA) == expected


def test_sizes_are_counts_and_no_part_of_a_name(tmp_path, caplog):
    fasta = ">a;size=2;\nA\n>b;size=1;sample=x\nC\n>c\nG\n"
    assert loci_of(tmp_path, fasta, sizein=True)[0].samples == ["a_1", "a_2", "b;sample=x", "c"]
    assert "without ;size=N count once: 'c'" in caplog.text
    with pytest.raises(DataError, match="no header has"):
        loci_of(tmp_path, ">a\nA\n", sizein=True)
    with pytest.raises(DataError, match="past the limit"):
        loci_of(tmp_path, ">a;size=99999999999\nA\n", sizein=True)


def test_an_option_for_another_kind_of_input_is_refused(tmp_path):
    for options in ({"sizein": True}, {"gaps": "exclude"}):
        with pytest.raises(UsageError, match="is for alignments"):
            loci_of(tmp_path, vcf("1 5 A C GT 0|1"), **options)
    with pytest.raises(UsageError, match="no read depths"):
        loci_of(tmp_path, DATA, min_depth=2)


@pytest.mark.parametrize(
    ("content", "old", "new", "message"),
    [
        (TRAITS, "D 0,1", "e 0,1", "TRAITS: 'e' is not in the matrix"),
        (TRAITS, "D 0,1", "D 0", "'D' has 1 counts for 2 traits"),
        (TRAITS, "D 0,1", "D 0,0.5", "count '0.5' is not a whole number"),
        (TRAITS, "1,?\n; end;", "1", "one whole MATRIX"),
        (DNASP, "Hap_2:", "Hap_3:", "lacks 'Hap_2'"),
        (ARLEQUIN, "= DNA", "= MICROSAT", "DataType is MICROSAT"),
        (ARLEQUIN, "NbSamples = 2", "NbSamples = 3", "NbSamples is 3, but the file has 2"),
        (ARLEQUIN, "h2 1", "h3 1", "line 20: 'h3' has no sequence"),
        (ARLEQUIN, "h2 1", "h2 one", "line 20: count 'one'"),
        (ARLEQUIN, "h2 0}", "h2 0", "line 22: a { is never closed"),
        (MEGA, "!Gene=second;", "!Gene=second", "line 7: a command does not end"),
        (MEGA, "TITLE : frogs", "!Format DataType=Distance;", "distance data"),
        (MEGA, "TITLE : frogs", "!Format NSeqs=4;", "nseqs=4, but there are 3"),
    ],
    ids=range(13),
)
def test_a_fault_is_named(tmp_path, content, old, new, message):
    with pytest.raises(DataError, match=rf"input\.dat: .*{message}"):
        loci_of(tmp_path, content.replace(old, new))


def damaged(text, rng):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        strays = [*"\n;,=[]{}'\"#!-.0é²", "", "9" * 30, rng.choice(pieces)]
        pieces[at : at + rng.choice([0, 1, 1, 5, 500])] = [rng.choice(strays)]
    return "".join(pieces)


FUZZED = {
    "traits": TRAITS,
    "sets": DNASP + "begin sets; taxset n = 1-.\\2; taxpartition p = x: n, y: Hap_2; end;",
    "arlequin": ARLEQUIN,
    "genotypes": GENOTYPES.format(0),
    "mega": MEGA.replace("TITLE : frogs", "!Format identical=. indel=- nseqs=3;"),
    "export": DATA.replace(
        "begin", "[Columns that are one site: 1-2][Length of the locus: 9] begin"
    ),
    "phylip": "2 4\nfrog one  AC GT\nfrog two  AC .A\n",
    "sites": "id,s1,s2\na,A,NA\nb,,C\n",
    "counts": ",north,south\na,1,0\nd-1,0,2\n",
    "places": "id,lat,site\na,1.5,x\nd,2.5,y\n",
}


@pytest.mark.parametrize("kind", FUZZED)
@pytest.mark.parametrize("tries", [30, pytest.param(500, marks=pytest.mark.slow)])
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path, kind, tries):
    rng, messages = random.Random(tries), []
    for _ in range(tries):
        text = damaged(FUZZED[kind], rng)
        try:
            if kind in ("counts", "places"):
                (locus,) = loci_of(tmp_path, DATA, populations=save(tmp_path, text, "table"))
            else:
                (locus,) = loci_of(tmp_path, text)
        except DataError as error:
            messages.append(str(error))
        else:
            assert len(locus.alleles) == locus.ploidy.sum() > 0
    assert messages
    assert all(each.startswith(str(tmp_path)) and "\n" not in each for each in messages)
    assert not re.search("unpack|invalid literal|codec|zip\\(", "".join(messages))
