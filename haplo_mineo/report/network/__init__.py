"""Drawing a haplotype network."""
