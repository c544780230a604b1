from haplo_mineo.readers.vcf.locus.windows import Sites, Sweep, objects

__all__ = ["Sites", "Sweep", "objects"]
