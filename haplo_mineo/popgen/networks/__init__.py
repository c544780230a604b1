"""Haplotype networks."""
