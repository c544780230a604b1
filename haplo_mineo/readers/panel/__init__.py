"""A reference panel: its haplotypes, and how its sites line up with those of a target."""
