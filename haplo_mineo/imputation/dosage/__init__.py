"""Dosages from kinship and correlated sites: for short contigs and unphased polyploids."""
