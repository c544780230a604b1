"""What comes beside the calls: regions, samples, populations and a genome."""
