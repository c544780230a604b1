"""VCF and BCF, as records for ``impute`` and as loci for ``call``."""
