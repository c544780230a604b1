from haplo_mineo.readers.vcf.locus.loci import vcf_loci

__all__ = ["vcf_loci"]
