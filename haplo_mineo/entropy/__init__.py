"""One locus: hypercube, orientation, cover, bounds and exact search."""
