"""Population genetics of solved loci: numbers, with no files or pictures."""
