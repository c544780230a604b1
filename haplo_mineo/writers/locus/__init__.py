"""The files that ``call`` writes for its loci."""
