"""Whole chromosomes, by Li and Stephens's copying model and not by the paper's method."""
