"""Step 4: an orientation becomes haplotypes and their probabilities."""
