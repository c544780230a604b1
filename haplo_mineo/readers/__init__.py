"""Step 1: files and objects become loci and records."""
