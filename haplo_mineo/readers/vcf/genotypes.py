from haplo_mineo.readers.vcf.locus.genotypes import LocusBuilder

__all__ = ["LocusBuilder"]
