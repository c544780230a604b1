"""Alignments and lists of words, in the formats that people save."""
