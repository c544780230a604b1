"""From the records of a VCF to the loci of ``call``."""
