"""Unphased diploids, each of which chooses a pair of haplotypes."""
