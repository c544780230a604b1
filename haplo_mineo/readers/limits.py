"""The largest input that is taken. Each limit is checked before the memory is spent."""

MAX_ALLELES = 10_000
"""At one site, REF included. An allele's index must fit in 16 bits."""
MAX_PLOIDY = 64  # room for pooled samples; a ploidy must fit in 8 bits
MAX_LINE_BYTES = 128 << 20
"""Of one line, and of a whole VCF header."""
MAX_CELLS = 500_000_000
"""Haplotypes × sites of one locus, or of one alignment."""
MAX_SITES = 10_000_000
"""VCF records in one locus."""
MAX_SEQUENCES = 20_000_000
MAX_TEXT_BYTES = 256 << 20
"""Of a file that is read whole: a table, a list of names, NEXUS, PHYLIP or Clustal."""
MAX_TEXT_LINES = 5_000_000
"""Of the same."""
MAX_ANNOTATION_LINES = 50_000_000
