"""Partial haplotypes, loci and results: plain data that touches no file."""
