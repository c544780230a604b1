"""Diversity and haplotype networks."""
