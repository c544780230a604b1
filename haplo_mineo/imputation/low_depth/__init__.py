"""Every genotype from its reads and the other samples' haplotypes: ``--likelihoods``."""
