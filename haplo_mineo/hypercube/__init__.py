"""Step 2: the words of a locus become the edges of a partial hypercube."""
