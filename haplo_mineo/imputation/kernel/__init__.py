"""The compiled loops of the copying model."""
