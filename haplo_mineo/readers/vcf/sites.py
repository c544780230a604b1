from haplo_mineo.readers.vcf.windows import Sites, objects

__all__ = ["Sites", "objects"]
